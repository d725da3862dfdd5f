package browser

import (
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"

	agent "github.com/retake-debugger/retake/internal/agent/browser"
	"github.com/retake-debugger/retake/internal/coordinator/dom"
	"github.com/retake-debugger/retake/internal/coordinator/dom/markup"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/host"
)

// A loader parses a page as far as the browser had, and holds the scripts that have yet to run.
type loader struct {
	parser   *markup.Parser
	fileName string
	isEdited bool
	loading  bool
	elements int
	// blocker is the script at which the parser has stopped.
	blocker *tree.Node
	// waiting holds the external classic scripts that do not block the parser.
	waiting []waitingScript
	// writing says that the running script is the parser's, so that it may use document.write.
	writing bool
	// met holds the parser's scripts, and places where each was in the recording, if an edit has moved any.
	met    []*tree.Node
	places []int
	// ran is the script of the latest event that was for an external one, or nil if that was skipped.
	ran   *tree.Node
	ranAt int
	// executed counts the scripts that have run.
	executed int
}

type waitingScript struct {
	element *tree.Node
	url     string
}

func (p *page) startLoading(html string) {
	p.renumberScripts(html)
	p.parser, p.loading, p.window.ReadyState = p.window.Parse(html), true, "loading"
}

func (p *page) connected(_ *tree.Node, connected bool) {
	if connected {
		p.elements++
	} else {
		p.elements--
	}
}

// catchUpParser parses as much as the browser had when the event began.
func (p *page) catchUpParser() {
	var progress []int
	switch {
	case !p.loading || !p.logged("parsed", &progress):
	case len(progress) == 3:
		p.parseTo(progress[0], progress[1], progress[2])
	default:
		p.parseRest()
		p.loading, p.window.ReadyState = false, "interactive"
		p.window.TakeChanges()
		p.effect("document", dom.DescribeNew(p.window.Document.First.ElementFrom()))
	}
}

// parseAhead parses as far as the next event will find the page. The parser has no events of its own,
// so the custom elements and observers that it sets off are logged as part of the event before.
func (p *page) parseAhead() {
	position := p.world.Position()
	if !p.loading || position >= p.log.endOfPage(position).Seq {
		return
	}
	next := p.log.events[position]
	var progress []int
	if logged := next.Values["parsed"]; len(logged) == 0 || json.Unmarshal(logged[0], &progress) != nil {
		return
	}
	switch {
	case next.Kind == "script" && !p.isWaiting(next.Cause):
		p.parseToScript(next.Cause)
		p.runMicrotasks()
	case len(progress) == 3 && next.Kind == "unknown":
		// The event had been sent, so the last element's code has one of its own.
		p.parseTo(progress[0]-1, 0, -1)
	case len(progress) == 3:
		p.parseTo(progress[0], progress[1], progress[2])
	default:
		p.parseRest()
	}
}

func (p *page) parseRest() {
	for !p.parser.Done() || p.blocker != nil {
		p.passBlocker()
		p.meet(p.parser.NextScript())
	}
	p.runMicrotasks()
}

// parseToScript goes on until the parser has met a script, and reports whether it has.
func (p *page) parseToScript(cause string) bool {
	for !p.isWaiting(cause) && !p.blocks(cause) {
		if (p.parser.Done() && p.blocker == nil) || p.blocksLater() {
			return false
		}
		p.passBlocker()
		if p.blocker == nil {
			p.meet(p.parser.NextScript())
		}
	}
	return true
}

func (p *page) isWaiting(address string) bool {
	return slices.ContainsFunc(p.waiting, func(script waitingScript) bool { return script.url == address })
}

func (p *page) parseTo(elements, tail, text int) {
	for !p.parser.Done() && (p.elements < elements || (p.elements == elements && p.tail() < tail)) {
		if p.blocker != nil {
			p.passBlocker()
			continue
		}
		length := -1
		if p.elements == elements && p.tail() == tail-1 {
			length = text
		}
		p.meet(p.parser.Advance(p.parser.Inserted()+1, length))
	}
	if p.blocker == nil && text >= 0 {
		p.meet(p.parser.Advance(p.parser.Inserted(), text))
	}
	p.runMicrotasks()
}

// tail counts the nodes that come after the document's last element.
func (p *page) tail() (count int) {
	for node := p.window.Document.Last; node != nil; {
		if node.Type == tree.Element {
			node = node.Last
		} else {
			node, count = node.Prev, count+1
		}
	}
	return count
}

type scriptType int

const (
	inert scriptType = iota
	classic
	module
	importMap
)

var classicTypes = regexp.MustCompile(`^(|(text|application)/(x-)?(java|ecma)script|text/(javascript1\.[0-5]|jscript|livescript))$`)

func typeOf(script *tree.Node) scriptType {
	switch name := strings.ToLower(strings.TrimSpace(script.Attr("type"))); {
	case name == "module":
		return module
	case name == "importmap":
		return importMap
	case classicTypes.MatchString(name) && !script.HasAttr("nomodule"):
		return classic
	}
	return inert
}

func (p *page) sourceURL(script *tree.Node) string {
	if !script.HasAttr("src") {
		return ""
	}
	address, _ := p.window.Resolve(script.Attr("src"))
	return address
}

