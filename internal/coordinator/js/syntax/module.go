package syntax

import (
	"maps"
	"slices"
	"strings"

	"github.com/dop251/goja/ast"
)

// DefaultName is the variable that holds a default export with no name of its own.
const DefaultName = "default$"

// A Module is what a source imports and exports.
type Module struct {
	Requests []Request
	Imports  []Import
	// Exports lacks the names that Declarations declare.
	Exports []Export
	// Stars holds the requests of `export * from`.
	Stars []int
	// Declarations holds the offsets of the declarations that were marked `export`.
	Declarations []int
	// DefaultSpan gives, for a default function or class with no name, where it starts in the
	// lowered text and where it did in the source.
	DefaultSpan [2]int
}

// A Request names a module to import from.
type Request struct {
	Specifier  string
	Attributes map[string]string
}

// An Import is one of another module's exports, or its whole namespace.
type Import struct {
	Local     string
	Request   int
	Name      string
	Namespace bool
	Offset    int
}

// An Export is a variable, or something that is passed on from another module.
type Export struct {
	Name  string
	Local string
	From  *Import
	// Offset is where it is named.
	Offset int
}

// A clause reads one import or export declaration.
type clause struct {
	*lowerer
	next int
}

func (c *clause) take(text string) bool {
	if c.at(c.next).text != text {
		return false
	}
	c.next++
	return true
}

func (c *clause) unexpected() {
	switch w := c.at(c.next); {
	case w.text == "":
		c.fail(c.next, "Unexpected end of input")
	case w.isString():
		c.fail(c.next, "Unexpected string")
	case w.isName() && !IsReserved(w.text):
		c.fail(c.next, "Unexpected identifier '"+w.text+"'")
	default:
		c.fail(c.next, "Unexpected token '"+w.text+"'")
	}
}

func (c *clause) expect(text string) {
	if !c.take(text) {
		c.unexpected()
	}
}

