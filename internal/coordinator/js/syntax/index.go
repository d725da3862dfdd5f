package syntax

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/file"
	"github.com/dop251/goja/token"
)

// An Index finds the nodes of a script by the byte offsets that goja's code is marked with.
type Index struct {
	// Calls holds calls by their left parenthesis, `new` by its keyword and tagged templates by their quote.
	Calls map[int]ast.Expression
	// Inferred holds the names that V8 gives in stacks to functions that have none, by their start.
	Inferred map[int]string
	// Parents holds the node that each node is a child of.
	Parents map[ast.Node]ast.Node

	root *ast.Program
}

// Offset turns goja's index into a byte offset.
func Offset(index file.Idx) int { return int(index) - 1 }

// NewIndex indexes a script. A script that does not parse has an empty index.
func NewIndex(text string) *Index {
	index := &Index{Calls: map[int]ast.Expression{}, Inferred: map[int]string{}, Parents: map[ast.Node]ast.Node{}}
	tree, err := Parse(text)
	if err != nil {
		tree = &ast.Program{}
	}
	index.root = tree
	index.add(tree, "")
	return index
}

// add indexes node. constructor is the name of the function around it, if that is capitalised.
func (x *Index) add(node ast.Node, constructor string) {
	switch n := node.(type) {
	case *ast.CallExpression:
		x.Calls[Offset(n.LeftParenthesis)] = n
	case *ast.NewExpression:
		x.Calls[Offset(n.New)] = n
	case *ast.TemplateLiteral:
		if n.Tag != nil {
			x.Calls[Offset(n.OpenQuote)] = n
		}
	case *ast.FunctionLiteral:
		constructor = x.constructorName(n)
	case *ast.AssignExpression:
		if n.Operator == token.ASSIGN {
			x.infer(n.Right, pathOf(n.Left, constructor))
		}
	case *ast.Binding:
		x.infer(n.Initializer, pathOf(n.Target, constructor))
	}
	Children(node, func(child ast.Node) {
		if child != nil {
			x.Parents[child] = node
			x.add(child, constructor)
		}
	})
}

func (x *Index) constructorName(function *ast.FunctionLiteral) string {
	name := function.Name
	if method, ok := x.Parents[function].(*ast.MethodDefinition); ok {
		if key, ok := method.Key.(*ast.StringLiteral); ok && key.Value == "constructor" {
			name = x.Parents[method].(*ast.ClassLiteral).Name
		}
	}
	if name == nil {
		return ""
	}
	if first, _ := utf8.DecodeRuneInString(name.Name.String()); !unicode.IsUpper(first) {
		return ""
	}
	return name.Name.String()
}

// infer names the functions that value may be, or holds, after where it is stored.
func (x *Index) infer(value ast.Expression, path []string) {
	switch n := value.(type) {
	case *ast.FunctionLiteral, *ast.ArrowFunctionLiteral:
		x.Inferred[Offset(n.Idx0())] = strings.Join(path, ".")
	case *ast.ConditionalExpression:
		x.infer(n.Consequent, path)
		x.infer(n.Alternate, path)
	case *ast.BinaryExpression:
		x.infer(n.Left, path)
		x.infer(n.Right, path)
	case *ast.ArrayLiteral:
		for _, element := range n.Value {
			x.infer(element, path)
		}
	case *ast.ObjectLiteral:
		for _, property := range n.Value {
			if keyed, ok := property.(*ast.PropertyKeyed); ok {
				if key, ok := keyed.Key.(*ast.StringLiteral); ok {
					x.infer(keyed.Value, append(slices.Clip(path), key.Value.String()))
				}
			}
		}
	}
}

func pathOf(target ast.Expression, constructor string) []string {
	extend := func(left ast.Expression, name string) []string {
		if name == "prototype" {
			return pathOf(left, constructor)
		}
		return append(pathOf(left, constructor), name)
	}
	var path []string
	if constructor != "" {
		path = []string{constructor}
	}
	switch n := target.(type) {
	case *ast.Identifier:
		return append(path, n.Name.String())
	case *ast.DotExpression:
		return extend(n.Left, n.Identifier.Name.String())
	case *ast.PrivateDotExpression:
		return extend(n.Left, "#"+n.Identifier.Name.String())
	case *ast.BracketExpression:
		if key, ok := n.Member.(*ast.StringLiteral); ok {
			return extend(n.Left, key.Value.String())
		}
		return extend(n.Left, "<computed>")
	case *ast.CallExpression:
		return pathOf(n.Callee, constructor)
	}
	return path
}

// Around returns the innermost node that spans offset and that accept takes, or nil.
func (x *Index) Around(offset int, accept func(ast.Node) bool) ast.Node {
	var found ast.Node
	Walk(x.root, func(node ast.Node) bool {
		if !IsFunction(node) && !accept(node) {
			return true
		}
		inside := Offset(node.Idx0()) <= offset && offset < Offset(node.Idx1())
		if inside && accept(node) {
			found = node
		}
		return inside || !IsFunction(node)
	})
	return found
}

// Next returns the first node that starts at or after offset and that accept takes, or nil.
func (x *Index) Next(offset int, accept func(ast.Node) bool) ast.Node {
	var found ast.Node
	Walk(x.root, func(node ast.Node) bool {
		if found == nil && accept(node) && Offset(node.Idx0()) >= offset {
			found = node
		}
		return found == nil
	})
	return found
}

// Consumer finds the node of an instruction that goja has not marked, and that so has the offset of
// the last one before it. operand gives what a node of the wanted kind works on, and nil for others.
// The result is the innermost such node whose operand spans offset, or else the next one, or nil.
func (x *Index) Consumer(offset int, operand func(ast.Node) ast.Node) ast.Node {
	spans := func(node ast.Node) bool { return Offset(node.Idx0()) <= offset && offset < Offset(node.Idx1()) }
	var around, next ast.Node
	Walk(x.root, func(node ast.Node) bool {
		if IsFunction(node) {
			if !spans(node) {
				return false
			}
			around, next = nil, nil
		}
		switch used := operand(node); {
		case used == nil:
		case spans(used):
			around = node
		case next == nil && Offset(used.Idx0()) >= offset:
			next = node
		}
		return true
	})
	if around != nil {
		return around
	}
	return next
}

// SourceOf returns what a pattern takes apart. That is nil for a parameter, in a loop's head, and within another pattern.
func (x *Index) SourceOf(pattern ast.Node) ast.Expression {
	switch parent := x.Parents[pattern].(type) {
	case *ast.Binding:
		if _, isParameter := x.Parents[parent].(*ast.ParameterList); !isParameter && parent.Target == pattern {
			return parent.Initializer
		}
	case *ast.AssignExpression:
		if !x.IsNested(pattern) {
			return parent.Right
		}
	}
	return nil
}

// IsNested reports whether a pattern is within another.
func (x *Index) IsNested(pattern ast.Node) bool {
	parent := x.Parents[pattern]
	if _, hasDefault := parent.(*ast.AssignExpression); hasDefault {
		parent = x.Parents[parent]
	}
	if _, keyed := parent.(*ast.PropertyKeyed); keyed {
		parent = x.Parents[parent]
	}
	_, nested := parent.(ast.Pattern)
	return nested
}
