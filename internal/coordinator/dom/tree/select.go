package tree

import "slices"

// Options returns the options of a select.
func (n *Node) Options() []*Node {
	return n.Filter(func(element *Node) bool { return element.Is("option") && element.Select() == n })
}

// Select returns the select that an option is in.
func (n *Node) Select() *Node {
	for at := n.Parent; at != nil && !at.Is("datalist") && !at.Is("option"); at = at.Parent {
		if at.Is("select") {
			return at
		}
	}
	return nil
}

// SelectedIndex returns the place of a select's first selected option, or -1.
func (n *Node) SelectedIndex() int { return slices.IndexFunc(n.Options(), (*Node).Checked) }

// SelectOnly selects the options at the given places, and no others.
func (n *Node) SelectOnly(indices ...int) {
	for at, option := range n.Options() {
		control := option.Control()
		control.checked = slices.Contains(indices, at)
		control.dirtyChecked = control.dirtyChecked || control.checked
	}
	n.wroteSelection()
}

// SetSelected selects or unselects an option.
func (n *Node) SetSelected(selected bool) {
	if n.Checked() != selected {
		n.Control().dirtyChecked = true
		n.selectOption(selected)
	}
}

func (n *Node) selectOption(selected bool) {
	n.Control().checked = selected
	n.Page().Version++
	if list := n.Select(); list != nil && selected {
		list.resetSelection(n)
	} else if list != nil {
		list.resetSelection(nil)
	}
}

// optionsChanged keeps a select's choice valid when child has come into n or left it.
func (n *Node) optionsChanged(child *Node, added bool) {
	if !child.Is("option") && !child.Is("optgroup") {
		return
	}
	if list := n.Closest("select"); list != nil && added && child.Checked() {
		list.resetSelection(child)
	} else if list != nil {
		list.resetSelection(nil)
	}
}

// resetSelection leaves a single select with one choice: keep if given, or else the last.
// A drop-down with none takes its first.
func (n *Node) resetSelection(keep *Node) {
	defer n.wroteSelection()
	if n.HasAttr("multiple") {
		return
	}
	options := n.Options()
	for _, option := range slices.Backward(options) {
		if keep == nil && option.Checked() {
			keep = option
		}
		option.Control().checked = option == keep
	}
	if size, _ := ParseInteger(n.Attr("size")); keep == nil && size <= 1 {
		if at := slices.IndexFunc(options, func(option *Node) bool { return !option.Disabled() }); at >= 0 {
			options[at].control.checked = true
		}
	}
}

func (n *Node) wroteSelection() {
	n.Page().Version++
	if n.Probed() {
		n.Wrote(FieldSelected, n.Value())
	}
}