// name reads an identifier, a keyword or a string.
func (c *clause) name() string {
	w := c.at(c.next)
	if !w.isName() && !w.isString() {
		c.unexpected()
	}
	if !w.isString() && !strings.Contains(w.text, `\`) {
		c.next++
		return w.text
	}
	if !w.isString() {
		w.text = `"` + w.text + `"`
	}
	tree, err := Parse(w.text)
	if err != nil {
		c.fail(c.next, "Invalid or unexpected token")
	}
	c.next++
	return tree.Body[0].(*ast.ExpressionStatement).Expression.(*ast.StringLiteral).Value.String()
}

// list reads `{a, b as c}`.
func (c *clause) list(add func(name, alias string, offset int)) {
	for c.expect("{"); !c.take("}"); {
		offset, name := c.at(c.next).start, c.name()
		alias := name
		if c.take("as") {
			alias = c.name()
		}
		add(name, alias, offset)
		if c.at(c.next).text != "}" {
			c.expect(",")
		}
	}
}

// request reads a specifier and its attributes, and returns its index.
func (c *clause) request() int {
	if !c.at(c.next).isString() {
		c.unexpected()
	}
	request := Request{Specifier: c.name()}
	if c.at(c.next+1).text == "{" && (c.take("with") || !c.at(c.next).newline && c.take("assert")) {
		request.Attributes = map[string]string{}
		for c.expect("{"); !c.take("}"); c.take(",") {
			key := c.name()
			c.expect(":")
			request.Attributes[key] = c.name()
		}
	}
	index := slices.IndexFunc(c.Requests, func(known Request) bool {
		return known.Specifier == request.Specifier && maps.Equal(known.Attributes, request.Attributes)
	})
	if index < 0 {
		index, c.Requests = len(c.Requests), append(c.Requests, request)
	}
	return index
}

// erase leaves an empty statement in place of the declaration that began at first.
func (c *clause) erase(first int) {
	if after := c.at(c.next); after.text != ";" && after.text != "" && !after.newline {
		c.unexpected()
	}
	c.blank(c.at(first).start, c.at(c.next-1).end())
	c.write(c.at(first).start, ";")
}

func (l *lowerer) lowerImport(first int) {
	c, known := &clause{l, first + 1}, len(l.Imports)
	if !c.at(c.next).isString() {
		more := true
		if w := c.at(c.next); w.isName() {
			l.Imports = append(l.Imports, Import{Local: c.name(), Name: "default", Offset: w.start})
			more = c.take(",")
		}
		if more && c.take("*") {
			c.expect("as")
			l.Imports = append(l.Imports, Import{Offset: c.at(c.next).start, Local: c.name(), Namespace: true})
		} else if more {
			c.list(func(name, alias string, offset int) {
				l.Imports = append(l.Imports, Import{Local: alias, Name: name, Offset: offset})
			})
		}
		c.expect("from")
	}
	request := c.request()
	for i := known; i < len(l.Imports); i++ {
		l.Imports[i].Request = request
	}
	c.erase(first)
}

func (l *lowerer) lowerExport(first int) {
	c, start := &clause{l, first + 1}, l.at(first).start
	switch next := c.at(c.next); next.text {
	case "*":
		if c.next++; c.take("as") {
			name := c.name()
			c.expect("from")
			l.Exports = append(l.Exports, Export{Name: name, From: &Import{Request: c.request(), Namespace: true}, Offset: next.start})
		} else {
			c.expect("from")
			l.Stars = append(l.Stars, c.request())
		}
		c.erase(first)
	case "{":
		known := len(l.Exports)
		c.list(func(name, alias string, offset int) {
			l.Exports = append(l.Exports, Export{Name: alias, Local: name, Offset: offset})
		})
		if c.take("from") {
			request := c.request()
			for i := known; i < len(l.Exports); i++ {
				export := &l.Exports[i]
				export.From, export.Local = &Import{Request: request, Name: export.Local, Offset: export.Offset}, ""
			}
		}
		c.erase(first)
	case "default":
		c.next++
		c.lowerDefault(first)
	case "var", "let", "const", "function", "async", "class":
		l.blank(start, next.start)
		l.write(start, ";")
		l.Declarations = append(l.Declarations, next.start)
	default:
		c.unexpected()
	}
}

func (c *clause) lowerDefault(first int) {
	start, value := c.at(first).start, c.at(c.next).start
	export := Export{Name: "default", Local: DefaultName, Offset: c.at(first + 1).start}
	keywords := ";"
	if c.at(c.next+1).text == "function" && !c.at(c.next+1).newline && c.take("async") {
		keywords += "async "
	}
	switch {
	case c.take("function"):
		if keywords += "function"; c.take("*") {
			keywords += "*"
		}
	case c.take("class"):
		keywords += "class"
	default:
		keywords = ";let"
	}
	c.blank(start, value)
	switch name := c.at(c.next); {
	case keywords == ";let":
		c.spell(start, value, keywords+" "+DefaultName+"=")
	case name.isName() && name.text != "extends":
		c.write(start, ";")
		export.Local = c.name()
	default:
		// The keywords move to the left to make room for a name.
		c.blank(start, name.start)
		c.spell(start, name.start, keywords+" "+DefaultName)
		c.DefaultSpan = [2]int{start + 1, value}
	}
	c.Exports = append(c.Exports, export)
}

// spell writes text at the start of a blank span, and moves the line ends that it covers to the end.
func (l *lowerer) spell(start, end int, text string) {
	covered := strings.Count(string(l.out[start:start+len(text)]), "\n")
	l.write(start, text)
	for at := start + len(text); at < end && covered > 0; at++ {
		if l.out[at] != '\n' {
			l.out[at] = '\n'
			covered--
		}
	}
}

// Declared returns the names that a declaration or a pattern binds.
func Declared(node ast.Node) (names []*ast.Identifier) {
	var collect func(ast.Node)
	collect = func(node ast.Node) {
		switch n := node.(type) {
		case *ast.Identifier:
			names = append(names, n)
		case *ast.FunctionDeclaration:
			collect(n.Function.Name)
		case *ast.ClassDeclaration:
			collect(n.Class.Name)
		case *ast.Binding:
			collect(n.Target)
		case *ast.AssignExpression:
			collect(n.Left)
		case *ast.PropertyShort:
			collect(&n.Name)
		case *ast.PropertyKeyed:
			collect(n.Value)
		case *ast.VariableStatement, *ast.LexicalDeclaration, *ast.ArrayPattern, *ast.ObjectPattern:
			Children(n, collect)
		}
	}
	collect(node)
	return names
}
