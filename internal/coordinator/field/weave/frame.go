package weave

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// BitsPerWord keeps a frame's coverage in small integers.
const BitsPerWord = 30

// The variables in which a call keeps its own trace. They cost next to nothing once compiled, and
// are handed to the agent only when an exception passes through.
const (
	// atLocal is the node that is running, or 0 once the call has returned. It counts within the
	// function, since a small number takes less bytecode, by which V8 decides what to inline.
	atLocal = "$retakeAt"
	// pathLocal is the number of the path so far, and pastLocal N that of the Nth before it: -1
	// if there was none, and -2 if an exception cut it short.
	pathLocal, pastLocal = "$retakePath", "$retakePast"
	seenLocal            = "$retakeSeen"
	resultLocal          = "$retakeResult"
)

// A frame weaves one function.
type frame struct {
	*weaver
	function  *flow.Function
	mode      Mode
	numbering *flow.Numbering
	// anchors gives, for a statement, the one before which its code goes: itself or its label.
	anchors map[ast.Node]ast.Statement
	// listed holds the statements that stand in a list, and so need no braces, with the offset at which what is before them ends.
	listed map[ast.Node]int
	// repeats says that a call can take more than one acyclic path.
	repeats bool
}

func newFrame(w *weaver, function *flow.Function, mode Mode) *frame {
	f := &frame{weaver: w, function: function, mode: mode, anchors: map[ast.Node]ast.Statement{}, listed: map[ast.Node]int{}}
	if mode&Paths != 0 {
		f.numbering = function.Number()
	}
	f.repeats = slices.ContainsFunc(function.Nodes, func(node *flow.Node) bool { return node.Restarts })
	list := func(statements []ast.Statement, from int) {
		for _, statement := range statements {
			if span := f.file.Extent(statement); !isEmpty(statement) {
				f.listed[statement], from = cmp.Or(from, span.Start), span.End
			}
		}
	}
	engine.Walk(function.Syntax, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.Program:
			list(n.Body, 0)
		case *ast.BlockStatement:
			list(n.List, syntax.Offset(n.LeftBrace)+1)
		case *ast.CaseStatement:
			list(n.Consequent, 0)
		case *ast.LabelledStatement:
			f.anchors[n.Statement] = f.anchor(n)
		}
		return node == function.Syntax || !engine.IsFunction(node)
	})
	return f
}

func (f *frame) anchor(statement ast.Statement) ast.Statement {
	if label := f.anchors[statement]; label != nil {
		return label
	}
	return statement
}

func (f *frame) keepsFrame() bool { return f.mode&(Frames|Paths) != 0 }

// keepsSeen is false where the one path of a call already tells all that it ran.
func (f *frame) keepsSeen() bool { return f.mode&Frames != 0 && (f.numbering == nil || f.repeats) }

func (f *frame) weave() {
	if f.function.Holder == nil {
		f.encloseTopLevel()
	} else {
		f.enclose()
	}
	// Arms first, since their code goes before that of their first statements.
	for _, node := range f.function.Nodes {
		if node.Kind == flow.Arm && f.numbering != nil {
			f.countPath(node)
		}
	}
	for _, node := range f.function.Nodes {
		if Hooked(node) && f.mode != 0 {
			f.hook(node)
		}
	}
	for _, node := range f.function.Nodes {
		if f.keepsFrame() && node.Returned() != nil {
			f.returns(node.Returned())
		}
		// In every function, since an error is often thrown far from where it is made.
		if throw, is := node.Statement.(*ast.ThrowStatement); is && node.Kind == flow.Plain && f.whole.Round > 0 && !f.function.Dynamic {
			f.wraps[throw.Argument] = append(f.wraps[throw.Argument], f.through(throw.Argument, f.call("t", f.number(node))))
		}
		if f.mode&Trace != 0 {
			f.traceValues(node)
		} else if f.whole.Computed && !f.function.Dynamic {
			f.traceWrites(node)
		}
		f.readFirst(node)
	}
}

