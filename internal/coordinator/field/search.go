package field

import (
	"slices"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/postmortem"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
)

// A search goes back from a suspect expression to where its value may have been made. It links calls
// and properties by name alone, which is only a guess: it decides what the cheap round traces, and
// nothing that is reported.
type search struct {
	files []*flow.File
	// stack holds the crash's statements, innermost first.
	stack []*flow.Node

	named map[string][]*flow.Function
	held  map[*flow.Node][]*flow.Function
	// sites holds calls by their callees' names, and stored the values given to properties, by key.
	sites, stored map[string][]use
	// assignments holds the statements that change a property of an object that already exists.
	assignments map[string][]*flow.Node

	asked map[question]bool
	// makers may have made the object, and passers may have handed on a primitive, which carries no mark.
	makers, passers map[*flow.Node]bool
	visited         []*flow.Function
	// keys are the properties that a primitive may have been read from.
	keys []string
	// lost says that the value may have come from somewhere that names do not show, such as a list.
	lost bool
}

// A use is an expression and its statement.
type use struct {
	node  *flow.Node
	value ast.Expression
}

type question struct {
	value       ast.Expression
	objectsOnly bool
}

func newSearch(files []*flow.File, frames []postmortem.Frame) *search {
	s := &search{
		files: files, named: map[string][]*flow.Function{}, held: map[*flow.Node][]*flow.Function{},
		sites: map[string][]use{}, stored: map[string][]use{}, assignments: map[string][]*flow.Node{},
		asked: map[question]bool{}, makers: map[*flow.Node]bool{}, passers: map[*flow.Node]bool{},
	}
	for _, frame := range frames {
		if frame.Node != nil {
			s.stack = append(s.stack, frame.Node)
		}
	}
	for _, file := range files {
		for _, function := range file.Functions {
			s.named[function.Name], s.held[function.Holder] = append(s.named[function.Name], function), append(s.held[function.Holder], function)
		}
		for _, node := range file.Nodes {
			node.Walk(func(part ast.Node) { s.index(node, part) })
		}
	}
	return s
}

func (s *search) index(node *flow.Node, part ast.Node) {
	note := func(uses map[string][]use, name string, value ast.Expression) {
		if name != "" {
			uses[name] = append(uses[name], use{node, value})
		}
	}
	changes := func(target ast.Node) string {
		_, key := weave.Member(target)
		s.assignments[key] = append(s.assignments[key], node)
		return key
	}
	keyOf := func(key ast.Expression) string {
		switch n := key.(type) {
		case *ast.StringLiteral:
			return n.Value.String()
		case *ast.PrivateIdentifier:
			return "#" + n.Name.String()
		}
		return ""
	}
	switch n := part.(type) {
	case *ast.CallExpression:
		note(s.sites, flow.CalleeName(n.Callee), n)
		if _, key := weave.Changed(n); key != "" {
			s.assignments[key] = append(s.assignments[key], node)
		}
	case *ast.NewExpression:
		note(s.sites, flow.CalleeName(n.Callee), n)
	case *ast.AssignExpression:
		if key := changes(n.Left); n.Operator == token.ASSIGN {
			note(s.stored, key, n.Right)
		}
	case *ast.UnaryExpression:
		if n.Operator == token.DELETE || n.Operator == token.INCREMENT || n.Operator == token.DECREMENT {
			changes(n.Operand)
		}
	case *ast.PropertyKeyed:
		note(s.stored, keyOf(n.Key), n.Value)
	case *ast.FieldDefinition:
		note(s.stored, keyOf(n.Key), n.Initializer)
	case *ast.PropertyShort:
		note(s.stored, n.Name.Name.String(), &n.Name)
	}
}

// callees returns the functions that a name may stand for. known is false if there are too many.
func (s *search) callees(name string, from *flow.File) (callees []*flow.Function, known bool) {
	callees = slices.Clone(s.named[name])
	for _, alias := range s.stored[name] {
		if other := flow.CalleeName(alias.value); other != name {
			for _, function := range s.named[other] {
				if function.File == alias.node.Function.File && !slices.Contains(callees, function) {
					callees = append(callees, function)
				}
			}
		}
	}
	if len(callees) <= mostNamesakes {
		return callees, true
	}
	if callees = slices.DeleteFunc(callees, func(callee *flow.Function) bool { return callee.File != from }); len(callees) > mostNamesakes {
		return nil, false
	}
	return callees, false
}

// callers returns the calls of a function's name: in its own file only, if others have that name too.
func (s *search) callers(function *flow.Function) []use {
	namesakes := len(s.named[function.Name])
	return slices.DeleteFunc(slices.Clone(s.sites[function.Name]), func(site use) bool {
		return namesakes > mostNamesakes || namesakes > 1 && site.node.Function.File != function.File
	})
}

// reachedFrom is callers, but for a function on the stack it knows the very statement.
func (s *search) reachedFrom(function *flow.Function) (sites []use) {
	at := slices.IndexFunc(s.stack, func(node *flow.Node) bool { return node.Function == function })
	if at < 0 || at+1 == len(s.stack) {
		sites = s.callers(function)
	} else {
		sites = slices.DeleteFunc(slices.Clone(s.sites[function.Name]), func(site use) bool { return site.node != s.stack[at+1] })
	}
	s.lost = s.lost || len(sites) == 0
	return sites
}

func (s *search) visit(nodes map[*flow.Node]bool, node *flow.Node) {
	if nodes[node] = true; !slices.Contains(s.visited, node.Function) {
		s.visited = append(s.visited, node.Function)
	}
}

