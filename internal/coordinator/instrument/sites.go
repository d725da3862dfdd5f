package instrument

import (
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// readMarks finds each instruction's place in the text, and the statement markers. It takes those
// out of the program's own marks, which stack traces are made from.
func (w *weaver) readMarks() {
	marks := w.program.SrcMap
	w.offsets, w.markers = make([]int, len(w.code)), map[int]bool{}
	isMarker := func(mark machine.SourceMark) bool { return mark.SrcPos >= firstMarker }
	for i, mark := range marks {
		offset, end := min(mark.SrcPos, len(w.Text)), len(w.code)
		if isMarker(mark) && mark.PC+markerLength <= end && w.names[mark.PC] == "loadDynamic" {
			w.markers[mark.PC] = true
		}
		if isMarker(mark) {
			offset = w.statements[mark.SrcPos-firstMarker]
		}
		if i+1 < len(marks) {
			end = min(marks[i+1].PC, end)
		}
		for pc := mark.PC; pc < end; pc++ {
			w.offsets[pc] = offset
		}
	}
	// A frame that has come to a marker is at the statement after it.
	for i := 1; i < len(marks); i++ {
		if isMarker(marks[i-1]) && marks[i].PC == marks[i-1].PC+markerLength {
			marks[i].PC = marks[i-1].PC
		}
	}
	w.program.SrcMap = slices.DeleteFunc(marks, isMarker)
}

// written returns the offset in the source of one in the compiled text, and whether the user wrote what is there.
func (w *weaver) written(offset int) (int, bool) {
	at := w.Origin(offset)
	return min(max(at, 0), len(w.source.Text)), at >= 0 && at < len(w.source.Text) && w.Origin(offset+1) != at
}

// addSite adds a site at an offset of the compiled text.
func (w *weaver) addSite(offset int, name string) graph.SiteID {
	site := graph.Site{Source: w.source, Name: name}
	at, _ := w.written(offset)
	site.Offset, site.Statement = int32(at), int32(w.statementAt(offset))
	return w.graph.AddSite(site)
}

// statementAt returns where in the source the statement around an offset starts.
func (w *weaver) statementAt(offset int) int {
	if statement := w.outline.enclosing(roleStatement, offset); statement != nil {
		offset = statement.Start
	}
	at, _ := w.written(offset)
	return at
}

func (w *weaver) counter(offset int) *uint32 {
	key := statementKey{w.source, w.statementAt(offset)}
	if w.host.executions[key] == nil {
		w.host.executions[key] = new(uint32)
	}
	return w.host.executions[key]
}

// place gives an op a site, unless it is in the runtime's library or in text that another tool added.
func (w *weaver) place(o *op, offset int, name string) *op {
	if w.source == nil {
		return o
	}
	if at, own := w.written(offset); own {
		line, _ := w.source.Lines().Place(at)
		o.site, o.line, o.executions = w.addSite(offset, name), int32(line), w.counter(offset)
	} else {
		o.before = w.addSite(offset, "")
	}
	return o
}

func (w *weaver) text(span syntax.Span) string {
	return w.Text[min(span.Start, span.End, len(w.Text)):min(span.End, len(w.Text))]
}

// here places an op at the latest mark.
func (w *weaver) here(o *op, name string) *op {
	if w.source == nil {
		return o
	}
	return w.place(o, w.offsets[w.pc], name)
}

// claim places an op at the next unclaimed syntax of a role, and reports whether there was any.
func (w *weaver) claim(o *op, role role) bool {
	if w.source == nil || w.inPreamble() {
		return false
	}
	part, found := w.outline.claim(role, w.offsets[w.pc])
	if found {
		w.place(o, part.Start, w.text(part))
	}
	return found
}

// inPreamble reports whether the instruction comes before the function's first own mark.
func (w *weaver) inPreamble() bool { return !w.script && w.pc < w.firstMark }

func (w *weaver) claimOrHere(o *op, role role, name string) *op {
	if !w.claim(o, role) {
		w.here(o, name)
	}
	return o
}

// variable places a load at the name that it loads.
func (w *weaver) variable(o *op) *op {
	if w.source == nil || w.inPreamble() {
		return o
	}
	start := w.offsets[w.pc]
	end := start
	for end < len(w.Text) && syntax.IsNameByte(w.Text[end]) {
		end++
	}
	return w.here(o, w.Text[start:end])
}

// assignment places a store of a variable. One that no syntax asks for, as of `arguments`, gets no site.
func (w *weaver) assignment(o *op) *op {
	if w.declared != nil && w.source != nil && (w.inPreamble() || !w.isAssigning()) {
		return w.place(o, w.declared.Start(), w.declared.FuncName.String())
	}
	w.claim(o, roleAssignment)
	return o
}

// isAssigning reports whether the latest mark is in an assignment that still waits for its store.
func (w *weaver) isAssigning() bool {
	found := w.outline.enclosing(roleAssignment, w.offsets[w.pc])
	return found != nil && found.Contains(w.declared.Start())
}

// member places an access to a property.
func (w *weaver) member(o *op) *op {
	if w.source == nil {
		return o
	}
	name := o.name
	if strings.HasSuffix(w.names[w.pc], "Callee") {
		if callee, found := w.outline.claim(roleMember, w.offsets[w.pc]); found {
			return w.place(o, callee.End-1, w.text(callee))
		}
	}
	if found, has := w.outline.exact[w.offsets[w.pc]]; has && found.role == roleMember && strings.HasSuffix(w.text(found.Span), name) {
		name = w.text(found.Span)
	}
	return w.here(o, name)
}

// call places a call, and adds a site for each of its arguments.
func (w *weaver) call(o *op) *op {
	if w.source == nil {
		return o
	}
	found := w.outline.exact[w.offsets[w.pc]]
	if found.role != roleCall {
		return w.here(o, "")
	}
	if w.here(o, w.text(found.Span)); o.site == 0 {
		return o
	}
	callee := w.text(found.parts[0])
	w.graph.Site(o.site).Callee = callee
	for _, argument := range found.parts[1:] {
		w.graph.Site(w.addSite(argument.Start, w.text(argument))).Callee = callee
		o.m++
	}
	return o
}

// leaving places a return. One that is not written is at the function's end.
func (w *weaver) leaving(o *op) *op {
	if w.source == nil {
		return o
	}
	if !w.claim(o, roleReturn) && w.function != nil {
		w.place(o, w.function.End-1, "")
	}
	if o.site != 0 {
		w.graph.Site(o.site).Name = w.program.FuncName.String()
	}
	return o
}

// define adds the sites of the function and of its parameters.
func (w *weaver) define(e *entrance) {
	if w.source == nil || w.script {
		return
	}
	start := w.program.Start()
	w.function = w.outline.enclosing(roleFunction, start)
	if _, own := w.written(start); !own {
		return
	}
	e.definition = w.addSite(start, w.program.FuncName.String())
	if w.function != nil && w.function.Start == start {
		for _, parameter := range w.function.parts {
			w.addSite(parameter.Start, w.text(parameter))
			e.parameters++
		}
		w.graph.Site(e.definition).Parameters = e.parameters
	}
}

// part places the definition of a literal's next element or property, or of a class's member.
func (w *weaver) part(o *op) *op {
	name := w.names[w.pc]
	if w.source == nil {
		return o
	}
	if inClass := name == "definePropKeyed" || w.inClassBody(); !inClass && w.claim(o, roleLiteral) {
		return o
	}
	if w.declared != nil && len(w.fields) == 0 {
		return w.place(o, w.declared.Start(), o.name)
	}
	return w.fieldDefinition(o)
}

// inClassBody reports whether the instruction defines a method of a class, which is not enumerable.
func (w *weaver) inClassBody() bool {
	enumerable := machine.Operand(w.code[w.pc], "enumerable")
	return enumerable.Kind() == reflect.Bool && !enumerable.Bool()
}

// fieldDefinition places the definition of a class's field, and finds the name of a private one.
func (w *weaver) fieldDefinition(o *op) *op {
	if w.source == nil {
		return o
	}
	if len(w.fields) == 0 {
		return w.here(o, o.name)
	}
	field := w.fields[0]
	w.fields = w.fields[1:]
	if strings.HasPrefix(w.text(field), "#") {
		o.key = w.graph.KeyOf(w.text(field))
	}
	return w.place(o, field.Start, w.text(field))
}

// purposeOf says what a program that the present instruction holds is for.
func (w *weaver) purposeOf(inner *machine.Program) purpose {
	initialiser := machine.Operand(w.code[w.pc], "initFields")
	if !initialiser.IsValid() || initialiser.UnsafePointer() != unsafe.Pointer(inner) {
		return purpose{}
	}
	found := purpose{script: true}
	if w.source != nil {
		if class := w.outline.enclosing(roleClass, w.offsets[w.pc]); class != nil {
			found.fields = w.outline.fields[fieldsKey{class.Start, w.names[w.pc] == "newStaticFieldInit"}]
		}
	}
	return found
}
