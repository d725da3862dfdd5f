package tree

import "slices"

// Reconcile makes n's content the same as that of model, whose children it takes. Nodes that
// are alike stay, as they do when a user types, so that scripts' references to them stay good.
func (n *Node) Reconcile(model *Node) {
	have, want := n.Children(), model.Children()
	for len(have) > 0 && len(want) > 0 && have[0].Equal(want[0]) {
		have, want = have[1:], want[1:]
	}
	var before *Node
	for len(have) > 0 && len(want) > 0 && have[len(have)-1].Equal(want[len(want)-1]) {
		before, have, want = have[len(have)-1], have[:len(have)-1], want[:len(want)-1]
	}
	for len(have) > 0 && len(want) > 0 && have[0].alike(want[0]) {
		if have[0].HasData() {
			have[0].SetData(want[0].Data)
		} else {
			have[0].Reconcile(want[0])
		}
		have, want = have[1:], want[1:]
	}
	for _, gone := range have {
		gone.Remove()
	}
	for _, added := range want {
		n.Insert(added, before)
	}
}

func (n *Node) alike(other *Node) bool {
	return n.Type == other.Type && n.Name == other.Name &&
		slices.EqualFunc(n.Attrs, other.Attrs, func(a, b Attr) bool { return a.Name == b.Name && a.Value == b.Value })
}
