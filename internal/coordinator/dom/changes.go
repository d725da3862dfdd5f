package dom

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A changeLog gathers what has happened to the document, for an event's digest.
// agent/browser/dom/changes.ts is its twin, and must give the same text to the byte.
type changeLog struct {
	added, emptied map[*tree.Node]bool
	// before holds the first old value of each attribute, and of each node's data under no name.
	before map[changedValue]*string
}

type changedValue struct {
	node             *tree.Node
	namespace, local string
}

func (l *changeLog) note(m *mutation) {
	if l.before == nil {
		*l = changeLog{map[*tree.Node]bool{}, map[*tree.Node]bool{}, map[changedValue]*string{}}
	}
	for _, node := range m.added {
		l.added[node] = true
	}
	if len(m.removed) > 0 {
		l.emptied[m.target] = true
	}
	key := changedValue{m.target, m.attribute.Namespace, m.attribute.Local}
	if _, seen := l.before[key]; !seen && m.kind != "childList" {
		l.before[key] = m.old
	}
}

// TakeChanges returns Changes, and starts afresh.
func (w *Window) TakeChanges() string {
	changes := w.Changes()
	w.changes = changeLog{}
	return changes
}

// Changes describes the net change of the document since TakeChanges, a line for each new subtree,
// each parent that lost a child, and each attribute or text that has another value.
func (w *Window) Changes() string {
	log := w.changes
	// settled reports whether a node has been in the document throughout.
	settled := func(n *tree.Node) bool {
		for n != nil && n != w.Document && !log.added[n] {
			n = n.Outer()
		}
		return n == w.Document
	}
	var lines []string
	for node := range log.added {
		if settled(node.Parent) {
			lines = append(lines, tree.NameOf(node)+" + "+DescribeNew(node))
		}
	}
	for parent := range log.emptied {
		if settled(parent) {
			lines = append(lines, tree.NameOf(parent)+" children "+strconv.Itoa(parent.Length()))
		}
	}
	for key, old := range log.before {
		if !settled(key.node) {
			continue
		}
		if change := key.describe(old); change != "" {
			lines = append(lines, tree.NameOf(key.node)+change)
		}
	}
	slices.Sort(lines)
	return strings.Join(append(lines, ""), "\n")
}

func (c changedValue) describe(old *string) string {
	if c.local == "" {
		if *old == c.node.Data {
			return ""
		}
		return " = " + c.node.Data
	}
	text := func(value *string) string {
		switch {
		case c.local == "style" && value == nil:
			return "="
		case c.local == "style":
			return "=" + comparableStyle(*value)
		case value == nil:
			return " removed"
		}
		return "=" + *value
	}
	if c.local == "style" {
		c.node.SettleStyle() // the agent has looked
	}
	var value *string
	if attr := c.node.FindAttrNS(c.namespace, c.local); attr != nil {
		value = &attr.Value
	}
	if c.local == "nonce" || text(old) == text(value) {
		return ""
	}
	return " @" + c.local + text(value)
}

// unsteadyAttributes are those whose text or place in a tag is up to the browser.
var unsteadyAttributes = regexp.MustCompile(` (style|nonce)="([^"]*)"`)

// DescribeNew is how a digest puts a subtree: as HTML, with only the styles that it covers.
func DescribeNew(node *tree.Node) string {
	if node.Type != tree.Element {
		return node.Data
	}
	var styles strings.Builder
	html := unsteadyAttributes.ReplaceAllStringFunc(node.OuterHTML(), func(attribute string) string {
		if value, isStyle := strings.CutPrefix(attribute, ` style="`); isStyle {
			styles.WriteString(comparableStyle(strings.TrimSuffix(value, `"`)))
		}
		return ""
	})
	return html + styles.String()
}

// comparedStyles are the declarations that a digest covers: those that we are sure to write as
// Chromium does. A value that calls a function other than rgb is not among them.
var comparedStyles = regexp.MustCompile(`^ ?(display|visibility|position|opacity|z-index|color|(min-|max-)?(width|height)|top|right|bottom|left): ?(rgba?\()?[^(]*$`)

// lateDecimals are left out, since how the last digit is rounded depends on the browser's processor.
var lateDecimals = regexp.MustCompile(`(\.\d)\d+`)

func comparableStyle(text string) string {
	var kept strings.Builder
	for declaration := range strings.SplitSeq(text, ";") {
		if comparedStyles.MatchString(declaration) {
			kept.WriteString(lateDecimals.ReplaceAllString(strings.TrimPrefix(declaration, " "), "$1") + ";")
		}
	}
	return kept.String()
}
