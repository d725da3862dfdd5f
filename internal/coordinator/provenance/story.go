package provenance

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// longestStory is the most steps that a folded story has.
const longestStory = 14

// longestAside is how many of them a side line may take.
const longestAside = 5

// A teller folds a main line, which it holds origin first, into a story.
type teller struct {
	view
	line []hop
	kept []bool
	most int
}

// tell makes the story of a main line. wanted says which nodes may be in it, and unfolded which must.
func (v view) tell(line []hop, most int, wanted func(graph.ID) bool, unfolded func(next graph.ID) bool) []Step {
	t := teller{view: v, line: slices.Clone(line), kept: make([]bool, len(line)), most: most}
	slices.Reverse(t.line)
	var aside []Step
	if at := slices.IndexFunc(line, func(h hop) bool { return h.aside != nil }); at >= 0 && wanted(line[at].aside[0].id) {
		aside = v.tell(line[at].aside, longestAside, wanted, unfolded)
		for i := range aside {
			aside[i].Aside = true
		}
		t.most -= min(len(aside), longestAside)
	}
	t.keepTelling()
	t.dropRepeats()
	t.keepRenamings()
	t.shorten()
	steps, folded := []Step{}, 0
	for at, open := len(line)-1, false; at >= 0; at-- {
		if t.kept[at] = t.kept[at] || t.line[at].aside != nil; t.kept[at] {
			open = unfolded(t.line[at].id)
		}
		t.kept[at] = (t.kept[at] || open) && (wanted(t.line[at].id) || at == len(line)-1)
	}
	for at, h := range t.line {
		if !t.kept[at] {
			folded++
			continue
		}
		if h.aside != nil {
			steps = append(steps, aside...)
		}
		steps = append(steps, t.step(at, h, folded))
		folded = 0
	}
	return steps
}

func (t *teller) step(at int, h hop, folded int) Step {
	const mostShown = 3
	step := t.describeWithin(h.id)
	step.Decides, step.Folded = h.decides, folded
	if h.carried != 0 {
		if step.Says = "carries " + t.Show(h.carried) + ", in JSON"; t.At(h.carried).Kind != graph.Field {
			step.Says = "carries " + t.Show(h.carried) + ", in a longer text"
		}
		return step
	}
	if node := t.At(h.id); !node.Computed && node.Kind != graph.Compute && node.Kind != graph.Result && node.Kind != graph.Branch {
		return step
	}
	told := graph.ID(0)
	for before := at - 1; before >= 0 && told == 0; before-- {
		if t.kept[before] {
			told = t.line[before].id
		}
	}
	for _, input := range t.operands(h.id) {
		described := t.describe(input)
		described.Name = cmp.Or(t.parameterName(input), described.Name)
		isTold := input == told || at > 0 && input == t.line[at-1].id && described.Value == step.Value || t.copies(input) && t.At(input).A == told && t.name(told) == described.Name
		isShown := described.Name == step.Name || slices.ContainsFunc(step.With, func(n Node) bool { return n.Name == described.Name })
		if !isTold && !isShown && described.Name != "" && strings.Trim(described.Name, `'"`) != strings.Trim(described.Value, `'"`) && t.At(input).Value.Type() != graph.Reference && len(step.With) < mostShown {
			step.With = append(step.With, described)
		}
	}
	return step
}

// describeWithin is describeStep with the app's call around a library's step.
func (v view) describeWithin(id graph.ID) Step {
	step := v.describeStep(id)
	if step.Library {
		if call := v.ownCall(id); call != 0 {
			step.Within = new(v.describe(call))
		}
	}
	return step
}

// ownCall returns the innermost of the app's own calls that a node is in, or 0.
func (v view) ownCall(id graph.ID) graph.ID {
	call := v.Activation(id)
	for ; v.At(call).Kind == graph.Call; call = v.Activation(call) {
		if node := v.At(call); v.own(call) && node.Site != graph.SiteID(node.Key) {
			return call
		}
	}
	return 0
}

// operands lists what an expression was computed from, with its inner operators seen through.
func (v view) operands(id graph.ID) (ids []graph.ID) {
	const most = 16
	for _, input := range v.inputs(id) {
		switch inner := v.At(input); {
		case len(ids) >= most:
		case inner.Kind == graph.Choice, v.sameStatement(id, input) && isInner(inner):
			ids = append(ids, v.operands(input)...)
		default:
			ids = append(ids, input)
		}
	}
	return ids
}

