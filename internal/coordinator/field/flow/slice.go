package flow

import (
	"slices"

	"github.com/dop251/goja/ast"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// An analysis is what slicing needs of a function, whatever ran.
type analysis struct {
	// private holds the variables that are declared once and that no other function can touch.
	private  map[string]bool
	controls map[*Node][]*Node
}

func (f *Function) analysed() *analysis {
	if f.analysis == nil {
		f.analysis = &analysis{private: f.privateVariables(), controls: f.controlDependences()}
	}
	return f.analysis
}

func (f *Function) privateVariables() map[string]bool {
	declared, shared := map[string]int{}, map[string]bool{}
	for _, node := range f.Nodes {
		for _, name := range node.Declares {
			declared[name]++
			// Outside its block, the name would be another variable.
			shared[name] = shared[name] || node.Kind != Entry && f.declaredOutside(name)
		}
		if slices.Contains(node.Reads, "eval") || slices.Contains(node.Reads, "arguments") || f.Dynamic {
			return nil
		}
		for _, nested := range node.Nested {
			engine.Walk(nested, func(inner ast.Node) bool {
				if identifier, is := inner.(*ast.Identifier); is {
					shared[identifier.Name.String()] = true
				}
				return true
			})
		}
	}
	private := map[string]bool{}
	for name, count := range declared {
		// Other scripts, and those who import a module, can reach the top level's.
		private[name] = count == 1 && !shared[name] && !shared["eval"] && f.Holder != nil
	}
	return private
}

func (f *Function) declaredOutside(name string) bool {
	for outer := f.Holder; outer != nil; outer = outer.Function.Holder {
		if slices.ContainsFunc(outer.Function.Nodes, func(node *Node) bool { return slices.Contains(node.Declares, name) }) {
			return true
		}
	}
	return false
}

// controlDependences gives, for each node, those that decide whether it runs. It uses
// post-dominators, as Cooper, Harvey and Kennedy compute them. A loop's head always has a way out here.
func (f *Function) controlDependences() map[*Node][]*Node {
	everything := f.Everything()
	before, rank := everything.predecessors(), map[*Node]int{}
	var order []*Node
	var number func(*Node)
	number = func(node *Node) {
		rank[node] = 0
		for _, from := range before[node] {
			if _, seen := rank[from]; !seen {
				number(from)
			}
		}
		order = append(order, node)
		rank[node] = len(order)
	}
	number(f.Exit)
	after := map[*Node]*Node{f.Exit: f.Exit}
	for changed := true; changed; {
		changed = false
		for _, node := range slices.Backward(order[:len(order)-1]) {
			var common *Node
			for _, to := range node.Successors() {
				if after[to] == nil {
					continue
				}
				for common != nil && common != to {
					if rank[common] < rank[to] {
						common = after[common]
					} else {
						to = after[to]
					}
				}
				common = to
			}
			changed, after[node] = changed || after[node] != common, common
		}
	}
	controls := map[*Node][]*Node{}
	for edge := range everything.Edges {
		for to := edge.To; to != nil && to != after[edge.From] && to != f.Exit; to = after[to] {
			controls[to] = append(controls[to], edge.From)
		}
	}
	return controls
}

// A Slicer collects the nodes that may bear on some others, among those that may have run.
type Slicer struct {
	// Activity says what may have run of a function.
	Activity func(*Function) Activity
	// Files, if set, makes the slice go across functions. A name is no sure guide to what a call
	// reaches, so a node that reads the heap depends on all that may have written it or returned.
	Files []*File

	nodes   map[*Node]bool
	pending []*Node
	views   map[*Function]*view
	spread  bool
}

// A view is a function's active graph, and the searches that have been made back through it.
type view struct {
	Activity
	before   map[*Node][]*Node
	searched map[string]map[*Node]bool
}

// heap stands for everything that is not a private variable.
const heap = ""

// Slice returns the nodes on which the given ones may depend, and those themselves.
func (s *Slicer) Slice(from ...*Node) map[*Node]bool {
	s.nodes, s.views, s.spread = map[*Node]bool{}, map[*Function]*view{}, false
	s.add(from...)
	for ; len(s.pending) > 0; s.pending = s.pending[1:] {
		s.visit(s.pending[0])
	}
	return s.nodes
}

func (s *Slicer) add(nodes ...*Node) {
	for _, node := range nodes {
		if !s.nodes[node] {
			s.nodes[node], s.pending = true, append(s.pending, node)
		}
	}
}

func (s *Slicer) view(function *Function) *view {
	if s.views[function] == nil {
		activity := s.Activity(function)
		s.views[function] = &view{activity, activity.predecessors(), map[string]map[*Node]bool{}}
	}
	return s.views[function]
}

func (s *Slicer) visit(node *Node) {
	v, known := s.view(node.Function), node.Function.analysed()
	for _, decider := range known.controls[node] {
		if v.Nodes[decider] {
			s.add(decider)
		}
	}
	switch {
	case node.Kind == Arm && node.From == nil:
		s.add(v.before[node]...) // whatever may have thrown
	case node.Kind == Arm:
		s.add(node.From)
	case node.Kind == Branch && len(node.Parts) == 0:
		for _, source := range v.before[node] {
			if source.Statement == node.Statement {
				s.add(source)
			}
		}
	}
	usesHeap := node.ReadsHeap
	for _, name := range node.Reads {
		if known.private[name] {
			s.reachingWrites(node, name)
		}
		usesHeap = usesHeap || !known.private[name]
	}
	if usesHeap {
		s.reachingWrites(node, heap)
	}
	// Whether a function ran at all depends on its callers.
	if !s.spread && s.Files != nil {
		s.spread = true
		s.addEffects()
	}
}

func (n *Node) writes(name string) bool {
	if name != heap {
		return slices.Contains(n.Writes, name)
	}
	private := n.Function.analysed().private
	return n.WritesHeap || slices.ContainsFunc(n.Writes, func(written string) bool { return !private[written] })
}

func (s *Slicer) reachingWrites(reader *Node, name string) {
	v := s.view(reader.Function)
	if v.searched[name] == nil {
		v.searched[name] = map[*Node]bool{}
	}
	for pending := slices.Clone(v.before[reader]); len(pending) > 0; pending = pending[1:] {
		node := pending[0]
		if v.searched[name][node] {
			continue
		}
		if v.searched[name][node] = true; node.writes(name) {
			s.add(node)
		}
		if !slices.Contains(node.Replaces, name) {
			pending = append(pending, v.before[node]...)
		}
	}
}

func (s *Slicer) addEffects() {
	for _, file := range s.Files {
		for _, function := range file.Functions {
			for node := range s.view(function).Nodes {
				if _, throws := node.Statement.(*ast.ThrowStatement); throws || node.writes(heap) || node.Returned() != nil {
					s.add(node)
				}
			}
		}
	}
}
