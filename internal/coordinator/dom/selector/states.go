package selector

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// states has the pseudo-classes that ask about an element itself.
var states = map[string]func(*tree.Node) bool{
	"root":              func(n *tree.Node) bool { return n.Parent != nil && n.Parent.Type == tree.Document },
	"empty":             isEmpty,
	"link":              isLink,
	"any-link":          isLink,
	"-webkit-any-link":  isLink,
	"target":            isTarget,
	"checked":           isChecked,
	"default":           isDefault,
	"indeterminate":     isIndeterminate,
	"disabled":          (*tree.Node).Disabled,
	"enabled":           func(n *tree.Node) bool { return n.CanDisable() && !n.Disabled() },
	"required":          isRequired,
	"optional":          func(n *tree.Node) bool { return (isField(n) || n.Is("button")) && !isRequired(n) },
	"read-write":        isWritable,
	"read-only":         func(n *tree.Node) bool { return n.IsHTML() && !isWritable(n) },
	"placeholder-shown": showsPlaceholder,
	"invalid":           isInvalid,
	"valid":             func(n *tree.Node) bool { return (n.WillValidate() || isGroup(n)) && !isInvalid(n) },
	"in-range":          func(n *tree.Node) bool { return hasRange(n) && !isOutOfRange(n) },
	"out-of-range":      func(n *tree.Node) bool { return hasRange(n) && isOutOfRange(n) },
	"open":              func(n *tree.Node) bool { return (n.Is("details") || n.Is("dialog")) && n.HasAttr("open") },
	"focus":             hasFocus,
	"focus-within":      func(n *tree.Node) bool { return n.Encloses(n.Page().Focused) },
	"focus-visible":     func(n *tree.Node) bool { return hasFocus(n) && n.Page().InState(n, "focus-visible") },
	"hover":             func(n *tree.Node) bool { return n.Encloses(n.Page().Hovered) },
	"defined":           func(n *tree.Node) bool { return n.Page().InState(n, "defined") },
	"modal":             func(n *tree.Node) bool { return n.Page().InState(n, "modal") },
	"popover-open":      func(n *tree.Node) bool { return n.Page().InState(n, "popover-open") },
}

func isEmpty(n *tree.Node) bool {
	return !slices.ContainsFunc(n.Children(), func(child *tree.Node) bool { return child.Type == tree.Element || child.IsText() && child.Data != "" })
}

func isLink(n *tree.Node) bool { return (n.Local == "a" || n.Is("area")) && n.HasAttr("href") }

func isTarget(n *tree.Node) bool {
	_, fragment, _ := strings.Cut(n.Owner.Doc.URL, "#")
	return n.Owner.ByID(fragment) == n
}

func isChecked(n *tree.Node) bool {
	switch {
	case n.IsCheckable():
		n.Read(tree.FieldChecked, strconv.FormatBool(n.Checked()))
	case !n.Is("option"):
		return false
	case n.Probed() && n.Select() != nil:
		n.Select().Read(tree.FieldSelected, n.Select().Value())
	}
	return n.Checked()
}

func isDefault(n *tree.Node) bool {
	if n.IsSubmitButton() && n.Form() != nil {
		form := n.Form()
		return n == n.Top().Search(func(other *tree.Node) bool { return other.IsSubmitButton() && other.Form() == form })
	}
	return n.IsCheckable() && n.HasAttr("checked") || n.Is("option") && n.HasAttr("selected")
}

func isIndeterminate(n *tree.Node) bool {
	if !n.IsCheckable() {
		return n.Is("progress") && !n.HasAttr("value")
	}
	if n.ControlType() == "radio" {
		return !slices.ContainsFunc(n.RadioGroup(), (*tree.Node).Checked)
	}
	return n.Control().Indeterminate
}

func isField(n *tree.Node) bool { return n.Is("input") || n.Is("select") || n.Is("textarea") }
func isGroup(n *tree.Node) bool { return n.Is("form") || n.Is("fieldset") }

func isTyped(n *tree.Node) bool { return n.IsTextual() || n.IsNumeric() && n.ControlType() != "range" }

func isRequired(n *tree.Node) bool {
	return isField(n) && n.HasAttr("required") && (isTyped(n) || n.IsCheckable() || n.Local == "select" || n.ControlType() == "file")
}

func isWritable(n *tree.Node) bool {
	if n.Is("input") || n.Is("textarea") {
		return isTyped(n) && !n.HasAttr("readonly") && !n.Disabled()
	}
	return n.Editable()
}

func showsPlaceholder(n *tree.Node) bool {
	return (n.IsTextual() || n.ControlType() == "number") && n.HasAttr("placeholder") && n.Value() == ""
}

func isInvalid(n *tree.Node) bool {
	switch {
	case n.Is("form"):
		return slices.ContainsFunc(n.Controls(), (*tree.Node).Invalid)
	case n.Is("fieldset"):
		return n.Search((*tree.Node).Invalid) != nil
	}
	return n.Invalid()
}

func hasRange(n *tree.Node) bool {
	return n.WillValidate() && n.IsNumeric() && (!math.IsNaN(n.Limits().Min) || !math.IsNaN(n.Limits().Max))
}

func isOutOfRange(n *tree.Node) bool {
	return slices.ContainsFunc(n.Faults(), func(fault string) bool { return strings.HasPrefix(fault, "range") })
}

func hasFocus(n *tree.Node) bool {
	focused := n.Page().Focused
	return focused != nil && focused.Retarget(n) == n
}
