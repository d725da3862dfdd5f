package midrun

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/splice"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// Merged is a script that acts as a file's earlier text until the file is switched, and whose
// functions, even the closures that exist by then, act as the new text's from that moment.
// Each changed function holds both bodies. Offsets map to the new text.
type Merged struct {
	*splice.Result
	// TopLevel says that code outside any function has changed in a way that no switch can apply.
	TopLevel bool
}

// A merger writes the merged text.
type merger struct {
	writer
	file     string
	top      ast.Node // the old function that wraps the file, or the old script
	topLevel bool
	err      error
}

// Merge is for checking an edit before it is run. It takes the whole of a file's two texts.
func Merge(name, earlier, text string) (*Merged, error) {
	source := js.Source{Name: name, Text: text}
	script, start := js.ScriptText(source)
	return mergeSource(source, script, start, earlier)
}

func mergeSource(source js.Source, text string, start int, earlier string) (*Merged, error) {
	earlier = strings.TrimPrefix(earlier, "\uFEFF")
	// The same wrapping, around the earlier text as the engine would respell it.
	script, within := js.ScriptText(js.Source{Text: earlier})
	old, err := parseVersion(text[:start] + script[within:][:len(earlier)] + text[start+len(source.Text):])
	if err != nil {
		return nil, fmt.Errorf("%s cannot be switched at an event, since it is not plain JavaScript (%w); leave out --from", source.Name, err)
	}
	updated, err := parseVersion(text)
	if err != nil {
		return nil, fmt.Errorf("%s does not parse once edited: %w", source.Name, err)
	}
	m := &merger{writer: newWriter(old, updated), file: source.Name}
	from, to := old.part(old.Program), updated.part(updated.Program)
	if start > 0 {
		from, to = from.children()[0], to.children()[0]
	}
	m.top = from.node
	m.copy(old, 0, from.span.Start)
	m.asOld(from, to, from.span)
	m.copy(old, from.span.End, len(old.Text))
	return &Merged{m.result(), m.topLevel}, m.err
}

// merge writes what replaces old's span.
func (m *merger) merge(old, updated *part) {
	if old.head == updated.head && old.text(old.span) == updated.text(updated.span) {
		m.copy(updated.version, updated.span.Start, updated.span.End)
		return
	}
	if !engine.IsFunction(old.node) || sameOutline(old, updated) {
		m.asOld(old, updated, old.span)
		return
	}
	generators := strings.Contains(old.head, "*(") || strings.Contains(updated.head, "*(")
	switch {
	case old.head == updated.head && old.isArrow() == updated.isArrow() && (generators || !declarationsClash(old, updated)):
		m.branch(old, updated)
	case generators:
		m.err = fmt.Errorf("%s: the edit changes the parameters or the kind of the generator %s, which cannot be done at an event; leave out --from", m.file, old.name)
	default:
		m.delegate(old, updated)
	}
}

func sameOutline(old, updated *part) bool {
	from, to := old.children(), updated.children()
	pairs := pair(from, to)
	return old.outline(from) == updated.outline(to) && slices.EqualFunc(from, to, func(a, b *part) bool { return pairs[a] == b })
}

func (m *merger) switched() string { return switchedHook + "(" + quote(m.file) + ")" }

// branch puts both bodies in the one function, so that stacks and promise ticks stay as they were.
func (m *merger) branch(old, updated *part) {
	m.copy(old.version, old.span.Start, old.body().Start)
	m.write("{")
	list, _ := old.statements()
	for _, directive := range list[:old.Directives(list)] {
		m.write(old.text(old.Extent(directive)) + ";")
	}
	m.write("if(" + m.switched() + ")")
	returning := func(p *part, body func()) {
		if _, block := p.statements(); block {
			body()
			return
		}
		m.write("return(")
		body()
		m.write(");")
	}
	returning(updated, func() { m.copy(updated.version, updated.body().Start, updated.span.End) })
	m.write("else ")
	returning(old, func() { m.asOld(old, updated, old.body()) })
	m.write("}")
}

// delegate makes each body an arrow function with its own parameters and variables.
func (m *merger) delegate(old, updated *part) {
	arguments := "arguments"
	if arrow, is := old.node.(*ast.ArrowFunctionLiteral); is {
		// Frameworks look at a function's length.
		arguments = ""
		for i, parameter := range arrow.ParameterList.List {
			if parameter.Initializer != nil {
				break
			}
			arguments += fmt.Sprintf("$retake%d,", i)
		}
		m.write("(" + arguments + "...$retakeRest)=>")
		arguments = "[" + arguments + "...$retakeRest]"
	}
	m.write("{return(" + m.switched() + "?" + updated.head + "=>")
	m.copy(updated.version, updated.body().Start, updated.span.End)
	m.write(":" + old.head + "=>")
	m.asOld(old, updated, old.body())
	m.write(")(..." + arguments + ")}")
}

// declarationsClash reports whether a name that is hoisted in one body may mean another thing in the other.
func declarationsClash(a, b *part) bool {
	for _, two := range [][2]*part{{a, b}, {b, a}} {
		theirs, used := hoisted(two[1]), namesIn(two[1].node)
		for name, isFunction := range hoisted(two[0]) {
			if _, shared := theirs[name]; isFunction || used[name] && !shared {
				return true
			}
		}
	}
	return false
}

// hoisted returns the names that a function declares with var or, marked true, with function.
func hoisted(function *part) map[string]bool {
	names := map[string]bool{}
	bind := func(bindings ...*ast.Binding) {
		for _, binding := range bindings {
			for _, name := range syntax.Bound(binding.Target) {
				names[name.Name.String()] = names[name.Name.String()]
			}
		}
	}
	engine.Walk(function.node, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.FunctionDeclaration:
			names[n.Function.Name.Name.String()] = true
		case *ast.VariableStatement:
			bind(n.List...)
		case *ast.ForLoopInitializerVarDeclList:
			bind(n.List...)
		case *ast.ForIntoVar:
			bind(n.Binding)
		}
		return node == function.node || !engine.IsFunction(node)
	})
	return names
}

func namesIn(root ast.Node) map[string]bool {
	names := map[string]bool{}
	engine.Walk(root, func(node ast.Node) bool {
		if identifier, is := node.(*ast.Identifier); is {
			names[identifier.Name.String()] = true
		}
		return true
	})
	return names
}

// A patch replaces a span of the old text with what write puts out.
type patch struct {
	syntax.Span
	write func()
}

// asOld writes a span of old's own code, with its children merged, and with what they now need.
func (m *merger) asOld(old, updated *part, span syntax.Span) {
	from, to := old.children(), updated.children()
	pairs := pair(from, to)
	var patches []patch
	needed := map[string]bool{}
	for _, child := range from {
		if becomes := pairs[child]; becomes != nil {
			patches = append(patches, patch{child.span, func() { m.merge(child, becomes) }})
			for name := range namesIn(becomes.node) {
				needed[name] = true
			}
		}
	}
	patches = append(patches, m.additions(old, updated, needed)...)
	slices.SortStableFunc(patches, func(a, b patch) int { return a.Start - b.Start })
	at := span.Start
	for _, each := range patches {
		m.copy(old.version, at, each.Start)
		each.write()
		at = each.End
	}
	m.copy(old.version, at, span.End)
}
