package postmortem

import (
	"maps"
	"slices"

	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
)

// Light is what coverage and path traces show. It errs only on the side of "may have". Its JSON is
// part of the command line's contract, and is stored.
type Light struct {
	// Calls are the calls that were in progress at the crash, innermost first, each on its own.
	Calls []Region `json:"calls"`
	// Files are the woven files, over the process's whole life. Their slice goes across functions.
	Files []Region `json:"files"`
}

// A Region is a function or a file.
type Region struct {
	File     string `json:"file"`
	Hash     string `json:"hash"`
	Function string `json:"function,omitempty"`
	// First and Last are its lines, and At is the one that it had got to.
	First int `json:"first"`
	Last  int `json:"last"`
	At    int `json:"at,omitempty"`
	// Excluded lists the lines on which nothing can have run, and Slice those that may bear on the crash.
	Excluded []int `json:"excluded"`
	Slice    []int `json:"slice"`
	// Trail lists the lines that a call ran last, in order.
	Trail []int `json:"trail,omitempty"`
	// Nodes and Edges count its control-flow graph and what of that may have run. Sliced counts the
	// nodes in its static slice and in what the trace leaves of that.
	Nodes  Share `json:"nodes"`
	Edges  Share `json:"edges"`
	Sliced Share `json:"sliced"`
}

// A Share is a count before and after the trace is taken into account.
type Share struct {
	Static int `json:"static"`
	Traced int `json:"traced"`
}

// An analyser keeps what may have run of each function, at any time.
type analyser struct {
	*Case
	covered map[int]bool
	ever    map[*flow.Function]flow.Activity
}

// Light analyses the dump.
func (c *Case) Light() *Light {
	a := &analyser{c, map[int]bool{}, map[*flow.Function]flow.Activity{}}
	for _, number := range c.Dump.Covered {
		a.covered[number] = true
	}
	light := &Light{Calls: []Region{}, Files: []Region{}}
	unwound := a.liveFrames()
	var onStack []*flow.Node
	// A stack says where an error was made. The calls may have gone on from there, out to the one that threw it.
	wentOn, thrown := Suspect(c.Message, c.Stack).MadeByCode, c.node(c.Dump.ThrownAt)
	for i, frame := range c.Stack {
		if frame.Node == nil {
			continue
		}
		last := frame.Node
		if _, throws := last.Statement.(*ast.ThrowStatement); !wentOn || throws || unwound[i] != nil {
			wentOn = false
		} else if thrown != nil && thrown.Function == last.Function {
			last, wentOn = thrown, false
		} else {
			last = nil
		}
		if c.policyOf(frame.Node.Function.File) != nil {
			light.Calls, onStack = append(light.Calls, a.call(frame.Node, last, unwound[i])), append(onStack, frame.Node)
		}
	}
	var files []*flow.File
	for _, each := range c.Files {
		files = append(files, each.File)
	}
	static := (&flow.Slicer{Activity: (*flow.Function).Everything, Files: files}).Slice(onStack...)
	traced := (&flow.Slicer{Activity: a.activity, Files: files}).Slice(onStack...)
	for _, file := range c.Files {
		region := summarise(file.Functions, a.activity, static, traced)
		region.Hash, region.First = file.Policy.Hash, 1
		region.Last, _ = file.Place(len(file.Text))
		light.Files = append(light.Files, region)
	}
	return light
}

func (a *analyser) activity(function *flow.Function) flow.Activity {
	if _, known := a.ever[function]; !known {
		mode, base := a.mode(function), a.number(function.Entry)-function.Entry.ID
		a.ever[function] = function.Reachable(func(node *flow.Node) bool { return !mode.Covers(node) || a.covered[base+node.ID] })
	}
	return a.ever[function]
}

