package instrument

import (
	"reflect"
	"strings"

	"github.com/dop251/goja/unistring"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// wrappers says how to shadow each of goja's instructions, by its name. An instruction that moves
// no tag and cannot throw has an entry that is nil.
var wrappers = map[string]func(*weaver) *op{}

func wraps(names string, wrapper func(*weaver) *op) {
	for name := range strings.FieldsSeq(names) {
		wrappers[name] = wrapper
	}
}

// with returns a wrapper that gives an op no site.
func with(run func(*op, *machine.VM), n int) func(*weaver) *op {
	return func(w *weaver) *op { return w.op(run).of(n, 0) }
}

// counted is with for an op that takes the instruction's own number.
func counted(run func(*op, *machine.VM)) func(*weaver) *op {
	return func(w *weaver) *op { return w.op(run).of(w.count(), 0) }
}

// placed is with for an op that may make a node, or throw.
func placed(run func(*op, *machine.VM), n int) func(*weaver) *op {
	return func(w *weaver) *op { return w.here(w.op(run).of(n, 0), "") }
}

func (o *op) of(n, m int) *op {
	o.n, o.m = n, m
	return o
}

func (w *weaver) count() int { return machine.Count(w.code[w.pc]) }

// named gives an op the name of the variable or property that its instruction holds, if any.
func (w *weaver) named(o *op) *op {
	for _, member := range []string{"name", "key"} {
		if value := machine.Operand(w.code[w.pc], member); value.Kind() == reflect.String {
			o.name = value.String()
			o.key = w.namedKey(unistring.String(o.name).String())
		}
	}
	if strings.Contains(w.names[w.pc], "Private") && o.name != "" {
		o.name = "#" + o.name
		o.key = w.graph.KeyOf(o.name)
	}
	return o
}

// wrap returns the op for the present instruction, or nil. made is the function that it makes, if any.
func (w *weaver) wrap(name string, made *machine.Program) *op {
	if made != nil {
		return w.place(w.op((*op).literal), made.Start(), made.FuncName.String())
	}
	wrapper, known := wrappers[name]
	switch {
	case !known && name != "":
		return w.here(w.op((*op).unknown), "")
	case wrapper == nil:
		return nil
	}
	return wrapper(w)
}

func init() {
	wraps(`jump pop leaveBlock try leaveTry enterFinally leaveFinally clearResult boxThis leaveWith enumPop popPrivateEnv
		definePrivateMethod definePrivateGetter definePrivateSetter`, nil)
	wraps(`loadVal loadUndef loadNil loadGlobalObject startVariadic loadNewTarget loadSuper loadComputedKey
		getTaggedTmplObject newStaticFieldInit`, with((*op).constant, 0))
	wraps(`bindVars deleteVar throwConst throwAssignToConst getThisDynamic setGlobal setGlobalStrict`, placed((*op).unknown, 0))
	wraps(`toNumber toString toPropertyKey checkObjectCoercible checkObjectP enterWith setProto defineComputedKey`, placed((*op).check, 0))
	wraps("dup", with((*op).duplicate, 0))
	wraps("dupN", counted((*op).duplicate))
	wraps("dupLast", counted((*op).duplicateMany))
	wraps("rdupN", counted((*op).sink))
	wraps("endVariadic", with((*op).sink, 1))
	wraps("saveResult", with((*op).saveResult, 0))
	wraps("loadResult", with((*op).loadResult, 0))
	wraps("throw", placed((*op).throw, 0))
	wraps("ret cret", func(w *weaver) *op { return w.leaving(w.op((*op).leave)) })
	wrapOperators()
	wrapVariables()
	wrapProperties()
	wrapCalls()
	wrapLoops()
}

func wrapOperators() {
	operator := func(operands int) func(*weaver) *op {
		return func(w *weaver) *op { return w.claimOrHere(w.op((*op).operate).of(operands, 0), roleOperator, "") }
	}
	wraps("neg plus inc dec bnot not typeof privateInRes privateInId", operator(1))
	wraps(`add sub mul exp div mod and or xor sal sar shr op_lt op_lte op_gt op_gte op_eq op_neq op_strict_eq op_strict_neq
		op_instanceof`, operator(2))
	wraps("concatStrings", func(w *weaver) *op { return operator(w.count())(w) })
	wraps("op_in", func(w *weaver) *op { return w.claimOrHere(w.op((*op).in), roleOperator, "") })
	wraps("jneP jeqP jeq jne jcoalesc jcoalescP", func(w *weaver) *op {
		return w.branch(w.claimOrHere(w.op((*op).decide), roleTest, ""))
	})
	wraps("jdef jdefP jopt joptc joptdel joptdelc joptdelP joptdelcP", func(w *weaver) *op { return w.branch(w.here(w.op((*op).decide), "")) })
	wraps("newObject newArray newRegexp", placed((*op).literal, 0))
	wraps("newClass", placed((*op).class, 0))
	wraps("newDerivedClass", placed((*op).class, 1))
	wraps("initStaticElements", placed((*op).initStatics, 0))
}

// branch tells an op where its paths meet. The runtime's own library decides nothing that we show.
func (w *weaver) branch(o *op) *op {
	if o.site == 0 {
		return nil
	}
	return o.of(w.meets[w.pc], 0)
}

func wrapVariables() {
	// Instructions with a 1 in their names are for frames whose arguments have left the stack.
	local := func(w *weaver, o *op, index int) *op {
		if index <= 0 {
			return o.of(-index, 0)
		}
		if strings.Contains(w.names[w.pc], "1") {
			return o.of(index, 0)
		}
		return o.of(index, 1)
	}
	scoped := func(w *weaver, run func(*op, *machine.VM)) *op {
		return w.op(run).of(w.count()&0xFFFFFF, w.count()>>24)
	}
	// A store to let or const throws before the declaration; key says so.
	checked := func(w *weaver, o *op) *op {
		if strings.Contains(w.names[w.pc], "Lex") {
			o.key = w.valueKey
		}
		return w.assignment(o)
	}
	wraps("loadStack loadStack1 loadStackLex loadStack1Lex", func(w *weaver) *op {
		if w.count() < 0 {
			return w.variable(local(w, w.op((*op).loadParameter), w.count()))
		} else if w.count() == 0 {
			return w.here(w.op((*op).loadThis), "this")
		}
		return w.variable(local(w, w.op((*op).loadLocal), w.count()))
	})
	wraps(`storeStack storeStack1 storeStackLex storeStack1Lex storeStackP storeStack1P storeStackLexP storeStack1LexP
		initStack initStack1 initStackP initStack1P`, func(w *weaver) *op { return checked(w, local(w, w.op((*op).storeLocal), w.count())) })
	wraps("loadStash loadStashLex loadThisStash", func(w *weaver) *op { return w.variable(scoped(w, (*op).loadScoped)) })
	wraps("storeStash storeStashP storeStashLex storeStashLexP initStash initStashP", func(w *weaver) *op {
		return checked(w, scoped(w, (*op).storeScoped))
	})
	wraps("loadDynamic loadDynamicRef loadDynamicCallee loadMixed loadMixedLex", func(w *weaver) *op {
		return w.variable(w.named(w.op((*op).loadNamed)))
	})
	wraps("loadMixedStack loadMixedStack1 loadMixedStackLex loadMixedStack1Lex", func(w *weaver) *op {
		return w.variable(local(w, w.named(w.op((*op).loadNamed)), number(w.code[w.pc], "idx")))
	})
	wraps("loadThisStack", placed((*op).loadThis, 0))
	wraps("loadCallee", with((*op).loadThis, -1))
	wraps("initGlobal initGlobalP", func(w *weaver) *op { return w.assignment(w.named(w.op((*op).initGlobal))) })
	wraps("bindGlobal", placed((*op).bindGlobal, 0))
	wraps("resolveVar1 resolveVar1Strict resolveMixed resolveMixedStack resolveMixedStack1 resolveThisStack resolveThisStash resolveThisDynamic",
		func(w *weaver) *op { return w.here(w.named(w.op((*op).referToVariable)), "") })
	wraps("getValue", placed((*op).getReferred, 0))
	wraps("putValue putValueP initValueP", func(w *weaver) *op {
		if o := w.assignment(w.op((*op).putReferred)); o.site != 0 {
			return o
		}
		return w.member(w.op((*op).putReferred))
	})
	wraps("popRef", with((*op).dropReference, 0))
	wrapScopes()
}

func wrapScopes() {
	size := func(run func(*op, *machine.VM)) func(*weaver) *op {
		return func(w *weaver) *op { return w.op(run).of(number(w.code[w.pc], "stackSize"), 0) }
	}
	wraps("enterBlock enterFuncBody", size((*op).enterBlock))
	wraps("enterCatchBlock", size((*op).enterCatchBlock))
	wraps("enterFuncStashless", func(w *weaver) *op { return w.here(w.op((*op).enterFunction).of(number(w.code[w.pc], "args"), -1), "") })
	wraps("enterFunc", func(w *weaver) *op {
		o := w.op((*op).enterFunction).of(number(w.code[w.pc], "numArgs"), -1)
		if machine.Operand(w.code[w.pc], "argsToStash").Bool() {
			o.m = o.n
		}
		return w.here(o, "")
	})
	wraps("enterFunc1", func(w *weaver) *op {
		o := w.op((*op).enterFunction).of(number(w.code[w.pc], "numArgs"), number(w.code[w.pc], "argsToCopy"))
		o.key = w.valueKey
		return w.here(o, "")
	})
	wraps("copyStash", with((*op).copyScope, 0))
	wraps("createArgsMapped createArgsUnmapped", counted((*op).makeArguments))
	wraps("createArgsRestStack", counted((*op).restOnStack))
	wraps("createArgsRestStash", with((*op).restInScope, 0))
}

func wrapProperties() {
	access := func(run func(*op, *machine.VM), shape, leavesValue int) func(*weaver) *op {
		return func(w *weaver) *op { return w.member(w.named(w.op(run).of(shape, leavesValue))) }
	}
	wraps("getProp getPrivatePropRes getPrivatePropId", access((*op).get, getNamed, 0))
	wraps("getPropCallee getPrivatePropResCallee getPrivatePropIdCallee", access((*op).getMethod, getNamed, 0))
	wraps("getElem getKey", access((*op).get, getComputed, 0))
	wraps("getElemCallee", access((*op).getMethod, getComputed, 0))
	wraps("getPropRecv getPropRecvCallee", access((*op).get, getSuper, 0))
	wraps("getElemRecv", access((*op).get, getSuperComputed, 0))
	wraps("getElemRecvCallee", access((*op).get, callSuperComputed, 0))
	for shape, names := range map[int]string{
		setNamed: "setProp setPropStrict setPrivatePropRes setPrivatePropId", setComputed: "setElem setElemStrict",
		setSuper: "setPropRecv setPropRecvStrict", setSuperComputed: "setElemRecv setElemRecvStrict",
	} {
		wraps(names, access((*op).set, shape, 1))
		wraps(strings.ReplaceAll(names, " ", "P ")+"P", access((*op).set, shape, 0))
	}
	wraps("deleteProp deletePropStrict", access((*op).delete, getNamed, 0))
	wraps("deleteElem deleteElemStrict", access((*op).delete, getComputed, 0))
	wraps("getPropRef getPropRefStrict getPrivateRefRes getPrivateRefId", access((*op).referToProperty, getNamed, 0))
	wraps("getElemRef getElemRefStrict", access((*op).referToProperty, getComputed, 0))
	wraps("getPropRefRecv getPropRefRecvStrict", access((*op).referToProperty, getSuper, 0))
	wraps("getElemRefRecv getElemRefRecvStrict", access((*op).referToProperty, getSuperComputed, 0))

	part := func(run func(*op, *machine.VM), shape int) func(*weaver) *op {
		return func(w *weaver) *op { return w.part(w.named(w.op(run).of(shape, 0))) }
	}
	wraps("putProp definePropKeyed defineMethodKeyed defineGetterKeyed defineSetterKeyed", part((*op).set, setNamed))
	wraps("defineProp definePropNamed defineMethod defineGetter defineSetter", part((*op).set, setComputed))
	wraps("definePrivateProp", func(w *weaver) *op { return w.fieldDefinition(w.op((*op).set).of(setNamed, 0)) })
	wraps("pushArrayItem", part((*op).addElement, 0))
	wraps("pushArraySpread", part((*op).spreadElements, 0))
	wraps("copySpread", part((*op).spreadObject, 0))
	wraps("copyRest", placed((*op).restOfObject, 0))
	wraps("createDestructSrc", placed((*op).destructure, 0))
}

func wrapCalls() {
	call := func(run func(*op, *machine.VM)) func(*weaver) *op {
		return func(w *weaver) *op {
			o := w.op(run)
			if o.n, o.name = spreadCount, "call"; !strings.Contains(w.names[w.pc], "Variadic") {
				o.n = w.count()
			}
			return w.call(o)
		}
	}
	wraps("call callVariadic callEval callEvalStrict callEvalVariadic callEvalVariadicStrict", call((*op).call))
	wraps("new newVariadic", call((*op).construct))
	wraps("superCall superCallVariadic", call((*op).callSuper))
	wraps("pushSpread", func(w *weaver) *op { return w.here(w.op((*op).spreadArguments).of(w.room, 0), "") })
	suspend := func(w *weaver, how int) *op {
		if w.isAsync {
			return w.here(w.op((*op).suspend).of(how, 1), "")
		}
		return w.here(w.op((*op).suspend).of(how, 0), "")
	}
	wraps("yieldMarker", func(w *weaver) *op { return suspend(w, suspensionOf(w.code[w.pc])) })
	wraps("asyncIterNext asyncIterClose", func(w *weaver) *op { return suspend(w, suspendsInLoop) })
}

func wrapLoops() {
	wraps("enumerate iterateP iterateAsyncP", func(w *weaver) *op {
		w.loops++
		w.latest, w.keyed = w.loops, w.names[w.pc] == "enumerate"
		return w.here(w.op((*op).beginLoop).of(0, w.loops), "")
	})
	wraps("enumNext iterNext asyncIterStep", func(w *weaver) *op {
		o := w.claimOrHere(w.op((*op).turn).of(0, w.latest), roleTest, "")
		if o.name, o.key = w.names[w.pc], graph.Key(w.count()); w.meets != nil {
			o.n = w.meets[w.pc]
		}
		return o
	})
	wraps("enumGet", func(w *weaver) *op {
		if w.keyed {
			return w.here(w.op((*op).takeKey).of(0, w.latest), "")
		}
		return w.here(w.op((*op).takeValue).of(0, w.latest), "")
	})
	wraps("iterate", func(w *weaver) *op {
		w.loops++
		w.patterns = append(w.patterns, w.loops)
		return w.here(w.op((*op).beginLoop).of(0, w.loops), "")
	})
	pattern := func(run func(*op, *machine.VM), closes bool) func(*weaver) *op {
		return func(w *weaver) *op {
			o := w.here(w.op(run), "")
			if last := len(w.patterns) - 1; last >= 0 {
				if o.m = w.patterns[last]; closes {
					w.patterns = w.patterns[:last]
				}
			}
			return o
		}
	}
	wraps("iterGetNextOrUndef", pattern((*op).takeNext, false))
	wraps("newArrayFromIter", pattern((*op).takeRest, true))
	wraps("enumPopClose", pattern((*op).unknown, true))
}
