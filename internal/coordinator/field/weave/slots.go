package weave

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// Slots are the expressions of a file whose latest values the agent keeps. One is tapped, by a wrap
// around it; or, where V8 would quote the wrap in an error, probed before its statement.
type Slots struct {
	numbers      map[ast.Expression]int
	taps, probes map[*flow.Node][]ast.Expression
}

// lookups are the built-in methods that give undefined for what their receiver lacks.
var lookups = []string{"get", "find", "findLast", "pop", "shift", "at"}

// changes are those that change what it holds.
var changes = []string{"set", "delete", "clear", "push", "pop", "shift", "unshift", "splice"}

// FindSlots numbers a file's slots from its SlotBase.
func FindSlots(file *flow.File, policy *Policy, own *FilePolicy) *Slots {
	s := &Slots{map[ast.Expression]int{}, map[*flow.Node][]ast.Expression{}, map[*flow.Node][]ast.Expression{}}
	add := func(list map[*flow.Node][]ast.Expression, node *flow.Node, value ast.Expression) {
		if _, has := s.numbers[value]; !has {
			s.numbers[value], list[node] = own.SlotBase+len(s.numbers), append(list[node], value)
		}
	}
	probe := func(node *flow.Node, value ast.Expression) {
		if Hooked(node) && spell(file, Chain(value)) != "" {
			add(s.probes, node, value)
		}
	}
	for _, suspect := range own.Suspects {
		file.Nodes[suspect.Of].Walk(func(part ast.Node) {
			if value, is := part.(ast.Expression); is && Chain(value) != nil && file.Span(value) == suspect.Span {
				probe(file.Nodes[suspect.At], value)
			}
		})
	}
	for _, function := range file.Functions {
		for _, node := range function.Nodes {
			if !own.lists(own.Passers, node) || own.Mode(function)&Trace == 0 {
				continue
			}
			if value := node.Returned(); policy.Returns && value != nil && !engine.IsFunction(value) {
				add(s.taps, node, value)
			}
			Passed(node, func(value ast.Expression, _ bool) {
				if holder, _ := Member(value); wraps(holder) {
					add(s.taps, node, holder)
				} else if chain := Chain(value); len(chain) > 1 {
					probe(node, value)
				}
				probe(node, Searched(value))
			})
			node.Walk(func(part ast.Node) { probe(node, TakenApart(part)) })
		}
	}
	return s
}

// Count says how many there are.
func (s *Slots) Count() int { return len(s.numbers) }

// Number returns an expression's slot, if it has one.
func (s *Slots) Number(value ast.Expression) (number int, has bool) {
	number, has = s.numbers[value]
	return number, has
}

// Searched returns the receiver of a call such as `map.get(key)`, or nil.
func Searched(value ast.Expression) ast.Expression {
	if call, is := value.(*ast.CallExpression); is {
		if receiver, method := Member(call.Callee); slices.Contains(lookups, method) {
			return receiver
		}
	}
	return nil
}

// Changed returns the receiver of a call such as `this.map.delete(key)`, and ContentsKey of that.
func Changed(part ast.Node) (receiver ast.Expression, key string) {
	if call, is := part.(*ast.CallExpression); is {
		if receiver, method := Member(call.Callee); slices.Contains(changes, method) {
			return receiver, ContentsKey(receiver)
		}
	}
	return nil, ""
}

// ContentsKey stands, among a policy's Keys, for what is in the collections of a name. It is "" if this one has none.
func ContentsKey(collection ast.Expression) string {
	if name := flow.CalleeName(collection); name != "" {
		return name + "[]"
	}
	return ""
}

// TakenApart returns what a declaration gives to a pattern, or nil.
func TakenApart(part ast.Node) ast.Expression {
	if binding, is := part.(*ast.Binding); is {
		if _, pattern := binding.Target.(ast.Pattern); pattern {
			return binding.Initializer
		}
	}
	return nil
}

