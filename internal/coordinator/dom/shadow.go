package dom

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

func init() { definitions = append(definitions, (*Window).defineShadows) }

func (w *Window) defineShadows() {
	element := w.nodes("Element")
	element.Method("attachShadow", w.attachShadow)
	element.Get("shadowRoot", func(n *tree.Node) any {
		if n.Shadow == nil || n.Shadow.Root.Closed {
			return nil
		}
		return n.Shadow
	})
	w.nodes("Element", "Text").Get("assignedSlot", func(n *tree.Node) any {
		if slot := n.AssignedSlot(); slot != nil && !n.Parent.Shadow.Root.Closed {
			return slot
		}
		return nil
	})
	root := w.nodes("ShadowRoot")
	root.Get("host", func(n *tree.Node) any { return n.Host })
	root.Get("mode", func(n *tree.Node) any { return n.Root.Mode() })
	root.Get("delegatesFocus", func(n *tree.Node) any { return n.Root.DelegatesFocus })
	root.Get("clonable", func(n *tree.Node) any { return n.Root.Clonable })
	root.Get("serializable", func(n *tree.Node) any { return n.Root.Serializable })
	root.Get("slotAssignment", always[*tree.Node]("named"))
	slot := w.nodes("HTMLSlotElement")
	slot.Method("assignedNodes", func(n *tree.Node, a idl.Args) any { return n.AssignedNodes(a.Flag(0, "flatten")) })
	slot.Method("assignedElements", func(n *tree.Node, a idl.Args) any {
		return slices.DeleteFunc(n.AssignedNodes(a.Flag(0, "flatten")), (*tree.Node).IsText)
	})
	w.nodes("HTMLTemplateElement").Get("content", func(n *tree.Node) any { return n.Content })
}

func (w *Window) attachShadow(n *tree.Node, a idl.Args) any {
	mode := idl.Nullable(a.Field(0, "mode"))
	switch {
	case mode != "open" && mode != "closed":
		w.IDL.TypeError("Failed to read the 'mode' property from 'ShadowRootInit': The provided value '" + mode + "' is not a valid enum value of type ShadowRootMode.")
	case idl.Nullable(a.Field(0, "slotAssignment")) == "manual":
		w.IDL.Unsupported("a shadow root with manual slot assignment")
	case !n.CanHostShadow():
		w.IDL.Throw("NotSupportedError", "This element does not support attachShadow")
	case n.Shadow != nil && !n.Shadow.Root.Declarative:
		w.IDL.Throw("NotSupportedError", "Shadow root cannot be created on a host which already hosts a shadow tree.")
	case n.Shadow != nil:
		n.Shadow.Root.Declarative = false
		n.Shadow.ReplaceAll(nil)
		return n.Shadow
	}
	return n.AttachShadow(tree.ShadowOptions{
		Closed: mode == "closed", DelegatesFocus: a.Flag(0, "delegatesFocus"), Clonable: a.Flag(0, "clonable"), Serializable: a.Flag(0, "serializable"),
	})
}

// slotsMayChange queues a slotchange event for each slot that shows something else now that the
// children of a node have changed.
func (w *Window) slotsMayChange(parent *tree.Node) {
	if !w.page.HasShadows {
		return
	}
	for _, root := range []*tree.Node{parent.Shadow, parent.Top()} {
		if root == nil || root.Root == nil {
			continue
		}
		for slot := range root.Elements() {
			if !slot.Is("slot") {
				continue
			}
			if shown := slot.AssignedNodes(false); !slices.Equal(shown, field[[]*tree.Node](slot, "assigned")) {
				setField(slot, "assigned", shown)
				if !slices.Contains(w.observers.slots, slot) {
					w.observers.slots = append(w.observers.slots, slot)
				}
				w.scheduleDelivery()
			}
		}
	}
}