// value follows an expression. A primitive in an object is explained by that object, so past a property only objects count.
func (s *search) value(node *flow.Node, value ast.Expression, objectsOnly bool) {
	const mostAsked = 2000
	if s.lost = s.lost || len(s.asked) == mostAsked; s.asked[question{value, objectsOnly}] || len(s.asked) == mostAsked {
		return
	}
	if s.asked[question{value, objectsOnly}] = true; !objectsOnly {
		s.visit(s.passers, node)
	}
	if holder, key := weave.Member(value); holder != nil {
		s.property(node, holder, key, objectsOnly)
		return
	}
	each := func(values ...ast.Expression) {
		for _, part := range values {
			s.value(node, part, objectsOnly)
		}
	}
	switch n := value.(type) {
	case *ast.ObjectLiteral, *ast.ArrayLiteral, *ast.NewExpression:
		s.visit(s.makers, node)
	case *ast.Identifier:
		s.variable(node, n.Name.String(), objectsOnly)
	case *ast.ThisExpression:
		s.receiver(node.Function)
	case *ast.CallExpression:
		s.result(node, n, objectsOnly)
	case *ast.ConditionalExpression:
		each(n.Consequent, n.Alternate)
	case *ast.BinaryExpression:
		if weave.Chooses(n) {
			each(n.Left, n.Right)
		}
	case *ast.SequenceExpression:
		each(n.Sequence[len(n.Sequence)-1])
	case *ast.AssignExpression:
		each(n.Right)
	case *ast.AwaitExpression:
		each(n.Argument)
	case *ast.Optional:
		each(n.Expression)
	case *ast.OptionalChain, *ast.SpreadElement, *ast.YieldExpression:
		s.lost = true
	}
}

func (s *search) property(node *flow.Node, holder ast.Expression, key string, objectsOnly bool) {
	stored := s.stored[key]
	if len(stored) > mostWriters {
		stored, s.lost = nil, true
	}
	// With no write of that name, it was made along with its holder, or put there under a computed key.
	if !objectsOnly || len(stored) == 0 && key != "length" {
		s.value(node, holder, true)
	}
	if s.lost = s.lost || key == ""; !objectsOnly && key != "" {
		s.keys = append(s.keys, key)
	}
	for _, write := range stored {
		s.value(write.node, write.value, true)
	}
}

func (s *search) result(node *flow.Node, call *ast.CallExpression, objectsOnly bool) {
	callees, known := s.callees(flow.CalleeName(call.Callee), node.Function.File)
	if searched := weave.Searched(call); searched != nil {
		s.value(node, searched, true)
		if known = false; !objectsOnly && weave.ContentsKey(searched) != "" {
			s.keys = append(s.keys, weave.ContentsKey(searched))
		}
	}
	if len(callees) == 0 {
		s.visit(s.makers, node)
		// A built-in may hand back what it was given.
		known = known && weave.Decodes(call)
	}
	s.lost = s.lost || !known
	for _, callee := range callees {
		if !objectsOnly {
			s.visit(s.passers, callee.Entry)
		}
		for _, each := range callee.Nodes {
			if returned := each.Returned(); returned != nil {
				s.value(each, returned, objectsOnly)
			}
		}
	}
}

func (s *search) receiver(function *flow.Function) {
	for function.Holder != nil {
		if _, arrow := function.Syntax.(*ast.ArrowFunctionLiteral); !arrow {
			break
		}
		function = function.Holder.Function
	}
	for _, site := range s.reachedFrom(function) {
		if call, is := site.value.(*ast.CallExpression); !is {
			s.visit(s.makers, site.node)
		} else if holder, method := weave.Member(call.Callee); (method == "call" || method == "apply") && len(call.ArgumentList) > 0 {
			s.value(site.node, call.ArgumentList[0], true)
		} else if holder != nil {
			s.value(site.node, holder, true)
		}
	}
}

func (s *search) variable(reader *flow.Node, name string, objectsOnly bool) {
	owner, written := reader.Function.Owner(name), name == "undefined"
	for _, node := range owner.File.Nodes {
		if (slices.Contains(node.Writes, name) || node.Iterates(name)) && node.Function.Owner(name) == owner {
			s.written(node, name, objectsOnly)
			written = true
		}
	}
	// It is imported, or another script's.
	for _, file := range s.files {
		for _, node := range file.Functions[0].Nodes {
			if !written && slices.Contains(node.Declares, name) {
				s.written(node, name, objectsOnly)
			}
		}
	}
}

func (s *search) written(node *flow.Node, name string, objectsOnly bool) {
	if !objectsOnly {
		s.visit(s.passers, node)
	}
	nth, key := node.Function.Parameter(name)
	whole, part := node.Unpacked(name)
	switch {
	case node.Kind == flow.Entry && nth >= 0:
		for _, site := range s.reachedFrom(node.Function) {
			if arguments := flow.Arguments(site.value); nth < len(arguments) && key != "" {
				s.property(site.node, arguments[nth], key, objectsOnly)
			} else if nth < len(arguments) {
				s.value(site.node, arguments[nth], objectsOnly)
			}
		}
	case node.Iterates(name):
		s.property(node, node.Parts[0].(ast.Expression), "", objectsOnly)
	case whole != nil:
		s.property(node, whole, part, objectsOnly)
	case node.Assigned(name) != nil:
		s.value(node, node.Assigned(name), objectsOnly)
	}
}