// liveFrames finds, for each frame of the stack, what its call had kept. Exceptions that were
// caught have left records too, so it starts from the latest that fits the innermost frame.
func (a *analyser) liveFrames() []*Unwound {
	live, next := make([]*Unwound, len(a.Stack)), -1
	for i, frame := range a.Stack {
		if frame.Node == nil || a.mode(frame.Node.Function)&(weave.Frames|weave.Paths) == 0 {
			continue
		}
		fits := func(each Unwound) bool { return a.node(each.At) == frame.Node }
		at := -1
		for n, each := range a.Dump.Frames {
			if fits(each) && (next < 0 || n >= next && at < 0) {
				at = n
			}
		}
		// In a recursion the latest that fits is the outermost, and how deep it went is not known.
		for deeper := i + 1; next < 0 && at >= 0 && deeper < len(a.Stack); deeper++ {
			if a.Stack[deeper].Node == frame.Node {
				return live
			}
		}
		if at >= 0 {
			live[i], next = &a.Dump.Frames[at], at+1
		}
	}
	return live
}

// call analyses one that the stack places at a node. last is where it ended, or nil if that is not known.
func (a *analyser) call(at, last *flow.Node, kept *Unwound) Region {
	function := at.Function
	activity, mode := a.activity(function), a.mode(function)
	var trail []*flow.Node
	if kept != nil && mode&weave.Frames != 0 {
		ever := activity
		activity = function.Reachable(func(node *flow.Node) bool {
			word := node.Local / weave.BitsPerWord
			skipped := node.Kind != flow.Entry && mode.Covers(node) && word < len(kept.Seen) && kept.Seen[word]>>(node.Local%weave.BitsPerWord)&1 == 0
			return ever.Nodes[node] && !skipped
		})
	}
	if kept != nil && mode&weave.Paths != 0 {
		trail = decode(function, kept.Paths, at)
	}
	if trail != nil {
		activity = activity.Ending(trail)
	} else if last != nil {
		activity = activity.LeadingTo(last)
	}
	only := func(*flow.Function) flow.Activity { return activity }
	static := (&flow.Slicer{Activity: (*flow.Function).Everything}).Slice(at)
	region := summarise([]*flow.Function{function}, only, static, (&flow.Slicer{Activity: only}).Slice(at))
	span := function.Entry.Span
	if function.Holder == nil {
		span.End = len(function.File.Text)
	}
	region.Function, region.Hash = function.Name, a.policyOf(function.File).Hash
	region.First, _ = function.File.Place(span.Start)
	region.Last, _ = function.File.Place(span.End - 1)
	region.At, _ = function.File.Place(at.Span.Start)
	for _, node := range trail {
		if weave.Hooked(node) {
			line, _ := function.File.Place(node.Span.Start)
			region.Trail = append(region.Trail, line)
		}
	}
	return region
}

// decode joins a call's last paths, back to its entry or to the first that is unknown.
func decode(function *flow.Function, paths []int64, at *flow.Node) (trail []*flow.Node) {
	numbering := function.Number()
	for i := 0; numbering != nil && i < len(paths); i++ {
		path := numbering.Decode(paths[i], at)
		if path == nil {
			break
		}
		trail, at = append(path, trail...), nil
	}
	return trail
}

func summarise(functions []*flow.Function, activity func(*flow.Function) flow.Activity, static, traced map[*flow.Node]bool) Region {
	region := Region{File: functions[0].File.Name}
	active, sliced := map[int]bool{}, map[int]bool{}
	count := func(counter *int, yes bool) {
		if yes {
			*counter++
		}
	}
	for _, function := range functions {
		everything, ran := function.Everything(), activity(function)
		region.Edges.Static, region.Edges.Traced = region.Edges.Static+len(everything.Edges), region.Edges.Traced+len(ran.Edges)
		for _, node := range function.Nodes {
			if weave.Hooked(node) {
				region.Nodes.Static++
				count(&region.Nodes.Traced, ran.Nodes[node])
				count(&region.Sliced.Static, static[node])
				count(&region.Sliced.Traced, traced[node])
			}
			for _, line := range node.Lines() {
				active[line], sliced[line] = active[line] || ran.Nodes[node], sliced[line] || traced[node]
			}
		}
	}
	maps.DeleteFunc(active, func(_ int, ran bool) bool { return ran })
	maps.DeleteFunc(sliced, func(_ int, in bool) bool { return !in })
	region.Excluded, region.Slice = append([]int{}, slices.Sorted(maps.Keys(active))...), append([]int{}, slices.Sorted(maps.Keys(sliced))...)
	return region
}
