package tree

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/dlclark/regexp2/v2"
	"github.com/nlnwa/whatwg-url/url"
)

var (
	emailPattern = regexp.MustCompile("^[\\w.!#$%&'*+/=?^`{|}~-]+@[a-zA-Z0-9]([a-zA-Z0-9-]{0,61}[a-zA-Z0-9])?(\\.[a-zA-Z0-9]([a-zA-Z0-9-]{0,61}[a-zA-Z0-9])?)*$")
	textTypes    = Set(`text search tel url email password textarea`)
	neverChecked = Set(`hidden reset button image`)
)

// WillValidate reports whether a control is checked when its form is submitted.
func (n *Node) WillValidate() bool {
	switch n.Tag() {
	case "input", "textarea", "button", "select":
		readOnly := n.HasAttr("readonly") && (n.Local == "input" || n.Local == "textarea")
		return !neverChecked[n.ControlType()] && !readOnly && !n.Disabled() && n.Closest("datalist") == nil
	}
	return n.isCustomControl() && !n.HasAttr("readonly") && !n.Disabled()
}

// Invalid reports whether a control would stop its form.
func (n *Node) Invalid() bool { return n.WillValidate() && len(n.Faults()) > 0 }

// IsTextual reports whether a control holds free text.
func (n *Node) IsTextual() bool { return textTypes[n.ControlType()] }

// Faults returns the names of the ValidityState flags that are set.
func (n *Node) Faults() (faults []string) {
	if n.FormAssociated {
		return n.Control().Faults
	}
	flag := func(name string, set bool) {
		if set {
			faults = append(faults, name)
		}
	}
	value := n.Value()
	flag("customError", n.Control().CustomError != "")
	flag("valueMissing", n.valueMissing())
	if value != "" && n.IsTextual() {
		values := []string{value}
		if n.ControlType() == "email" && n.HasAttr("multiple") {
			values = strings.Split(value, ",")
		}
		flag("typeMismatch", slices.ContainsFunc(values, n.wrongType))
		flag("patternMismatch", slices.ContainsFunc(values, n.missesPattern))
		longest, limited := ParseInteger(n.Attr("maxlength"))
		flag("tooLong", n.control.ByUser && limited && longest >= 0 && Units(value) > longest)
		shortest, _ := ParseInteger(n.Attr("minlength"))
		flag("tooShort", n.control.ByUser && Units(value) < shortest)
	}
	if value != "" && n.IsNumeric() {
		number, limits := n.ToNumber(value), n.Limits()
		steps := (number - limits.Base) / limits.Step
		flag("rangeUnderflow", number < limits.Min)
		flag("rangeOverflow", number > limits.Max)
		flag("stepMismatch", math.Abs(steps-math.Round(steps)) > 1e-7)
	}
	return faults
}

func (n *Node) valueMissing() bool {
	required := func(control *Node) bool { return control.HasAttr("required") }
	switch kind := n.ControlType(); {
	case kind == "radio":
		group := n.RadioGroup()
		return n.Attr("name") != "" && slices.ContainsFunc(group, required) && !slices.ContainsFunc(group, (*Node).Checked)
	case !required(n):
		return false
	case kind == "checkbox":
		return !n.Checked()
	case n.Local == "select":
		at := n.SelectedIndex()
		return at < 0 || at == 0 && kind == "select-one" && n.Value() == "" && n.Options()[0].Parent == n
	case n.IsTextual() || n.IsNumeric() || kind == "file":
		return n.Value() == "" && !n.Disabled() && !n.HasAttr("readonly")
	}
	return false
}

func (n *Node) wrongType(value string) bool {
	switch n.ControlType() {
	case "email":
		return !emailPattern.MatchString(value)
	case "url":
		_, err := url.Parse(value)
		return err != nil
	}
	return false
}

func (n *Node) missesPattern(value string) bool {
	source, present := n.Lookup("pattern")
	if !present || n.Local != "input" {
		return false
	}
	pattern, err := regexp2.Compile("^(?:"+source+")$", regexp2.ECMAScript|regexp2.Unicode)
	if err != nil {
		return false
	}
	matches, err := pattern.MatchString(value)
	return err == nil && !matches
}
