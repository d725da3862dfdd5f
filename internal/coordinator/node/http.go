package node

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/node/httpparse"
)

// httpNatives wrap the HTTP parser for bindings/http.ts.
func (h *Host) httpNatives() natives {
	parserOf := func(c call) *parser { return c.Argument(0).Export().(*parser) }
	return natives{
		"create": func(c call) any {
			options := httpparse.Options{Responses: c.Argument(0).ToBoolean(), MaxHead: c.int(1), Lenient: c.Argument(2).ToBoolean()}
			options.SpacedNames = c.Argument(7).ToBoolean()
			p := &parser{host: h, begin: c.Argument(3), head: c.Argument(4), body: c.Argument(5), end: c.Argument(6)}
			p.inner = httpparse.New(options, p)
			return p
		},
		"execute": func(c call) any {
			count, fault := parserOf(c).inner.Execute(h.bytesOf(c.Argument(1)))
			return h.parseResult(count, fault)
		},
		"finish": func(c call) any { return h.parseResult(0, parserOf(c).inner.Finish()) },
	}
}

func (h *Host) parseResult(count int, fault *httpparse.Error) any {
	if fault != nil {
		return h.vm.NewArray(count, fault.Code, fault.Reason)
	}
	return count
}

// A parser passes what it finds to the functions that the binding gave.
type parser struct {
	host                   *Host
	inner                  *httpparse.Parser
	begin, head, body, end goja.Value
}

func (p *parser) fields(fields [][]byte) goja.Value {
	texts := make([]any, len(fields))
	for i, field := range fields {
		texts[i] = p.host.decode(field, "latin1")
	}
	return p.host.vm.NewArray(texts...)
}

func (p *parser) Begin() { p.host.realm.Invoke(p.begin, nil) }

func (p *parser) Head(head *httpparse.Head) httpparse.Next {
	h, vm := p.host, p.host.vm
	next := h.realm.Invoke(p.head, nil, vm.ToValue(head.Major), vm.ToValue(head.Minor), p.fields(head.Fields), vm.ToValue(head.Method),
		h.decode(head.Target, "latin1"), vm.ToValue(head.Status), h.decode(head.Reason, "latin1"), vm.ToValue(head.Upgrade), vm.ToValue(head.KeepAlive))
	return httpparse.Next(next.ToInteger())
}

func (p *parser) Body(data []byte) {
	p.host.realm.Invoke(p.body, nil, p.host.newBuffer(append([]byte(nil), data...)))
}

func (p *parser) End(trailers [][]byte) { p.host.realm.Invoke(p.end, nil, p.fields(trailers)) }