// Member returns the object of which an expression is a property, or nil, and the key if that is written out.
func Member(expression ast.Node) (holder ast.Expression, key string) {
	switch n := expression.(type) {
	case *ast.OptionalChain:
		return Member(n.Expression)
	case *ast.DotExpression:
		return n.Left, n.Identifier.Name.String()
	case *ast.PrivateDotExpression:
		return n.Left, "#" + n.Identifier.Name.String()
	case *ast.BracketExpression:
		switch literal := n.Member.(type) {
		case *ast.StringLiteral:
			key = literal.Value.String()
		case *ast.NumberLiteral:
			key = literal.Literal
		}
		return n.Left, key
	}
	return nil, ""
}

// Chain lists a, a.b and a.b[c] for a.b[c]. It returns nil unless the first is a variable or `this`.
func Chain(expression ast.Expression) []ast.Expression {
	switch n := expression.(type) {
	case *ast.Optional:
		return Chain(n.Expression)
	case *ast.Identifier:
		if n.Name == "undefined" || n.Name == "arguments" {
			return nil
		}
		return []ast.Expression{n}
	case *ast.ThisExpression:
		return []ast.Expression{n}
	}
	if holder, _ := Member(expression); holder != nil {
		if chain := Chain(holder); chain != nil {
			return append(chain, expression)
		}
	}
	return nil
}

// Dotted writes a chain as V8 does in its messages. It returns "" for any other expression.
func Dotted(expression ast.Expression) string {
	text := ""
	for _, link := range Chain(expression) {
		_, key := Member(link)
		switch n := link.(type) {
		case *ast.Identifier:
			text = n.Name.String()
		case *ast.ThisExpression:
			text = "this"
		case *ast.BracketExpression:
			if _, named := n.Member.(*ast.StringLiteral); named {
				text += "." + key
			} else {
				text += "[" + key + Dotted(n.Member) + "]"
			}
		default:
			text += "." + key
		}
	}
	return text
}

// spell writes a chain as the agent's Route, which runs none of the app's code. It returns "" if it cannot.
func spell(file *flow.File, chain []ast.Expression) string {
	if chain == nil {
		return ""
	}
	parts := []string{Dotted(chain[0])}
	for i, link := range chain[1:] {
		_, key := Member(link)
		part := quote(key)
		switch n := link.(type) {
		case *ast.PrivateDotExpression:
			// Only code in the class can read it.
			if part = "[" + Dotted(link) + ",true]"; i > 0 || strings.Contains(file.Source, "get "+key) {
				return ""
			}
		case *ast.BracketExpression:
			if sum := spellSum(n.Member); key == "" && sum != "" {
				part = "[" + sum + "]"
			} else if key == "" {
				part = spell(file, Chain(n.Member))
			}
		}
		if parts = append(parts, part); part == "" {
			return ""
		}
	}
	return "[" + strings.Join(parts, ",") + "]"
}

// quote writes a string so that it ends no marker and no page's script.
func quote(text string) string {
	quoted, _ := json.Marshal(text) // It is a string.
	return strings.ReplaceAll(string(quoted), "/", `\/`)
}

// spellSum writes an index such as `list.length - 1`.
func spellSum(expression ast.Expression) string {
	switch n := expression.(type) {
	case *ast.NumberLiteral:
		return n.Literal
	case *ast.StringLiteral:
		return quote(n.Value.String())
	case *ast.Identifier:
		return Dotted(n)
	case *ast.DotExpression:
		if _, plain := n.Left.(*ast.Identifier); plain && n.Identifier.Name == "length" {
			return Dotted(n)
		}
	case *ast.BinaryExpression:
		if left, right := spellSum(n.Left), spellSum(n.Right); left != "" && right != "" && (n.Operator == token.PLUS || n.Operator == token.MINUS) {
			return "(" + left + n.Operator.String() + right + ")"
		}
	}
	return ""
}