// returns notes, once a value has been evaluated, that no exception ends the call.
func (f *frame) returns(value ast.Expression) {
	span := f.file.Span(value)
	if f.waiting.over(span).careful {
		f.around(value, " "+f.call("i", "(0,"), "),"+dialect{careful: true}.update(atLocal, "&", 0)+f.waiting.at(span.End).endCall())
	} else {
		f.around(value, " "+resultLocal+"=(0,", "),"+atLocal+"=0,"+resultLocal)
	}
}

// starting returns the expressions to evaluate before a node.
func (f *frame) starting(node *flow.Node, in dialect) string {
	var code []string
	if f.mode.Covers(node) {
		if code = append(code, in.set(f.coverage(node), 1)); f.keepsSeen() && node.Kind != flow.Entry {
			code = append(code, in.update(fmt.Sprint(seenLocal, node.Local/BitsPerWord), "|", 1<<(node.Local%BitsPerWord)))
		}
	}
	if bare, returns := node.Statement.(*ast.ReturnStatement); f.keepsFrame() && returns && bare.Argument == nil {
		code = append(code, in.set(atLocal, 0))
	} else if f.keepsFrame() && node.Kind != flow.Entry && !declaresOnly(node) {
		code = append(code, in.set(atLocal, node.Local))
	}
	if f.mode&Trace != 0 {
		code = append(code, f.label(node, in))
	}
	for _, probed := range f.slots.probes[node] {
		code = append(code, fmt.Sprintf("%s.k(%d,()=>%s)", f.handle, f.slots.numbers[probed], spell(f.file, Chain(probed))))
	}
	if f.mode&Trace != 0 && Hooked(node) {
		code = append(code, f.probeWrites(node)...)
	}
	if site := f.policy.Crash; site != nil && site.Makes && site.Node == node.ID {
		code = append(code, f.handle+".s(0"+in.endCall())
	}
	return strings.Join(code, ",")
}

// declaresOnly reports whether a node is such as `var a, b`, which cannot throw.
func declaresOnly(node *flow.Node) bool {
	declaration, is := node.Statement.(*ast.VariableStatement)
	return is && !slices.ContainsFunc(declaration.List, func(each *ast.Binding) bool { return each.Initializer != nil })
}

func (f *frame) hook(node *flow.Node) {
	code := f.starting(node, f.waiting.at(node.Span.Start))
	if code == "" {
		return
	}
	statement, isStatement := node.Statement.(ast.Statement)
	repeats := false
	switch s := statement.(type) {
	case *ast.WhileStatement, *ast.DoWhileStatement:
		repeats = true
	case *ast.ForStatement:
		repeats = node.Parts[0] != ast.Node(s.Initializer)
	}
	if _, concise := f.function.Body(); repeats || concise != nil || !isStatement {
		f.around(node.Parts[0], "("+code+",", ")")
	} else {
		f.precede(f.anchor(statement), code)
	}
}

// precede puts code before a statement.
func (f *frame) precede(statement ast.Statement, code string) {
	span := f.file.Extent(statement)
	previous, listed := f.listed[statement]
	if !listed {
		f.wrap(statement, span, "{"+code+";", "}")
		return
	}
	// That leaves the statement's own line alone. Node's assert reads it from the file, by its column.
	if span.Start = previous; f.isFirst(statement) {
		span.Start = f.top()
	} else if f.function.Holder == nil {
		span.Start = max(previous, f.top())
	}
	f.wrap(statement, span, ";"+code+";", "")
}

// isFirst reports whether a statement is its file's first, before which may stand an `export` that the tree does not have.
func (f *frame) isFirst(statement ast.Statement) bool {
	statements, _ := f.function.Body()
	at := slices.IndexFunc(statements, func(each ast.Statement) bool { return !isEmpty(each) })
	return f.function.Holder == nil && at >= 0 && statements[at] == statement
}

