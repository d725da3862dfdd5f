package js

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/dop251/goja"
	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/js/regex"
	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// A patcher closes the gaps between goja's compiler and V8's. It changes the syntax tree before
// compiling and single instructions after, so no position in the source moves.
type patcher struct {
	unit *unit
	// asyncGenerators holds the offsets at which they start.
	asyncGenerators map[int]bool
	// imports holds the index of each of a module's imports by its name.
	imports map[string]int
	// disposed holds the `using` declarations that have been seen to. It is nil if there are none at all.
	disposed map[ast.Node]bool
	patterns []*pattern
	// blockFunctions says that a block which is not a function's body declares a function.
	blockFunctions bool
	body           ast.Node // of the latest function
	// fault is the first syntax error that prepare found.
	fault error
}

func newPatcher(u *unit) *patcher {
	p := &patcher{unit: u, asyncGenerators: map[int]bool{}, imports: map[string]int{}}
	if u.lowered != nil {
		for i, entry := range u.lowered.Imports {
			p.imports[entry.Local] = i
		}
		if u.lowered.Usings != nil {
			p.disposed = map[ast.Node]bool{}
		}
	}
	return p
}

func (p *patcher) prepare(node ast.Node) bool {
	if p.disposed != nil {
		p.prepareUsing(node)
	}
	switch n := node.(type) {
	case *ast.FunctionLiteral:
		p.body = n.Body
		p.restoreText(&n.Source, n)
		if n.Async && n.Generator {
			p.asyncGenerators[syntax.Offset(n.Idx0())] = true
			prepareAsyncGenerator(n)
		}
	case *ast.BlockStatement:
		p.blockFunctions = p.blockFunctions || node != p.body && slices.ContainsFunc(n.List, declaresFunction)
	case *ast.CaseStatement:
		p.blockFunctions = p.blockFunctions || slices.ContainsFunc(n.Consequent, declaresFunction)
	case *ast.FieldDefinition:
		prepareField(n)
	case *ast.ArrowFunctionLiteral:
		p.body = n.Body
		p.restoreText(&n.Source, n)
	case *ast.ClassLiteral:
		p.restoreText(&n.Source, n)
	case *ast.BinaryExpression:
		// goja would fold constants with its own pow. It does not fold a sequence.
		if n.Operator == token.EXPONENT {
			n.Left = &ast.SequenceExpression{Sequence: []ast.Expression{n.Left}}
		}
	case *ast.RegExpLiteral:
		p.takePattern(n)
	}
	return true
}

func declaresFunction(statement ast.Statement) bool {
	_, is := statement.(*ast.FunctionDeclaration)
	return is
}

// prepareField moves a field's use of `super` into an arrow function, the only place where goja allows it.
func prepareField(field *ast.FieldDefinition) {
	usesSuper := false
	syntax.Walk(field.Initializer, func(node ast.Node) bool {
		_, is := node.(*ast.SuperExpression)
		usesSuper = usesSuper || is
		return !syntax.IsFunction(node)
	})
	if usesSuper {
		start, end := field.Initializer.Idx0(), field.Initializer.Idx1()-1
		arrow := &ast.ArrowFunctionLiteral{Start: start, ParameterList: &ast.ParameterList{}, Body: &ast.ExpressionBody{Expression: field.Initializer}}
		field.Initializer = &ast.CallExpression{Callee: arrow, LeftParenthesis: end, RightParenthesis: end}
	}
}

// takePattern parses a literal, and leaves its number in its place, which goja is quick to compile.
func (p *patcher) takePattern(literal *ast.RegExpLiteral) {
	parsed, err := parsePattern(goja.StringFromUTF16(utf16.Encode([]rune(literal.Pattern))), literal.Flags)
	if _, ok := regex.ParseFlags(literal.Flags); !ok {
		err = errors.New("Invalid regular expression flags") //nolint:staticcheck // V8's words
	}
	if err != nil && p.fault == nil {
		p.fault = faultAt(syntax.Offset(literal.Idx), err.Error())
	}
	literal.Pattern, literal.Flags = strconv.Itoa(len(p.patterns)), ""
	p.patterns = append(p.patterns, parsed)
}

// restoreText sets what Function.prototype.toString gives to the text as it was written.
func (p *patcher) restoreText(text *string, node ast.Node) {
	u := p.unit
	switch {
	case u.source.Hidden:
		*text = nativeSource
	case u.rewrite != nil || u.lowered != nil:
		end := syntax.Offset(node.Idx1())
		from, to := u.origin(end-len(*text)), u.origin(end)
		if u.form == formModule && from == u.start+u.lowered.DefaultSpan[0] && u.lowered.DefaultSpan[1] > 0 {
			from = u.start + u.lowered.DefaultSpan[1]
		}
		*text = u.written[min(from, to):to]
	}
}

