package browser

import (
	"encoding/json"
	"path"
	"regexp"
	"slices"
	"strings"

	agent "github.com/retake-debugger/retake/internal/agent/browser"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/recording"
)

// The scripts that an edit adds to a page have no events in the log, and move those that have.

// marked reports whether something holds that only an edited run can work out. A saved run has it in its log.
func (p *page) marked(name string, holds bool) bool {
	if p.flag(name) {
		return true
	}
	if holds {
		p.world.Replace(name, json.RawMessage("true"))
	}
	return holds
}

var scriptTag = regexp.MustCompile(`(?is)<!--.*?-->|<script\b.*?</script`)

func scriptsIn(html string) []string {
	return slices.DeleteFunc(scriptTag.FindAllString(html, -1), func(tag string) bool { return strings.HasPrefix(tag, "<!--") })
}

// pairScripts returns, for each script of a page, its place among those that the page had, or -1.
func pairScripts(was, now []string) []int {
	places, from := make([]int, len(now)), 0
	for i, tag := range now {
		at := slices.Index(was[from:], tag)
		// A script that has been changed stands where one of its kind has gone.
		if at < 0 && from < len(was) && !slices.Contains(now[i:], was[from]) && hasSource(tag) == hasSource(was[from]) {
			at = 0
		}
		if places[i] = -1; at >= 0 {
			places[i], from = from+at, from+at+1
		}
	}
	return places
}

func hasSource(tag string) bool {
	start, _, _ := strings.Cut(tag, ">")
	return strings.Contains(start, "src")
}

// renumberScripts notes how the scripts have moved, since the log names the inline ones by their places.
func (p *page) renumberScripts(html string) {
	const name = "places of scripts"
	if p.logged(name, &p.places) || !p.isEdited {
		return
	}
	was := html
	if logged := p.log.pageOf(p.seq).Input; logged != nil {
		was = string(agent.ToUTF8(logged.Data, p.Charset))
	}
	before, now := scriptsIn(was), scriptsIn(html)
	if len(before) != len(now) {
		p.places = pairScripts(before, now)
		p.world.Replace(name, must(json.Marshal(p.places)))
	}
}

// isCounted reports whether a node is a script, other than one that an edit's code has inserted.
func (p *page) isCounted(node *tree.Node) bool {
	if !node.Is("script") {
		return false
	}
	address := p.sourceURL(node)
	return node.FromParser || p.files.find(address, p.Page) != nil || p.files.offered(address) == nil
}

// loggedPlace takes a script's place in the document, and returns the one that it had in the recording, or -1.
func (p *page) loggedPlace(script *tree.Node, place int) int {
	switch at := slices.Index(p.met, script); {
	case at < 0 || at >= len(p.places):
		return place
	case p.places[at] < 0:
		return -1
	default:
		return place + p.places[at] - at
	}
}

// isNewScript reports whether an edit has put a script in the page that the recording lacks.
func (p *page) isNewScript(script *tree.Node) bool {
	address, logged := p.sourceURL(script), p.log.pageOf(p.world.Position()).Input
	_, found := p.files.source(address, p.Page)
	return address != "" && typeOf(script) != inert && !found && p.files.own("failed:"+address) == "" &&
		logged != nil && !strings.Contains(string(logged.Data), path.Base(strings.Split(script.Attr("src"), "?")[0]))
}

func (p *page) refuseScript(address string) {
	p.unsupported("the page now loads " + address + ", which the browser never fetched; put the file in the patch or the --source folder, or record again")
}

// runAdded runs a classic script that has no event in the log.
func (p *page) runAdded(script *tree.Node, fromParser bool) {
	address := p.sourceURL(script)
	if source, found := p.files.source(address, p.Page); found && p.marked("added "+address, p.world.Edited()) {
		p.noteOffered(address)
		p.execute(script, source, fromParser)
		p.tellLoaded(script)
	}
}

func (p *page) tellLoaded(script *tree.Node) {
	p.window.Dispatch(p.window.Wrap(script), p.window.NewEvent("Event", "load", nil))
}

// noteOffered reports which file stands for a URL, if that is a guess.
func (p *page) noteOffered(address string) {
	if file := p.files.offered(address); file != nil && p.world.Edited() && p.files.find(address, p.Page) == nil {
		p.world.MakeUp("the file at "+address, must(json.Marshal(strings.TrimPrefix(file.Path, recording.Offered))))
	}
}

// runAddedBefore runs the new deferred scripts and modules that must come before a deferred one of the log.
func (p *page) runAddedBefore(script *tree.Node) {
	position := p.world.Position() - 1
	for _, earlier := range slices.Clone(p.met[:max(0, slices.Index(p.met, script))]) {
		waits := slices.IndexFunc(p.waiting, func(other waitingScript) bool { return other.element == earlier })
		if waits >= 0 && earlier.HasAttr("defer") && !p.log.mentions(p.waiting[waits].url, position) {
			p.waiting = slices.Delete(p.waiting, waits, waits+1)
			p.runAdded(earlier, false)
		}
		at := slices.IndexFunc(p.graphs, func(g *graph) bool { return g.element == earlier && g.deferred })
		if at >= 0 && len(p.unevaluated(p.graphs[at], position)) == 0 && p.marked("added module", p.isEdited && p.world.Edited()) {
			p.evaluateGraph(at)
			p.runMicrotasks()
		}
	}
}

// dueScript returns the event of a script that an edit has added.
func (p *page) dueScript() *recording.Event {
	position := p.world.Position()
	for _, script := range p.waiting {
		if p.loading || p.log.next(script.url, position) != nil || p.files.own("failed:"+script.url) != "" {
			continue
		}
		// One that is missing may have been on its way when the recorded page ended.
		_, found := p.files.source(script.url, p.Page)
		if found || p.log.endOfPage(position).Time > p.event.Time+5*soon {
			return &recording.Event{Kind: "script", Cause: script.url, Time: p.event.Time}
		}
	}
	return nil
}

// loadedScript returns the script that a logged load event is for, which an added one may have given another name.
func (p *page) loadedScript(name string) (script *tree.Node, known bool) {
	if p.event.Kind != "load" || name != p.event.Cause || p.event.Seq != p.ranAt+1 {
		return nil, false
	}
	return p.ran, strings.HasPrefix(name[strings.LastIndex(name, " ")+1:], "script")
}