func isInner(node *graph.Node) bool {
	return node.Kind == graph.Compute || node.Kind == graph.Branch || node.Kind == graph.Result && node.Value.Type() == graph.Boolean
}

func (v view) sameStatement(a, b graph.ID) bool {
	x, y := v.SiteOf(a), v.SiteOf(b)
	return x.Source == y.Source && x.Statement == y.Statement && v.At(a).Hit == v.At(b).Hit
}

// parameterName returns what the function that was called names an argument, or "".
func (v view) parameterName(id graph.ID) string {
	call := id
	for call < v.Last() && v.At(call).Kind == graph.Argument {
		call++
	}
	// The sites of a call's arguments follow its own, as those of a function's parameters do.
	place := v.At(id).Site - v.At(call).Site
	if call == id || v.At(call).Kind != graph.Call || v.At(call).Computed || v.At(id).Site <= v.At(call).Site {
		return ""
	}
	if callee := v.SiteOf(call).Callee; strings.HasSuffix(callee, ".apply") {
		return ""
	} else if strings.HasSuffix(callee, ".call") {
		place--
	}
	definition := graph.SiteID(v.At(call).Key)
	if place == 0 || int(place) > v.Site(definition).Parameters {
		return ""
	}
	parameter := v.Site(definition + place)
	return brief(parameter.Written(parameter.Name))
}

// keepTelling keeps what tells something: the ends, each change of the value, each decision, and
// where the value left or entered a host or lay in wait for a later event. In libraries it keeps
// only what is nearer to the origin than any of the app's code, or what a decision leads to.
func (t *teller) keepTelling() {
	last := len(t.line) - 1
	firstOwn := slices.IndexFunc(t.line, func(h hop) bool { return t.own(h.id) })
	lastOwn := last
	for lastOwn >= 0 && !t.own(t.line[lastOwn].id) {
		lastOwn--
	}
	for at, h := range t.line {
		node := t.At(h.id)
		changes := h.carried == 0 && !t.copies(h.id) && node.Kind != graph.Field && node.Kind != graph.Receive
		waits := at < last && node.Kind.Changes() && t.StepIndex(h.id) != t.StepIndex(t.line[at+1].id)
		switch {
		case at == 0, at == last, h.decides, at > 0 && t.line[at-1].decides, node.Kind == graph.Fault:
			t.kept[at] = true
		case node.Kind == graph.CellWrite:
			t.kept[at] = true
		case t.own(h.id):
			t.kept[at] = changes || waits
		case t.installed(h.id):
			t.kept[at] = (changes || waits && (at < firstOwn || at > lastOwn)) && (firstOwn < 0 || at < firstOwn || !t.transports(at))
		}
	}
	for start := 0; start <= last; {
		end := start
		for end < last && t.StepOf(t.line[end+1].id).Host == t.StepOf(t.line[start].id).Host {
			end++
		}
		t.keepEnds(start, end, start > 0, end < last)
		start = end + 1
	}
	if firstOwn >= 0 {
		t.kept[firstOwn] = true
	}
}

// transports reports whether a library's step lies between the app's code and another host.
func (t *teller) transports(at int) bool {
	hostName := t.StepOf(t.line[at].id).Host
	for _, direction := range []int{-1, 1} {
		for i := at; i >= 0 && i < len(t.line) && !t.own(t.line[i].id); i += direction {
			if t.StepOf(t.line[i].id).Host != hostName {
				return true
			}
		}
	}
	return false
}

// keepEnds keeps the first and last of the app's own steps in a stretch on one host.
func (t *teller) keepEnds(start, end int, entered, left bool) {
	first, last := -1, -1
	for at := start; at <= end; at++ {
		if t.own(t.line[at].id) {
			if last = at; first < 0 {
				first = at
			}
		}
	}
	if first < 0 {
		// A host that the value only passed through is still part of its way.
		if !slices.Contains(t.kept[start:end+1], true) {
			t.kept[t.lastInEntryPackage(start, end)] = true
		}
		return
	}
	t.kept[first], t.kept[last] = t.kept[first] || entered, t.kept[last] || left
}