func (p *patcher) script(program *machine.Program) {
	p.program(program)
	if p.unit.form == formModule {
		for _, instruction := range program.Code {
			if _, nested := machine.Describe(instruction); len(nested) > 0 {
				patchHandshake(nested[0])
			}
		}
	}
}

func (p *patcher) program(program *machine.Program) {
	patchDefaults(program.Code)
	for pc, instruction := range program.Code {
		name, nested := machine.Describe(instruction)
		if p.unit.form == formModule && (len(nested) > 0 || strings.HasSuffix(name, "Class")) {
			machine.Rename(instruction, syntax.DefaultName, "default")
		}
		if len(nested) == 0 {
			program.Code[pc] = p.instruction(instruction, name)
			continue
		}
		for _, inner := range nested {
			p.program(inner)
			if strings.HasPrefix(name, "newGenerator") && p.asyncGenerators[inner.Start()] {
				program.Code[pc] = &newAsyncGenerator{machine.Wrapper{Inner: instruction}}
				patchAsyncGenerator(inner)
			}
			if len(inner.Code) > 0 {
				inner.Code[0] = machine.NewEntry(inner.Code[0], strings.Contains(name, "Arrow"), name == "newFunc" || strings.HasSuffix(name, "Class"), throwOverflow)
			}
		}
	}
}

// instruction returns one of ours in place of one of goja's, or else that one.
func (p *patcher) instruction(instruction machine.Instruction, name string) machine.Instruction {
	wrapper := machine.Wrapper{Inner: instruction}
	switch name {
	case "call":
		return &machine.Call{Wrapper: wrapper, Args: machine.Count(instruction)}
	case "enterBlock":
		if size := machine.Operand(instruction, "stackSize"); size.Uint() == math.MaxUint32 {
			*(*uint32)(size.Addr().UnsafePointer()) = 0
			return &enterSwitch{wrapper}
		}
	case "callVariadic", "newVariadic":
		return &spreadCall{wrapper}
	case "exp":
		return &exponentiate{wrapper}
	case "newRegexp":
		index, _ := strconv.Atoi(machine.RegExpLiteral(instruction))
		return &loadRegExp{wrapper, p.patterns[index]}
	case "getTaggedTmplObject":
		return &loadTemplate{wrapper}
	case "asyncIterNext":
		return &nextAsync{wrapper}
	case "asyncIterClose":
		return &closeAsync{wrapper}
	case "callEval", "callEvalStrict", "callEvalVariadic", "callEvalVariadicStrict":
		return newDirectEval(wrapper, name)
	case "loadDynamic", "loadDynamicRef", "loadDynamicCallee":
		if p.unit.lowered != nil {
			if patched := p.patchFreeName(wrapper, name == "loadDynamicCallee"); patched != nil {
				return patched
			}
		}
	}
	if p.unit.inContext && touchesGlobals(name) {
		return &inContext{wrapper, name == "bindGlobal" || strings.HasPrefix(name, "initGlobal")}
	}
	return instruction
}

// enterSwitch starts a switch whose declarations a direct eval can see. goja then keeps the
// discriminant's variable in the scope, but never moves it there, and asks for -1 places on the stack.
type enterSwitch struct{ machine.Wrapper }

func (e *enterSwitch) Exec(vm *machine.VM) {
	e.Inner.Exec(vm)
	vm.SP--
	vm.Stash.Values[0] = vm.Stack[vm.SP]
}

// loadTemplate gives a tag the same array each time, by which tags cache their work. goja makes a new one.
type loadTemplate struct{ machine.Wrapper }

func (l *loadTemplate) Exec(vm *machine.VM) {
	templates := machine.Owner[Realm](vm).templates
	if known, ok := templates[l]; ok {
		vm.Push(known)
		vm.PC++
		return
	}
	l.Inner.Exec(vm)
	templates[l] = vm.Stack[vm.SP-1]
}

// nextAsync and closeAsync are the steps of `for await`. goja's own write past the end of the stack
// if the iterator's method has called into Go and back.
type (
	nextAsync  struct{ machine.Wrapper }
	closeAsync struct{ machine.Wrapper }
)

func (n *nextAsync) Exec(vm *machine.VM) {
	iterator := vm.IterStack[len(vm.IterStack)-1].Aiter
	if iterator.Next == nil {
		n.Inner.Exec(vm)
		return
	}
	vm.Push(orUndefined(iterator.Next(goja.FunctionCall{This: iterator.Iterator})))
	awaitMarker.Exec(vm)
}

func (c *closeAsync) Exec(vm *machine.VM) {
	iterator := vm.IterStack[len(vm.IterStack)-1].Aiter.Iterator
	method := iterator.Get("return")
	if isNullish(method) {
		vm.PC += machine.Count(c.Inner)
		return
	}
	vm.Push(machine.Owner[Realm](vm).Invoke(method, iterator))
	awaitMarker.Exec(vm)
}