func isEmpty(statement ast.Statement) bool {
	_, is := statement.(*ast.EmptyStatement)
	return is
}

// top returns the first offset at which a file can take code: after any #! line and directives.
func (f *frame) top() int {
	at := f.file.Start
	if source := f.file.Source; strings.HasPrefix(source, "#!") {
		at += strings.IndexByte(source+"\n", '\n') + 1
	} else if strings.HasPrefix(source, "\uFEFF") {
		at += len("\uFEFF")
	}
	statements, _ := f.function.Body()
	if count := f.file.Directives(statements); count > 0 {
		at = max(at, f.file.Extent(statements[count-1]).End)
	}
	return min(at, f.file.Start+len(f.file.Source))
}

// absent stands in for the agent, as in a worker that loads a page's script.
const absent = `{k(){},v(){},s(){},u(){},i:v=>v,y:(n,v)=>v,t:(n,v)=>v,h:(n,v)=>v,w:(n,v)=>v,n:(n,a,v)=>v,j:(n,a,v)=>v,x:(n,a,v)=>v}`

func (f *frame) encloseTopLevel() {
	span := syntax.Span{Start: f.top(), End: f.top()}
	before, after := fmt.Sprintf(`;typeof %s=="undefined"&&(globalThis.%[1]sc=[],globalThis.%[1]sr=[],globalThis.%[1]st=0,globalThis.%[1]s=%s);%s;`, f.handle, absent, f.starting(f.function.Entry, dialect{})), ""
	if len(f.cells) > 0 {
		before += fmt.Sprintf(`"%sc%d"in globalThis||%s.forEach(n=>globalThis["%[1]sc"+n]=0);`, f.handle, f.cells[0], strings.ReplaceAll(fmt.Sprint(f.cells), " ", ","))
	}
	// The tree has an empty statement where the text has the first letter of an import or export.
	statements, _ := f.function.Body()
	if statements = slices.DeleteFunc(slices.Clone(statements), isEmpty); f.mode&Trace != 0 && len(statements) > 0 {
		span.End = max(span.End, f.file.Extent(statements[len(statements)-1]).End)
		after = ";" + f.label(f.function.Exit, f.waiting.at(span.End)) + ";"
	}
	f.wrap(f.function.Syntax, span, before, after)
}

// inside returns a function's body, and the part of that after any directives.
func (f *frame) inside() (body ast.Node, span syntax.Span) {
	statements, concise := f.function.Body()
	if concise != nil {
		return concise, f.file.Outer(concise)
	}
	switch n := f.function.Syntax.(type) {
	case *ast.FunctionLiteral:
		body = n.Body
	case *ast.ArrowFunctionLiteral:
		body = n.Body
	case *ast.ClassStaticBlock:
		body = n.Block
	}
	span = f.file.Span(body)
	span.Start, span.End = span.Start+1, span.End-1
	if count := f.file.Directives(statements); count > 0 {
		span.Start = f.file.Extent(statements[count-1]).End
	}
	return body, span
}

func (f *frame) enclose() {
	body, span := f.inside()
	opening, closing := f.waiting.at(span.Start), f.waiting.at(span.End)
	before, last, finally := f.starting(f.function.Entry, opening), "", ""
	if f.keepsFrame() {
		var declare string
		declare, finally = f.locals(opening, closing)
		before, last = before+";"+declare, ";"+closing.set(atLocal, 0)
	}
	if f.mode&Trace != 0 {
		finally += f.label(f.function.Exit, closing)
	}
	switch _, concise := f.function.Body(); {
	case before == "" && finally == "":
	case finally == "" && concise != nil:
		f.wrap(body, span, "("+before+",", ")")
	case finally == "":
		f.wrap(body, span, ";"+before+";", "")
	case concise != nil:
		f.wrap(body, span, "{"+before+";try{return ", last+"}finally{"+finally+"}}")
	default:
		f.wrap(body, span, ";"+before+";try{", last+"}finally{"+finally+"}")
	}
}

