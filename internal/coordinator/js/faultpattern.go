package js

import (
	"strings"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// V8's words for what cannot be iterated or taken apart.

func notIterable(what string) string {
	return what + " is not iterable (cannot read property Symbol(Symbol.iterator))"
}

// iterated returns what a loop or a spread iterates over, or nil.
func iterated(node ast.Node) ast.Node {
	switch n := node.(type) {
	case *ast.ForOfStatement:
		return n.Source
	case *ast.SpreadElement:
		return n.Expression
	}
	return nil
}

// patternAt finds the pattern of a kind that an instruction starts on, and what it takes apart.
func patternAt[P ast.Pattern](index *syntax.Index, offset int) (pattern P, source ast.Expression, found bool) {
	pattern, found = index.Consumer(offset, func(node ast.Node) ast.Node {
		if _, ok := node.(P); !ok {
			return nil
		}
		if source := index.SourceOf(node); source != nil {
			return source
		}
		return node
	}).(P)
	if found {
		source = index.SourceOf(pattern)
	}
	return pattern, source, found
}

// A generator is iterable, so the fault is that of a `yield*` within it.
func isGenerator(value goja.Value) bool {
	object, ok := value.(*goja.Object)
	return ok && machine.Kind(object) == "generatorObject" && object.GetSymbol(goja.SymIterator) != nil
}

// previous names the instruction that gave this one its operand.
func (f fault) previous() string { return machine.Name(f.program.At(f.pc - 1)) }

func (f fault) iteration() string {
	value := f.top(0)
	if f.name == "pushSpread" {
		value = f.top(-1)
	}
	switch {
	case f.is("iterNext", "iterGetNext", "asyncIterStep") && f.says("Value is not an object: "):
		return "Iterator result " + strings.TrimPrefix(f.message, "Value is not an object: ") + " is not an object"
	case !f.is("iterate", "pushSpread", "pushArraySpread"):
		return ""
	case f.says("Value is not an object"):
		return "Result of the Symbol.iterator method is not an object"
	case !f.says("object is not iterable", "Cannot convert undefined or null"):
		return ""
	case isGenerator(value) && f.says("object"):
		return notIterable("object")
	case isGenerator(value):
		return notIterable("undefined")
	case f.name == "iterate":
		return f.arrayPattern(value)
	case f.name == "iterateAsyncP" && isNullish(value):
		return "Cannot read properties of " + value.String() + " (reading 'Symbol(Symbol.asyncIterator)')"
	case f.name == "pushSpread" && !strings.HasSuffix(machine.Name(f.program.At(f.pc+1)), "Variadic"):
		return notIterable(f.typed(value))
	case f.name == "pushSpread" && !isNullish(value):
		return "Spread syntax requires ...iterable[Symbol.iterator] to be a function"
	}
	source, adjective := iterated(f.index().Consumer(f.offset(), iterated)), "iterable"
	if f.name == "iterateAsyncP" {
		adjective = "async iterable"
	}
	switch call, isCall := source.(*ast.CallExpression); {
	case f.name == "pushSpread":
		return syntax.Print(source) + " is not iterable (cannot read property " + value.String() + ")"
	case isCall:
		return syntax.Print(call.Callee) + " is not a function or its return value is not " + adjective
	}
	return syntax.Print(source) + " is not " + adjective
}

func (f fault) arrayPattern(value goja.Value) string {
	pattern, source, _ := patternAt[*ast.ArrayPattern](f.index(), f.offset())
	_, declares := f.index().Parents[pattern].(*ast.Binding)
	switch name, isName := source.(*ast.Identifier); {
	case f.previous() == "enumGet":
		return ".for is not iterable"
	case isName && declares:
		return name.Name.String() + " is not iterable"
	}
	return notIterable(f.typed(value))
}

// firstKey returns the name of a pattern's first property, if it is written out, and where V8 places a fault in it.
func firstKey(pattern *ast.ObjectPattern) (key string, at ast.Node, plain bool) {
	if len(pattern.Properties) == 0 {
		return "", pattern, true
	}
	switch property := pattern.Properties[0].(type) {
	case *ast.PropertyShort:
		return property.Name.Name.String(), property, property.Initializer == nil
	case *ast.PropertyKeyed:
		if name, ok := property.Key.(*ast.StringLiteral); ok {
			_, plain = property.Value.(*ast.Identifier)
			return name.Value.String(), property.Value, plain
		}
	}
	return "", pattern, true
}

func (f fault) destructuring() string {
	if !f.is("checkObjectCoercible", "createDestructSrc") {
		return ""
	}
	value := f.top(0)
	pattern, source, found := patternAt[*ast.ObjectPattern](f.index(), f.offset())
	key, plain, shown := "", true, f.typed(value)
	if found {
		key, _, plain = firstKey(pattern)
	}
	switch previous := f.previous(); {
	case previous == "getKey" || previous == "iterGetNextOrUndef":
		key, plain = f.keyRead(), false
	case previous == "enumGet":
		key, shown = f.keyRead(), ".for"
	case source != nil:
		shown = syntax.Print(source)
	}
	switch {
	case key == "":
		return "Cannot destructure '" + shown + "' as it is " + value.String() + "."
	case !plain:
		return "Cannot read properties of " + value.String() + " (reading '" + key + "')"
	}
	return "Cannot destructure property '" + key + "' of '" + shown + "' as it is " + value.String() + "."
}

// keyRead returns the first key that the code of a pattern reads, or "".
func (f fault) keyRead() string {
	for pc := f.pc + 1; pc < f.pc+4; pc++ {
		switch instruction := f.program.At(pc); machine.Name(instruction) {
		case "getProp":
			return machine.Operand(instruction, "").String()
		case "loadVal":
			return machine.Operand(instruction, "v").Elem().String()
		}
	}
	return ""
}
