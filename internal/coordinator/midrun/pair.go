package midrun

import (
	"slices"
	"strings"

	"github.com/dop251/goja/ast"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A version is a file's text before or after the edit.
type version struct {
	*syntax.Tree
	names map[ast.Node]string
}

func parseVersion(text string) (*version, error) {
	tree, err := syntax.Parse(text)
	if err != nil {
		return nil, err
	}
	return &version{tree, syntax.FunctionNames(tree.Program)}, nil
}

func (v *version) text(span syntax.Span) string { return v.Text[span.Start:span.End] }

// A part is a function or class, or the whole script: what is paired between the versions.
type part struct {
	*version
	node ast.Node
	name string
	// span is the text that may be replaced. For a function that is no arrow it is the body alone.
	span syntax.Span
	// head is a function's parameters, after "async" and "*" if it has those.
	head string
}

func (v *version) part(node ast.Node) *part {
	p := &part{version: v, node: node, name: v.names[node]}
	switch n := node.(type) {
	case *ast.Program:
		p.span = syntax.Span{End: len(v.Text)}
	case *ast.ClassLiteral:
		if p.span, p.name = v.Span(n), "class"; n.Name != nil {
			p.name += " " + n.Name.Name.String()
		}
	case *ast.FunctionLiteral:
		p.span = v.Span(n.Body)
		p.head = v.Text[syntax.Offset(n.ParameterList.Opening) : syntax.Offset(n.ParameterList.Closing)+1]
		if n.Generator {
			p.head = "*" + p.head
		}
		if n.Async {
			p.head = "async" + p.head
		}
	case *ast.ArrowFunctionLiteral:
		p.span = v.Span(n)
		p.head = v.Text[p.span.Start:p.body().Start]
		p.head = strings.TrimSpace(p.head[:strings.LastIndex(p.head, "=>")])
	default:
		return nil
	}
	return p
}

// body returns a function's block, or the expression that stands for it.
func (p *part) body() syntax.Span {
	if arrow, is := p.node.(*ast.ArrowFunctionLiteral); is {
		if concise, is := arrow.Body.(*ast.ExpressionBody); is {
			return p.Outer(concise.Expression)
		}
		return p.Span(arrow.Body)
	}
	return p.span
}

// statements returns the part's own list of statements, if it has one.
func (p *part) statements() (list []ast.Statement, has bool) {
	switch n := p.node.(type) {
	case *ast.Program:
		return n.Body, true
	case *ast.FunctionLiteral:
		return n.Body.List, true
	case *ast.ArrowFunctionLiteral:
		if block, is := n.Body.(*ast.BlockStatement); is {
			return block.List, true
		}
	}
	return nil, false
}

func (p *part) isArrow() bool {
	_, is := p.node.(*ast.ArrowFunctionLiteral)
	return is
}

// children returns the outermost parts within this one, in order.
func (p *part) children() (found []*part) {
	body := p.body()
	engine.Walk(p.node, func(node ast.Node) bool {
		if node == p.node {
			return true
		}
		child := p.part(node)
		if child != nil && child.span.Start >= body.Start {
			found = append(found, child)
		}
		return child == nil
	})
	slices.SortFunc(found, func(a, b *part) int { return a.span.Start - b.span.Start })
	return found
}

// lead returns what stands before the part on its line, such as `app.get("/orders", `.
func (p *part) lead() string {
	start := min(p.span.Start, syntax.Offset(p.node.Idx0()))
	const longest = 80
	lead := p.Text[max(0, start-longest):start]
	return strings.TrimSpace(lead[strings.LastIndexAny(lead, "\n;{}")+1:])
}

// pair says which of the new parts each old one has become. It goes from strong evidence to weak.
func pair(old, updated []*part) map[*part]*part {
	pairs, taken := map[*part]*part{}, map[*part]bool{}
	for _, evidence := range []func(*part) string{
		func(p *part) string { return p.name + "\x00" + p.lead() + "\x00" + p.text(p.span) },
		func(p *part) string { return p.name + "\x00" + p.lead() },
		func(p *part) string { return strings.TrimPrefix(p.name, "(anonymous)") },
		func(p *part) string { return p.text(p.span) },
	} {
		waiting := map[string][]*part{}
		for _, each := range updated {
			if key := evidence(each); !taken[each] && key != "" {
				waiting[key] = append(waiting[key], each)
			}
		}
		for _, each := range old {
			if key := evidence(each); pairs[each] == nil && len(waiting[key]) > 0 && alike(each, waiting[key][0]) {
				pairs[each], taken[waiting[key][0]], waiting[key] = waiting[key][0], true, waiting[key][1:]
			}
		}
	}
	// What is left over has no name; if it is as many on both sides, the order decides.
	named := func(p *part) bool { return pairs[p] != nil || taken[p] || p.name != "(anonymous)" }
	old, updated = slices.DeleteFunc(slices.Clone(old), named), slices.DeleteFunc(slices.Clone(updated), named)
	for i := 0; i < len(old) && len(old) == len(updated); i++ {
		pairs[old[i]] = updated[i]
	}
	return pairs
}

func alike(a, b *part) bool { return engine.IsFunction(a.node) == engine.IsFunction(b.node) }

// outline returns the part's text without its children's.
func (p *part) outline(children []*part) string {
	var text strings.Builder
	at := p.body().Start
	for _, child := range children {
		text.WriteString(p.Text[at:child.span.Start] + "\x00")
		at = child.span.End
	}
	return p.head + text.String() + p.Text[at:p.span.End]
}
