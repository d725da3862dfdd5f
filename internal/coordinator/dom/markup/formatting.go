package markup

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// Formatting elements such as <b> outlive the blocks that close them: the standard reopens them,
// and mends those that overlap a block with its "adoption agency algorithm".

// sinceMarker returns the end of the list of formatting elements.
func (b *builder) sinceMarker() []*tree.Node {
	at := len(b.formatting)
	for at > 0 && b.formatting[at-1] != nil {
		at--
	}
	return b.formatting[at:]
}

func (b *builder) clearFormatting() {
	b.formatting = b.formatting[:max(0, len(b.formatting)-len(b.sinceMarker())-1)]
}

func (b *builder) lastFormatting(tag string) *tree.Node {
	for _, element := range slices.Backward(b.sinceMarker()) {
		if element.Local == tag {
			return element
		}
	}
	return nil
}

func (b *builder) forget(element *tree.Node) {
	b.formatting = slices.DeleteFunc(b.formatting, func(listed *tree.Node) bool { return listed == element })
}

// pushFormatting keeps no more than three that are alike.
func (b *builder) pushFormatting(element *tree.Node) {
	var alike []*tree.Node
	for _, listed := range b.sinceMarker() {
		differs := func(attr tree.Attr) bool { return !listed.HasAttr(attr.Local) || listed.Attr(attr.Local) != attr.Value }
		if listed.Local == element.Local && len(listed.Attrs) == len(element.Attrs) && !slices.ContainsFunc(element.Attrs, differs) {
			alike = append(alike, listed)
		}
	}
	if len(alike) >= 3 {
		b.forget(alike[0])
	}
	b.formatting = append(b.formatting, element)
}

func (b *builder) reconstruct() {
	at := len(b.formatting)
	for at > 0 && b.formatting[at-1] != nil && !slices.Contains(b.open, b.formatting[at-1]) {
		at--
	}
	for ; at < len(b.formatting); at++ {
		twin := b.formatting[at].Clone(b.formatting[at].Owner, false)
		parent, before := b.spot(b.current())
		b.formatting[at], b.open = twin, append(b.open, twin)
		b.put(twin, parent, before)
	}
}

// adopt ends a formatting element.
func (b *builder) adopt(tag string) {
	if b.current().Is(tag) && !slices.Contains(b.formatting, b.current()) {
		b.pop()
		return
	}
	for range 8 {
		element := b.lastFormatting(tag)
		at := slices.Index(b.open, element)
		switch {
		case element == nil:
			if b.inScope(isSpecial, tag) {
				b.popThrough(tag)
			}
			return
		case at < 0:
			b.forget(element)
			return
		case !b.reaches(plainScope, func(open *tree.Node) bool { return open == element }):
			return
		}
		depth := slices.IndexFunc(b.open[at:], isSpecial)
		if depth < 0 {
			b.open = b.open[:at]
			b.forget(element)
			return
		}
		b.splitAround(element, b.open[at+depth], b.open[at-1])
	}
}

// splitAround moves a block out of a formatting element, and wraps its content in a copy of that.
func (b *builder) splitAround(element, block, ancestor *tree.Node) {
	follows, last := element, block
	at := slices.Index(b.open, block) - 1
	for count := 1; b.open[at] != element; count, at = count+1, at-1 {
		between := b.open[at]
		if count > 3 {
			b.forget(between)
		}
		listed := slices.Index(b.formatting, between)
		if listed < 0 {
			b.drop(between)
			continue
		}
		twin := between.Clone(between.Owner, false)
		b.formatting[listed], b.open[at] = twin, twin
		if last == block {
			follows = twin
		}
		twin.Insert(last, nil)
		last = twin
	}
	last.Remove()
	parent, before := b.spot(ancestor)
	parent.Insert(last, before)

	twin := element.Clone(element.Owner, false)
	for block.First != nil {
		twin.Insert(block.First, nil)
	}
	block.Insert(twin, nil)
	b.formatting = slices.Insert(b.formatting, slices.Index(b.formatting, follows)+1, twin)
	b.forget(element)
	b.drop(element)
	b.open = slices.Insert(b.open, slices.Index(b.open, block)+1, twin)
}
