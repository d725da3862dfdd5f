package instrument

import (
	"fmt"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A weaver wraps the instructions of one function or script.
type weaver struct {
	*unit
	program *machine.Program
	purpose
	code  []machine.Instruction
	names []string
	// meets holds each instruction's post-dominator. It is nil in the runtime's library.
	meets []int
	room  int

	offsets   []int
	markers   map[int]bool
	firstMark int
	function  *region

	pc int
	// declared is the function that the previous instruction made, or nil.
	declared *machine.Program
	// loops counts those begun. patterns holds the open array patterns, and keyed is true of for-in.
	loops    int
	latest   int
	keyed    bool
	patterns []int
	isAsync  bool
}

func weave(u *unit, program *machine.Program, purpose purpose) {
	w := &weaver{unit: u, program: program, purpose: purpose, code: slices.Clone(program.Code), room: len(program.Code) + 16}
	w.names = make([]string, len(w.code))
	w.isAsync = true
	for pc, instruction := range w.code {
		if w.names[pc] = machine.Name(instruction); strings.HasPrefix(w.names[pc], "enter") {
			w.room += number(instruction, "stackSize") + number(instruction, "numArgs") + number(instruction, "args")
		}
		w.isAsync = w.isAsync && (w.names[pc] != "yieldMarker" || suspensionOf(instruction) != suspendsAtStart)
	}
	if u.source != nil {
		if w.firstMark = len(w.code); len(program.SrcMap) > 1 {
			w.firstMark = program.SrcMap[1].PC
		}
		w.readMarks()
		w.meets = meetingPoints(successors(w.code, w.names))
	}
	e := &entrance{tracer: u.tracer, room: w.room, script: w.script}
	w.define(e)
	w.wrapEach()
	w.wrapLandings()
	e.Inner, program.Code[0] = program.Code[0], e
}

func (w *weaver) wrapEach() {
	for w.pc = 0; w.pc < len(w.code); w.pc++ {
		if w.markers[w.pc] {
			marker := w.op((*op).statement)
			marker.executions = w.counter(w.offsets[w.pc])
			if _, own := w.written(w.offsets[w.pc]); !own {
				marker.executions = new(uint32)
			}
			w.program.Code[w.pc], w.declared = marker, nil
			w.pc += markerLength - 1
			continue
		}
		name, nested := machine.Describe(machine.Unwrap(w.code[w.pc]))
		for _, inner := range nested {
			w.weaveLater(inner, w.purposeOf(inner))
		}
		var made *machine.Program
		if len(nested) > 0 && !strings.Contains(name, "Class") && !strings.Contains(name, "Static") {
			made = nested[0]
		}
		if wrapped := w.wrap(name, made); wrapped != nil {
			w.program.Code[w.pc] = wrapped
		}
		w.declared = made
	}
}

func (w *weaver) op(run func(*op, *machine.VM)) *op {
	return &op{Wrapper: machine.Wrapper{Inner: w.program.Code[w.pc]}, tracer: w.tracer, run: run}
}

// wrapLandings adds what must happen on coming to an instruction: where paths meet, where an
// exception is caught, and where a suspended function goes on, each outside the one before.
func (w *weaver) wrapLandings() {
	meetings, catches, resumptions := map[int]bool{}, map[int]int{}, map[int]int{}
	suspends := slices.ContainsFunc(w.names, func(name string) bool { return name == "yieldMarker" || name == "asyncIterNext" })
	for pc, name := range w.names {
		if w.meets != nil && (isBranch(name) || name == "try") {
			meetings[w.meets[pc]] = true
		}
		switch name {
		case "try":
			handler, catching := handlerOf(w.code[pc], pc)
			if catching {
				catches[handler] = pc
			}
			if finally := number(w.code[pc], "finallyOffset"); suspends && finally > 0 {
				resumptions[pc+finally] = resumesAtFinally
			}
			if suspends && catching {
				resumptions[handler] = resumesAtCatch
			}
		case "yieldMarker", "asyncIterNext", "asyncIterClose":
			resumptions[pc+1] = resumesWithValue
		}
	}
	for w.pc = 0; w.pc < len(w.code); w.pc++ {
		if meetings[w.pc] {
			w.program.Code[w.pc] = w.op((*op).meet)
		}
		if try, catching := catches[w.pc]; catching {
			o := w.catching(w.op((*op).catch), try)
			if o.m = try; w.meets != nil {
				o.n = w.meets[try]
			}
			w.program.Code[w.pc] = o
		}
		if how, resumes := resumptions[w.pc]; resumes {
			o := w.op((*op).resume)
			o.n, o.m, w.program.Code[w.pc] = w.room, how, o
		}
	}
}

// catching places a handler at its `catch`, which goja leaves no mark for.
func (w *weaver) catching(o *op, try int) *op {
	if w.source == nil {
		return o
	}
	if clause, has := w.outline.exact[w.offsets[try]]; has && clause.role == roleCatch {
		return w.place(o, clause.Start, w.text(clause.Span))
	}
	return w.here(o, "")
}

// number returns a number that an instruction holds under a name, or 0.
func number(instruction machine.Instruction, name string) int {
	switch value := machine.Operand(instruction, name); {
	case value.CanInt():
		return int(value.Int())
	case value.CanUint():
		return int(value.Uint())
	}
	return 0
}

func suspensionOf(marker machine.Instruction) int {
	switch fmt.Sprint(machine.Unwrap(marker)) {
	case "empty":
		return suspendsAtStart
	case "await":
		return suspendsToAwait
	}
	return suspendsToYield
}