// meet takes a script that the parser has finished, if there is one.
func (p *page) meet(script *tree.Node) {
	if script == nil {
		return
	}
	if strings.HasSuffix(script.Attr("src"), agent.ScriptPath) {
		script.Remove() // as the agent does with a site's own tag for it
		return
	}
	if address := p.sourceURL(script); p.isEdited && p.isNewScript(script) {
		p.refuseScript(address)
		return
	}
	p.met = append(p.met, script)
	if typeOf(script) == classic && (!script.HasAttr("src") || (!script.HasAttr("async") && !script.HasAttr("defer"))) {
		p.blocker = script
	} else {
		p.prepare(script, true)
	}
}

// scriptInserted takes a script that the page's code has put in the document.
func (p *page) scriptInserted(script *tree.Node) {
	if typeOf(script) == classic && !script.HasAttr("src") {
		p.execute(script, p.insertedSource(script.Text()), false)
	} else {
		p.prepare(script, false)
	}
}

func (p *page) prepare(script *tree.Node, fromParser bool) {
	switch typeOf(script) {
	case classic:
		p.waiting = append(p.waiting, waitingScript{script, p.sourceURL(script)})
	case module:
		p.addModuleScript(script, fromParser)
	case importMap:
		p.addImportMap(script.Text())
	case inert:
	}
}

func (p *page) inlineSource(script *tree.Node) js.Source {
	return js.Source{URL: withoutFragment(p.URL), Name: p.fileName, Text: script.Text(), LineOffset: script.Line, ColumnOffset: script.Column}
}

// insertedSource is for code that is in no file, so a failure in it is placed at what inserted it.
func (p *page) insertedSource(text string) js.Source {
	return js.Source{URL: withoutFragment(p.URL), Text: text}
}

// passBlocker goes past a script that has no event: an inline one that did nothing which is logged,
// one that failed to load, or one that an edit has added.
func (p *page) passBlocker() {
	script := p.blocker
	p.blocker = nil
	switch {
	case script == nil:
	case !script.HasAttr("src"):
		p.execute(script, p.inlineSource(script), true)
	default:
		p.runAdded(script, true)
	}
}

// scriptEvent runs the classic script at a URL, or "inline N".
func (p *page) scriptEvent(cause string) *host.Skip {
	if !strings.HasPrefix(cause, "inline ") && p.event.Seq != 0 {
		p.ran, p.ranAt = nil, p.event.Seq
	}
	if before := p.executed; !p.parseToScript(cause) {
		// The parser may have run others on its way, whose outputs are this event's.
		if p.marked("other scripts", p.world.Edited() && p.executed > before) {
			return nil
		}
		return &host.Skip{Rule: ruleNotSent, Reason: "the page does not load that script"}
	}
	script, fromParser := p.blocker, p.blocks(cause)
	if fromParser {
		p.blocker = nil
		p.runMicrotasks()
	} else {
		at := slices.IndexFunc(p.waiting, func(script waitingScript) bool { return script.url == cause })
		script = p.waiting[at].element
		p.waiting = slices.Delete(p.waiting, at, at+1)
		if p.catchUpParser(); !p.loading && script.HasAttr("defer") {
			p.runAddedBefore(script)
		}
	}
	p.noteFocus()
	source, found := p.inlineSource(script), true
	if !strings.HasPrefix(cause, "inline ") {
		source, found = p.files.source(cause, p.Page)
	}
	switch {
	case !found && p.event.Seq == 0:
		p.refuseScript(cause)
	case !found:
		p.unsupported("the script " + cause + " is missing from the recording")
	case p.marked("added", p.event.Seq == 0):
		p.runAdded(script, false)
	default:
		p.ran = script
		p.execute(script, source, fromParser)
	}
	return nil
}

func (p *page) blocks(cause string) bool { return p.blocker != nil && p.causeOf(p.blocker) == cause }

// blocksLater reports whether the parser must not go on, because its script has an event to come.
func (p *page) blocksLater() bool {
	return p.blocker != nil && p.blocker.HasAttr("src") && p.log.next(p.causeOf(p.blocker), p.world.Position()) != nil
}

func (p *page) causeOf(script *tree.Node) string {
	if script.HasAttr("src") {
		return p.sourceURL(script)
	}
	place := slices.Index(p.window.Document.Filter(p.isCounted), script)
	return "inline " + strconv.Itoa(p.loggedPlace(script, place))
}

func (p *page) execute(script *tree.Node, source js.Source, fromParser bool) {
	p.executed++
	outer, wrote := p.window.CurrentScript, p.writing
	p.window.CurrentScript, p.writing = script, fromParser || (wrote && p.realm.Running())
	_, err := p.realm.RunScript(source)
	p.report(err)
	p.runMicrotasks()
	p.window.CurrentScript, p.writing = outer, wrote
}

// write is document.write.
func (p *page) write(text string) {
	if !p.writing {
		// The browser ignores a script that was loaded apart from the parser. Any other wipes the page.
		if script := p.window.CurrentScript; script == nil || !script.HasAttr("src") {
			p.unsupported("document.write after the page has been parsed")
		}
		return
	}
	p.parser.Write(text)
	for p.blocker == nil {
		unread := p.parser.Unread()
		script := p.parser.NextWritten()
		if script == nil {
			return
		}
		if p.meet(script); p.blocker != nil && !script.HasAttr("src") {
			p.blocker = nil
			p.execute(script, p.insertedSource(script.Text()), true)
			p.parser.Resume(unread)
		}
	}
}
