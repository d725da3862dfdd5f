package dom

import (
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A mutation is one change of a tree, as a MutationRecord has it.
type mutation struct {
	idl.Bound
	kind                   string
	target, previous, next *tree.Node
	added, removed         []*tree.Node
	attribute              tree.Name
	old                    *string
	lists                  [2]*goja.Object
}

type observer struct {
	idl.Bound
	number   int
	callback goja.Value
	records  []*mutation
	// nodes are those on which it has a registration.
	nodes []*tree.Node
}

type registration struct {
	observer *observer
	// wants maps each kind of mutation that it asks for to whether it wants old values.
	wants   map[string]bool
	filter  []string
	subtree bool
	// transient follows a subtree that has been removed, until the next delivery.
	transient bool
}

type observerSet struct {
	made      int
	pending   []*observer
	scheduled bool
	// slots holds the slots that may be due a slotchange event.
	slots []*tree.Node
}

func init() { definitions = append(definitions, (*Window).defineObservers) }

func (w *Window) defineObservers() {
	d := idl.For[*observer](w.IDL, "MutationObserver")
	d.Constructor(func(a idl.Args) *observer {
		w.observers.made++
		return &observer{number: w.observers.made, callback: w.functionArg(a, 0)}
	})
	d.Action("observe", w.observe)
	d.Action("disconnect", func(o *observer, _ idl.Args) {
		o.unregister(func(*registration) bool { return true })
		o.records = nil
	})
	d.Method("takeRecords", func(o *observer, _ idl.Args) any { return w.takeRecords(o) })
	w.IDL.Lazy("WebKitMutationObserver", func() goja.Value { return w.IDL.Interface("MutationObserver").Constructor() })

	record := idl.For[*mutation](w.IDL, "MutationRecord")
	record.Get("type", func(m *mutation) any { return m.kind })
	record.Get("target", func(m *mutation) any { return m.target })
	record.Get("previousSibling", func(m *mutation) any { return m.previous })
	record.Get("nextSibling", func(m *mutation) any { return m.next })
	record.Get("attributeName", func(m *mutation) any { return orNull(m.attribute.Local) })
	record.Get("attributeNamespace", func(m *mutation) any { return orNull(m.attribute.Namespace) })
	record.Get("oldValue", func(m *mutation) any { return pointee(m.old) })
	for i, name := range []string{"addedNodes", "removedNodes"} {
		record.Get(name, func(m *mutation) any {
			if m.lists[i] == nil {
				m.lists[i] = w.staticList([][]*tree.Node{m.added, m.removed}[i])
			}
			return m.lists[i]
		})
	}
}

func pointee(text *string) any {
	if text == nil {
		return nil
	}
	return *text
}

func (w *Window) functionArg(a idl.Args, i int) goja.Value {
	if _, callable := goja.AssertFunction(a.At(i)); !callable {
		w.IDL.TypeError("parameter " + string(rune('1'+i)) + " is not of type 'Function'.")
	}
	return a.At(i)
}

// sequence converts an iterable of strings.
func (w *Window) sequence(iterable goja.Value) []string {
	items := []string{}
	w.vm.ForOf(iterable, func(item goja.Value) bool {
		items = append(items, idl.String(item))
		return true
	})
	return items
}

func (w *Window) observe(o *observer, a idl.Args) {
	target := w.nodeArg(a, 0)
	added := &registration{observer: o, wants: map[string]bool{}, subtree: a.Flag(1, "subtree")}
	if filter := a.Field(1, "attributeFilter"); filter != nil {
		added.filter = w.sequence(filter)
	}
	for kind, option := range map[string]string{"childList": "", "attributes": "attributeOldValue", "characterData": "characterDataOldValue"} {
		implied := a.Field(1, option) != nil || kind == "attributes" && added.filter != nil
		if a.Flag(1, kind) || implied && a.Field(1, kind) == nil {
			added.wants[kind] = a.Flag(1, option)
		}
	}
	if len(added.wants) == 0 {
		w.IDL.TypeError("The options object must set at least one of 'attributes', 'characterData', or 'childList' to true.")
	}
	more := extend(target)
	more.registrations = slices.DeleteFunc(more.registrations, func(r *registration) bool { return r.observer == o && !r.transient })
	added.attach(target)
}

func (r *registration) attach(n *tree.Node) {
	extend(n).registrations = append(extend(n).registrations, r)
	r.observer.nodes = append(r.observer.nodes, n)
}

func (o *observer) unregister(which func(*registration) bool) {
	o.nodes = slices.DeleteFunc(o.nodes, func(n *tree.Node) bool {
		more := extend(n)
		more.registrations = slices.DeleteFunc(more.registrations, func(r *registration) bool { return r.observer == o && which(r) })
		return !slices.ContainsFunc(more.registrations, func(r *registration) bool { return r.observer == o })
	})
}

func (s *observerSet) unlinking(node *tree.Node) {
	for at := node.Parent; at != nil && s.made > 0; at = at.Parent {
		for _, r := range extrasOf(at).registrations {
			if r.subtree {
				follower := *r
				follower.transient = true
				follower.attach(node)
				s.activate(r.observer)
			}
		}
	}
}

func (s *observerSet) activate(o *observer) {
	if !slices.Contains(s.pending, o) {
		s.pending = append(s.pending, o)
	}
}

func (w *Window) notifyObservers(m *mutation) {
	if w.observers.made == 0 {
		return
	}
	given := map[*observer]*mutation{}
	for at := m.target; at != nil; at = at.Parent {
		for _, r := range extrasOf(at).registrations {
			wantsOld, wanted := r.wants[m.kind]
			filtered := m.kind == "attributes" && r.filter != nil && (m.attribute.Namespace != "" || !slices.Contains(r.filter, m.attribute.Local))
			if !wanted || filtered || at != m.target && !r.subtree {
				continue
			}
			if given[r.observer] == nil {
				record := *m
				record.old, given[r.observer] = nil, &record
				r.observer.records = append(r.observer.records, &record)
				w.observers.activate(r.observer)
			}
			if wantsOld {
				given[r.observer].old = m.old
			}
		}
	}
	if len(w.observers.pending) > 0 {
		w.scheduleDelivery()
	}
}

func (w *Window) scheduleDelivery() {
	if !w.observers.scheduled {
		w.observers.scheduled = true
		w.realm.EnqueueMicrotask(w.deliver)
	}
}

func (w *Window) deliver() {
	pending, slots := w.observers.pending, w.observers.slots
	w.observers.pending, w.observers.slots, w.observers.scheduled = nil, nil, false
	slices.SortFunc(pending, func(a, b *observer) int { return a.number - b.number })
	for _, o := range pending {
		o.unregister(func(r *registration) bool { return r.transient })
		if len(o.records) > 0 {
			w.callback(o.callback, o.Object, w.takeRecords(o), o.Object)
		}
	}
	for _, slot := range slots {
		w.fire(slot, "slotchange", bubbles)
	}
}

func (w *Window) takeRecords(o *observer) *goja.Object {
	records := o.records
	o.records = nil
	for _, record := range records {
		w.IDL.New("MutationRecord", record)
	}
	return idl.Array(w.IDL, records)
}