// lastInEntryPackage returns the last step of a stretch that is in the package whose script its host
// ran first, as an app that was installed is; or else the stretch's end.
func (t *teller) lastInEntryPackage(start, end int) int {
	hostName := t.StepOf(t.line[end].id).Host
	first := slices.IndexFunc(t.Steps, func(step graph.Step) bool { return step.Host == hostName })
	for id := t.Steps[max(first, 0)].First; id < t.End(max(first, 0)); id++ {
		if entry := t.SiteOf(id).Source; entry != nil {
			for at := end; at >= start; at-- {
				if source := t.SiteOf(t.line[at].id).Source; source != nil && packageOf(source.Name) == packageOf(entry.Name) {
					return at
				}
			}
			break
		}
	}
	return end
}

var packageFolder = regexp.MustCompile(`^.*node_modules/(@[^/]+/)?[^/]+/`)

func packageOf(file string) string { return packageFolder.FindString(file) }

// dropRepeats keeps one step for a run of them on one line, and one turn of a loop.
func (t *teller) dropRepeats() {
	type line struct {
		host, file string
		number     int
	}
	lineOf := func(at int) line {
		place := t.SiteOf(t.line[at].id).Place()
		return line{t.StepOf(t.line[at].id).Host, place.File, place.Line}
	}
	previous, seen, last := -1, map[graph.SiteID]bool{}, len(t.line)-1
	for at, h := range t.line {
		site := t.At(h.id).Site
		if !t.kept[at] || site == 0 {
			continue
		}
		if seen[site] && at < last && h.carried == 0 {
			t.kept[at] = false
			continue
		}
		seen[site] = true
		if previous >= 0 && lineOf(previous) == lineOf(at) && !t.line[previous].decides && t.SiteOf(h.id).Place().Code == t.SiteOf(t.line[previous].id).Place().Code {
			if t.weight(previous) > t.weight(at) && at < last && !h.decides {
				t.kept[at] = false
				continue
			}
			t.kept[previous] = t.weight(previous) == telling && t.weight(at) == telling || previous == 0 && t.weight(previous) > t.weight(at)
		}
		previous = at
	}
}

// keepRenamings adds to a short story the stores by which the app gave the value the name that a later step reads.
func (t *teller) keepRenamings() {
	const short = 8
	room, earlier := short, ""
	for _, kept := range t.kept {
		if kept {
			room--
		}
	}
	for at, h := range t.line {
		if node := t.At(h.id); !t.kept[at] && room > 0 && h.carried == 0 && node.Kind == graph.Store && t.own(h.id) {
			if _, isIndex := node.Key.Index(); !isIndex && !strings.HasSuffix(earlier, t.keyText(node.Key)) && !t.sharesLine(at) {
				t.kept[at] = true
				room--
			}
		}
		if t.kept[at] {
			earlier = t.name(h.id)
		}
	}
}

// sharesLine reports whether a step that is kept shows the same line of code.
func (t *teller) sharesLine(at int) bool {
	place := t.SiteOf(t.line[at].id).Place()
	for other, h := range t.line {
		if shown := t.SiteOf(h.id).Place(); t.kept[other] && shown.File == place.File && shown.Line == place.Line {
			return true
		}
	}
	return false
}

// How much a step tells, beside another on its line.
const (
	copying = iota
	changing
	telling
)

func (t *teller) weight(at int) int {
	switch h := t.line[at]; {
	case t.At(h.id).Kind == graph.Absent, t.At(h.id).Kind == graph.Fault, t.At(h.id).Kind == graph.Input:
		return telling
	case h.carried == 0 && !t.copies(h.id):
		return changing
	}
	return copying
}

// shorten drops steps from the middle of a long story, libraries' first.
func (t *teller) shorten() {
	ends := min(3, t.most/4)
	for _, droppable := range []func(int) bool{
		func(at int) bool { return t.installed(t.line[at].id) && !t.line[at].decides && !t.entersHost(at) },
		func(at int) bool { return !t.entersHost(at) },
	} {
		var kept []int
		for at := range t.line {
			if t.kept[at] {
				kept = append(kept, at)
			}
		}
		for i, over := len(kept)-1-ends, len(kept)-t.most; i >= ends && over > 0; i-- {
			if droppable(kept[i]) {
				t.kept[kept[i]] = false
				over--
			}
		}
	}
}

// entersHost reports whether a step is the first that is kept since the line came to its host.
func (t *teller) entersHost(at int) bool {
	for before := at - 1; before >= 0; before-- {
		if t.kept[before] {
			return t.StepOf(t.line[before].id).Host != t.StepOf(t.line[at].id).Host
		}
	}
	return true
}