// locals returns code that declares a call's own trace, and code that hands it over if an exception is passing.
func (f *frame) locals(opening, closing dialect) (declare, handOver string) {
	paths, seen := []string{pathLocal}, []string{}
	first := []string{opening.set(atLocal, 0), opening.set(pathLocal, 0)}
	for n := 1; n <= PathsKept && f.numbering != nil && f.repeats; n++ {
		paths = append(paths, fmt.Sprint(pastLocal, n))
		first = append(first, opening.set(paths[n], -1))
	}
	for word := 0; word*BitsPerWord < len(f.function.Nodes) && f.keepsSeen(); word++ {
		seen = append(seen, fmt.Sprint(seenLocal, word))
		first = append(first, opening.set(seen[word], 0))
	}
	if declare = "let " + resultLocal + ","; opening.careful {
		declare += strings.Join(slices.Concat([]string{atLocal}, paths, seen), ",") + ";"
	}
	handOver = fmt.Sprintf("if(%s)%s.u(%[1]s+%[3]d,[%s],[%s]%s;", atLocal, f.handle, f.number(f.function.Entry), strings.Join(paths, ","), strings.Join(seen, ","), closing.endCall())
	if site := f.policy.Crash; site != nil && !site.Makes && site.Node > f.function.Entry.ID && f.file.Nodes[site.Node].Function == f.function {
		handOver += fmt.Sprintf("if(%s==%d)%s.s(0%s;", atLocal, f.file.Nodes[site.Node].Local, f.handle, closing.endCall())
	}
	return declare + strings.Join(first, ","), handOver
}

// countPath adds an arm's share to the path's number, and at a loop's body or a catch starts a new path.
func (f *frame) countPath(arm *flow.Node) {
	step := f.numbering.Step[arm]
	// A case's code comes after its test, and a do statement's after its body.
	in := f.waiting.at(syntax.Offset(arm.Statement.Idx0()))
	if arm.From != nil {
		in = f.waiting.over(f.file.Extent(arm.From.Statement.(ast.Statement)))
	}
	code := in.update(pathLocal, "+", step)
	if arm.From != nil {
		if loop, testsLast := arm.From.Statement.(*ast.DoWhileStatement); testsLast {
			f.around(loop.Test, "((0,", ")&&("+code+",true))")
			code = "0"
		}
	}
	if arm.Restarts {
		for n := PathsKept; n > 1; n-- {
			code += "," + in.set(fmt.Sprint(pastLocal, n), fmt.Sprint(pastLocal, n-1))
		}
		finished := pathLocal
		if arm.From == nil {
			finished = "-2"
		}
		code += "," + in.set(pastLocal+"1", finished) + "," + in.set(pathLocal, f.numbering.Start[arm])
		// Binding a loop's variable can throw, and the path must then not seem to have gone further.
		code += "," + in.set(atLocal, arm.Local)
	} else if step == 0 {
		return
	}
	switch body := arm.Statement.(type) {
	case *ast.CaseStatement:
		f.countCase(body, body == arm.From.Statement.(*ast.SwitchStatement).Body[0], code, in.update(pathLocal, "-", step))
	case *ast.BlockStatement:
		inside := f.file.Span(body).Start + 1
		f.wrap(body, syntax.Span{Start: inside, End: inside}, code+";", "")
	case ast.Statement:
		f.wrap(body, f.file.Extent(body), "{"+code+";", "}")
	}
}

// countCase takes the step back beforehand, for control that falls through from the case above.
func (f *frame) countCase(each *ast.CaseStatement, first bool, code, undo string) {
	start := syntax.Offset(each.Case)
	colon := f.file.Next(start + len("default"))
	if each.Test != nil {
		colon = f.file.Next(f.file.Outer(each.Test).End)
	}
	if !first {
		f.wrap(each, syntax.Span{Start: start, End: start}, ";"+undo+";", "")
	}
	f.wrap(each, syntax.Span{Start: colon + 1, End: colon + 1}, code+";", "")
}
