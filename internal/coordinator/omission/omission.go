// Package omission finds what a branch has skipped. A value can be wrong because nothing changed
// it, and then no write that happened leads to the cause; the branch that went round the write does.
//
// It goes by names alone: an assignment to `anything.x` may write any property x, and a call of `f`
// or of `anything.f` may run any function of that name in the same source.
package omission

import (
	"slices"
	"strings"
	"sync"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A Chance says how skipped code could have written a name.
type Chance int

// The chances, least first.
const (
	None Chance = iota
	// Perhaps: through a call, or through another name for an object.
	Perhaps
	// Plainly: it assigns the same variable, or the same property of what has the same name.
	Plainly
)

// Contents ends the name of what a list, table or collection holds.
const Contents = "[]"

var mutators = strings.Fields("push unshift pop shift splice add set delete clear")

// deepestCall bounds the calls that are looked into.
const deepestCall = 3

// An Index belongs to one source. It reads the tree when it is first asked.
type Index struct {
	tree   *syntax.Tree
	origin func(int) int

	mutex     sync.Mutex
	tests     map[testKey]*test
	functions map[string][]*code
}

type testKey struct{ start, length int }

// A test holds the code that is skipped when it is false, and when it is true.
type test [2]code

// code is some syntax, and what that assigns and calls.
type code struct {
	nodes         []ast.Node
	writes, calls map[string]bool
}

// New makes the index of a tree. origin maps the tree's offsets to those by which tests are named.
func New(tree *syntax.Tree, origin func(int) int) *Index { return &Index{tree: tree, origin: origin} }

// Skipped says whether the code that a test has skipped could have written a variable, "x",
// or a property: ".x", or "owner.x" where what holds it has a name; or the contents of one, "x[]".
func (x *Index) Skipped(start, length int, outcome bool, name string) Chance {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	if x.tests == nil {
		x.tests, x.functions = map[testKey]*test{}, map[string][]*code{}
		engine.Walk(x.tree.Program, x.note)
	}
	found := x.tests[testKey{start, length}]
	if found == nil {
		return None
	}
	skipped := &found[0]
	if outcome {
		skipped = &found[1]
	}
	if skipped.read(); skipped.writes[name] && name[0] != '.' {
		return Plainly
	}
	if name = name[max(0, strings.Index(name, ".")):]; skipped.writes[name] || x.reaches(skipped, name, deepestCall, map[string]int{}) {
		return Perhaps
	}
	return None
}

func (x *Index) reaches(from *code, name string, depth int, tried map[string]int) bool {
	for callee := range from.calls {
		if tried[callee] >= depth {
			continue
		}
		tried[callee] = depth
		for _, function := range x.functions[callee] {
			if function.read(); function.writes[name] || x.reaches(function, name, depth-1, tried) {
				return true
			}
		}
	}
	return false
}

func (x *Index) test(condition ast.Node) *test {
	span := x.tree.Span(condition)
	key := testKey{x.origin(span.Start), span.End - span.Start}
	if x.tests[key] == nil {
		x.tests[key] = &test{}
	}
	return x.tests[key]
}

func (x *Index) skips(condition ast.Node, whenFalse, whenTrue ast.Node) {
	if condition != nil {
		t := x.test(condition)
		t[0].nodes, t[1].nodes = append(t[0].nodes, whenFalse), append(t[1].nodes, whenTrue)
	}
}

func (x *Index) note(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.IfStatement:
		x.skips(n.Test, n.Consequent, n.Alternate)
	case *ast.ConditionalExpression:
		x.skips(n.Test, n.Consequent, n.Alternate)
	case *ast.WhileStatement:
		x.skips(n.Test, n.Body, nil)
	case *ast.ForStatement:
		x.skips(n.Test, n.Body, nil)
	case *ast.BinaryExpression:
		switch n.Operator {
		case token.LOGICAL_AND:
			x.skips(n.Left, n.Right, nil)
		case token.LOGICAL_OR:
			x.skips(n.Left, nil, n.Right)
		}
	case *ast.BlockStatement:
		x.noteExits(n.List)
	case *ast.CaseStatement:
		x.noteExits(n.Consequent)
	case *ast.FunctionLiteral:
		if n.Name != nil {
			x.name(n.Name, n)
		}
	case *ast.Binding:
		x.name(n.Target, n.Initializer)
	case *ast.AssignExpression:
		x.name(n.Left, n.Right)
	case *ast.PropertyKeyed:
		x.name(n.Key, n.Value)
	case *ast.MethodDefinition:
		x.name(n.Key, n.Body)
	}
	return true
}

// noteExits adds, to what an `if` skips by leaving early, the rest of its block.
func (x *Index) noteExits(statements []ast.Statement) {
	for i, statement := range statements {
		if branch, is := statement.(*ast.IfStatement); is && exits(branch.Consequent) {
			for _, rest := range statements[i+1:] {
				x.skips(branch.Test, nil, rest)
			}
		}
	}
}

func exits(statement ast.Statement) bool {
	switch s := statement.(type) {
	case *ast.BlockStatement:
		return len(s.List) > 0 && exits(s.List[len(s.List)-1])
	case *ast.ReturnStatement, *ast.ThrowStatement, *ast.BranchStatement:
		return true
	}
	return false
}

func (x *Index) name(target, value ast.Node) {
	switch function := value.(type) {
	case *ast.FunctionLiteral:
		x.functions[nameOf(target)] = append(x.functions[nameOf(target)], &code{nodes: []ast.Node{function.Body}})
	case *ast.ArrowFunctionLiteral:
		x.functions[nameOf(target)] = append(x.functions[nameOf(target)], &code{nodes: []ast.Node{function.Body}})
	}
}

// nameOf returns the last name in a variable, a member or a key; or "".
func nameOf(node ast.Node) string {
	switch n := node.(type) {
	case *ast.Identifier:
		return n.Name.String()
	case *ast.DotExpression:
		return n.Identifier.Name.String()
	case *ast.PrivateDotExpression:
		return "#" + n.Identifier.Name.String()
	case *ast.ThisExpression:
		return "this"
	case *ast.StringLiteral:
		return n.Value.String()
	}
	return ""
}

func (c *code) read() {
	if c.writes != nil {
		return
	}
	c.writes, c.calls = map[string]bool{}, map[string]bool{}
	for _, node := range c.nodes {
		engine.Walk(node, func(node ast.Node) bool {
			switch n := node.(type) {
			case *ast.AssignExpression:
				c.write(n.Left)
			case *ast.UnaryExpression:
				if n.Operator == token.INCREMENT || n.Operator == token.DECREMENT || n.Operator == token.DELETE {
					c.write(n.Operand)
				}
			case *ast.CallExpression:
				c.calls[nameOf(n.Callee)] = true
				if method, is := n.Callee.(*ast.DotExpression); is && slices.Contains(mutators, nameOf(method)) {
					c.writes[nameOf(method.Left)+Contents] = true
				}
			}
			return !engine.IsFunction(node)
		})
	}
	delete(c.calls, "")
}

func (c *code) write(target ast.Node) {
	switch n := target.(type) {
	case *ast.Identifier:
		c.writes[nameOf(n)] = true
	case *ast.BracketExpression:
		c.writes[nameOf(n.Left)+Contents] = true
	case *ast.DotExpression:
		c.writes["."+nameOf(n)], c.writes[nameOf(n.Left)+"."+nameOf(n)] = true, true
	case *ast.PrivateDotExpression:
		c.writes["."+nameOf(n)], c.writes[nameOf(n.Left)+"."+nameOf(n)] = true, true
	}
}
