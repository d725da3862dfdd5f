package instrument

import (
	"cmp"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// JSON carries values field by field: what JSON.stringify was given is remembered under the text
// that it made, and a later JSON.parse of that text, on any host, takes up the same tags.

// A document is one result of JSON.stringify.
type document struct {
	origin
	root field
}

type field struct {
	tag      tag
	key      graph.Key
	children []field
}

func init() { explains("JSON", "stringify", builtinCall.stringify) }

func (c builtinCall) stringify() tag {
	text, is := c.result.(goja.String)
	if !is {
		return c.node(c.arg(0).tag, 0)
	}
	s := snapshot{tracer: c.op.tracer, budget: text.Length(), open: map[*goja.Object]bool{}}
	for _, result := range c.f.returned {
		if receiver, is := result.receiver.(*goja.Object); is && isFunction(machine.Peek(receiver, "toJSON")) {
			if s.substitutes == nil {
				s.substitutes = map[*goja.Object]operand{}
			}
			s.substitutes[receiver] = result.operand
		}
	}
	root := s.take(c.arg(0))
	id := c.node(s.all, c.op.byProducts(c.f))
	if id != 0 {
		c.op.host.recorder.wire.addDocument(text.String(), &document{c.op.host.origin(id), root})
	}
	return id
}

// A snapshot copies the tags of a value that is being written as JSON.
type snapshot struct {
	*tracer
	// budget bounds the work by the length of the text, since toJSON and replacers can hide much.
	budget int
	open   map[*goja.Object]bool
	// substitutes holds what toJSON methods have returned.
	substitutes map[*goja.Object]operand
	all         tag
}

func (s *snapshot) take(held operand) field {
	self, is := held.value.(*goja.Object)
	if substitute, has := s.substitutes[self]; has {
		held = substitute
		self, is = held.value.(*goja.Object)
	}
	taken := field{tag: held.tag}
	if s.all = s.graph.Merge(s.all, held.tag); !is || s.open[self] {
		return taken
	}
	holder := s.objects[self]
	s.open[self] = true
	s.eachProperty(self, func(key graph.Key, value goja.Value) {
		if s.budget--; s.budget < 0 {
			return
		}
		id, known := tag(0), false
		if holder != nil {
			if id, known = holder.own(key, value); !known {
				id = holder.whole
			}
		}
		child := s.take(operand{value, cmp.Or(id, held.tag)})
		child.key = key
		taken.children = append(taken.children, child)
	})
	delete(s.open, self)
	return taken
}

// watchParse hooks the function itself, since hosts and Array.prototype.map call it too.
func (t *tracer) watchParse() {
	parse := t.realm.VM.Get("JSON").(*goja.Object).Get("parse").(*goja.Object)
	t.shadow(parse).more().summary = &summary{explain: func(c builtinCall) tag {
		id, _ := c.f.lastReturned(c.result)
		return id
	}}
	behaviour := machine.CallOf(parse)
	original := *behaviour
	*behaviour = func(call goja.FunctionCall) goja.Value {
		text, f := operand{value: call.Argument(0)}, t.working()
		if f != nil {
			text.tag = t.find(f, text.value)
		}
		if text.tag == 0 {
			text.tag = t.arrived(text.value, true)
		}
		var before int
		if f != nil {
			before = len(f.returned)
		}
		result := operand{value: original(call)}
		if f != nil && isObject(text.value) && len(f.returned) > before && isString(f.returned[before].value) {
			text = f.returned[before].operand // It is a Buffer, and this came of its toString.
		}
		if result.tag = t.parsed(text, result.value); f != nil {
			f.used, f.returned = true, append(f.returned, outcome{operand: result})
		}
		return result.value
	}
}

func (t *tracer) parsed(text operand, result goja.Value) tag {
	p := parsing{tracer: t, text: text.tag}
	if written, is := text.value.(goja.String); is {
		p.document = t.host.documentOf(written.String(), text.tag)
	}
	if p.document == nil {
		return p.give(result, nil, 0)
	}
	return p.give(result, &p.document.root, 0)
}

type parsing struct {
	*tracer
	text     tag
	document *document
	depth    int
}

// add makes a node where JSON.parse was called. The runtime's library parses much for its own ends.
func (p *parsing) add(value graph.Value) (tag, *graph.Node) {
	if f := p.working(); f != nil && p.document == nil {
		return f.op.addIn(f, graph.Result, value)
	}
	return p.addHere(graph.Result, value)
}

// give tags a parsed value, and what it holds. from is nil if the value's source is not known.
func (p *parsing) give(value goja.Value, from *field, key graph.Key) tag {
	const deepest = 500 // A reviver may return anything, even a cycle.
	fresh := p.known(value) == nil
	id, node := p.add(p.encode(value, 0))
	if node.A, node.Key = p.text, key; from != nil {
		node.Kind, node.A, node.B, node.Base = graph.Field, from.tag, p.text, p.document.tag
	}
	self, is := value.(*goja.Object)
	if !is || !fresh || p.depth > deepest {
		return id
	}
	made, next := p.shadow(self), 0
	made.whole = id
	p.depth++
	p.eachProperty(self, func(key graph.Key, child goja.Value) {
		if from == nil && !isObject(child) {
			return // The whole will do.
		}
		var source *field
		// Fields come in the order in which they were written, less those that JSON leaves out.
		for i := 0; from != nil && source == nil && i < len(from.children); i++ {
			if at := (next + i) % len(from.children); from.children[at].key == key {
				source, next = &from.children[at], at+1
			}
		}
		made.put(key, operand{child, p.give(child, source, key)})
	})
	p.depth--
	return id
}
