package midrun

import (
	"maps"
	"slices"
	"strings"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// additions gives old code the declarations and methods that the new bodies within it need.
// New variables are initialised when the file is switched, and not before.
func (m *merger) additions(old, updated *part, needed map[string]bool) []patch {
	if class, is := old.node.(*ast.ClassLiteral); is {
		return m.newMethods(old, class, updated)
	}
	oldList, hasList := old.statements()
	newList, _ := updated.statements()
	if !hasList {
		return nil
	}
	known := map[string]ast.Statement{}
	for _, statement := range oldList {
		for _, name := range declared(old.version, statement) {
			known[name] = statement
		}
	}
	isTop := old.node == m.top
	added := wanted(updated, newList, known, needed, isTop)
	var patches []patch
	var constants []*ast.Binding
	if isTop {
		patches, constants = m.changedConstants(old, updated, known)
		m.topLevel = outlines(old, oldList, nil, constants) != outlines(updated, newList, added, constants)
	}
	if len(added)+len(constants) == 0 || len(oldList) == old.Directives(oldList) {
		return patches
	}
	at := old.Start(oldList[old.Directives(oldList)])
	// First, since a sort keeps the order of patches that start together.
	return append([]patch{{syntax.Span{Start: at, End: at}, func() { m.declare(updated, added, constants) }}}, patches...)
}

// declared returns the names that a statement declares. For `a.b = function…` the name is "a.b".
func declared(v *version, statement ast.Statement) (names []string) {
	for _, binding := range bindings(statement) {
		for _, name := range syntax.Bound(binding.Target) {
			names = append(names, name.Name.String())
		}
	}
	switch s := statement.(type) {
	case *ast.FunctionDeclaration:
		return []string{s.Function.Name.Name.String()}
	case *ast.ClassDeclaration:
		return []string{s.Class.Name.Name.String()}
	case *ast.ExpressionStatement:
		if assignment, is := s.Expression.(*ast.AssignExpression); is && engine.IsFunction(assignment.Right) {
			if _, isProperty := assignment.Left.(*ast.DotExpression); isProperty {
				return []string{v.text(v.Span(assignment.Left))}
			}
		}
	}
	return names
}

func bindings(statement ast.Statement) []*ast.Binding {
	switch s := statement.(type) {
	case *ast.VariableStatement:
		return s.List
	case *ast.LexicalDeclaration:
		return s.List
	}
	return nil
}

// An addition is a statement of the new text, and those of its names that the old one lacks.
type addition struct {
	statement ast.Statement
	names     []string
}

// wanted picks the new declarations that are needed, and those that they need. Other files may use
// a file's top level, so there it picks all.
func wanted(updated *part, list []ast.Statement, known map[string]ast.Statement, needed map[string]bool, all bool) (added []addition) {
	picked := map[ast.Statement][]string{}
	for again := true; again; {
		again = false
		for _, statement := range list {
			names := slices.DeleteFunc(declared(updated.version, statement), func(name string) bool { return known[name] != nil })
			if picked[statement] == nil && slices.ContainsFunc(names, func(name string) bool { return all || needed[name] || strings.Contains(name, ".") }) {
				picked[statement], again = names, true
				maps.Copy(needed, namesIn(statement))
			}
		}
	}
	for _, statement := range list {
		if names := picked[statement]; names != nil {
			added = append(added, addition{statement, names})
		}
	}
	return added
}

func (m *merger) declare(updated *part, added []addition, constants []*ast.Binding) {
	take := func(span syntax.Span) { m.copy(updated.version, span.Start, span.End) }
	m.write(";")
	for _, each := range added {
		switch each.statement.(type) {
		case *ast.FunctionDeclaration:
			take(updated.Extent(each.statement))
		case *ast.VariableStatement:
			m.write("var " + strings.Join(each.names, ",") + ";")
		case *ast.LexicalDeclaration, *ast.ClassDeclaration:
			m.write("let " + strings.Join(each.names, ",") + ";")
		}
	}
	assign := func(binding *ast.Binding) {
		m.write("(")
		take(syntax.Span{Start: updated.Span(binding.Target).Start, End: updated.BindingEnd(binding)})
		m.write(");")
	}
	m.write(laterHook + "(" + quote(m.file) + ",()=>{")
	for _, binding := range constants {
		assign(binding)
	}
	for _, each := range added {
		switch each.statement.(type) {
		case *ast.ClassDeclaration:
			m.write(each.names[0] + "=")
			take(updated.Extent(each.statement))
		case *ast.ExpressionStatement:
			take(updated.Extent(each.statement))
		}
		m.write(";")
		for _, binding := range bindings(each.statement) {
			isNew := func(name *ast.Identifier) bool { return slices.Contains(each.names, name.Name.String()) }
			if binding.Initializer != nil && slices.ContainsFunc(syntax.Bound(binding.Target), isNew) {
				assign(binding)
			}
		}
	}
	m.write("});")
}

// changedConstants finds top-level constants whose value is now another plain one, and makes them
// assignable. So it does with those that a new destructuring declaration must assign again.
func (m *merger) changedConstants(old, updated *part, known map[string]ast.Statement) (patches []patch, changed []*ast.Binding) {
	list, _ := updated.statements()
	loosened := map[ast.Statement]bool{}
	for _, statement := range list {
		for _, binding := range bindings(statement) {
			names := syntax.Bound(binding.Target)
			grown := slices.ContainsFunc(names, func(name *ast.Identifier) bool { return known[name.Name.String()] == nil })
			for _, name := range names {
				was, is := known[name.Name.String()].(*ast.LexicalDeclaration)
				if !is || was.Token != token.CONST {
					continue
				}
				text := updated.text(syntax.Span{Start: updated.Span(binding.Target).Start, End: updated.BindingEnd(binding)})
				differs := len(names) == 1 && !grown && isPlain(binding.Initializer) && !slices.ContainsFunc(was.List, func(before *ast.Binding) bool {
					return old.text(syntax.Span{Start: old.Span(before.Target).Start, End: old.BindingEnd(before)}) == text
				})
				if differs {
					changed = append(changed, binding)
				}
				if start := old.Start(was); (differs || grown) && !loosened[was] {
					loosened[was] = true
					patches = append(patches, patch{syntax.Span{Start: start, End: start + len("const")}, func() { m.write("let") }})
				}
			}
		}
	}
	return patches, changed
}

// isPlain reports whether an expression can be evaluated again with no harm.
func isPlain(expression ast.Node) bool {
	plain := expression != nil
	engine.Walk(expression, func(node ast.Node) bool {
		switch node.(type) {
		case *ast.CallExpression, *ast.NewExpression, *ast.AssignExpression, *ast.AwaitExpression,
			*ast.FunctionLiteral, *ast.ArrowFunctionLiteral, *ast.ClassLiteral:
			plain = false
		}
		return plain
	})
	return plain
}

// outlines joins the top-level statements that a switch does not see to, without their functions.
func outlines(whole *part, list []ast.Statement, added []addition, constants []*ast.Binding) string {
	var text strings.Builder
	children := whole.children()
	for _, statement := range list {
		_, isFunction := statement.(*ast.FunctionDeclaration)
		isConstant := slices.ContainsFunc(constants, func(binding *ast.Binding) bool {
			return slices.Contains(declared(whole.version, statement), syntax.Bound(binding.Target)[0].Name.String())
		})
		if isFunction || isConstant || slices.ContainsFunc(added, func(each addition) bool { return each.statement == statement }) {
			continue
		}
		span := whole.Extent(statement)
		for _, child := range children {
			if span.Contains(child.span.Start) {
				text.WriteString(whole.Text[span.Start:max(span.Start, min(child.span.Start, syntax.Offset(child.node.Idx0())))])
				span.Start = child.span.End
			}
		}
		text.WriteString(whole.text(span))
	}
	return strings.Join(strings.Fields(text.String()), "")
}

func (m *merger) newMethods(old *part, class *ast.ClassLiteral, updated *part) []patch {
	known := map[string]bool{}
	for _, child := range old.children() {
		known[child.name] = true
	}
	end := syntax.Offset(class.RightBrace)
	var patches []patch
	for _, element := range updated.node.(*ast.ClassLiteral).Body {
		if method, is := element.(*ast.MethodDefinition); is && !known[updated.names[method.Body]] && updated.names[method.Body] != "constructor" {
			patches = append(patches, patch{syntax.Span{Start: end, End: end}, func() {
				m.write(";")
				m.copy(updated.version, syntax.Offset(method.Idx), updated.Span(method.Body.Body).End)
			}})
		}
	}
	return patches
}
