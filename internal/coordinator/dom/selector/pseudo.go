package selector

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

var (
	// pseudoElements parse, and match no element. The first four may have one colon.
	legacyElements = tree.Set(`before after first-line first-letter`)
	pseudoElements = tree.Set(`before after first-line first-letter backdrop cue marker placeholder selection file-selector-button
		target-text spelling-error grammar-error details-content view-transition slotted part highlight`)
	// neverMatched are states that need a user's history, a window manager or a password manager.
	neverMatched = tree.Set(`visited active autofill -webkit-autofill fullscreen -webkit-full-screen picture-in-picture
		user-valid user-invalid current past future window-inactive active-view-transition`)

	nthPattern = regexp.MustCompile(`^(?i)(?:(odd)|(even)|([-+]?\d*)n(?:\s*([-+])\s*(\d+))?|([-+]?\d+))`)
)

func never(*tree.Node, match) bool { return false }

func isScope(element *tree.Node, m match) bool {
	return element == m.scope || m.scope.Type == tree.Document && element.Parent == m.scope
}

// pseudo parses what follows a colon.
func (p *parser) pseudo() test {
	isElement := p.take(":")
	name := tree.Lower(p.name())
	switch {
	case isElement || legacyElements[name]:
		p.require(pseudoElements[name] || strings.HasPrefix(name, "-webkit-"))
		if p.take("(") {
			p.until(")")
			p.close(")")
		}
		return never
	case p.take("("):
		p.space()
		defer p.close(")")
		return p.function(name)
	case name == "scope":
		return isScope
	case name == "host":
		return isHost
	case structural[name] != nil:
		return structural[name]
	case states[name] != nil:
		state := states[name]
		return func(element *tree.Node, _ match) bool { return state(element) }
	}
	p.require(neverMatched[name])
	return never
}

func isHost(element *tree.Node, m match) bool {
	return element.Shadow != nil && element.Shadow == m.scope.Top()
}

func (p *parser) function(name string) test {
	switch name {
	case "is", "where":
		return p.forgivingList().matches
	case "-webkit-any":
		return p.list(false).matches
	case "not":
		inner := p.list(false)
		return func(element *tree.Node, m match) bool { return !inner.matches(element, m) }
	case "has":
		p.require(!p.inHas)
		p.inHas = true
		defer func() { p.inHas = false }()
		return has(p.list(true))
	case "host":
		inner := p.compound(' ')
		return func(element *tree.Node, m match) bool { return isHost(element, m) && inner.matches(element, m) }
	case "nth-child", "nth-last-child", "nth-of-type", "nth-last-of-type":
		return p.nth(strings.Contains(name, "last"), strings.HasSuffix(name, "type"))
	case "lang", "dir":
		wanted := attributeTest{operator: '|', value: p.name()}
		return func(element *tree.Node, _ match) bool { return wanted.accepts(inherited(element, name), true) }
	case "state":
		state := p.name()
		return func(element *tree.Node, _ match) bool { return element.Page().InState(element, "state "+state) }
	}
	p.require(false)
	return never
}

// inherited returns the lang or dir that applies to an element.
func inherited(element *tree.Node, name string) string {
	for ; element != nil; element = element.Outer() {
		if value, present := element.Lookup(name); present && (name == "lang" || tree.Lower(value) == "rtl" || tree.Lower(value) == "ltr") {
			return value
		}
	}
	return map[string]string{"dir": "ltr"}[name]
}

// A position is a test of an element's place among its siblings: step × n + offset, for some n.
type position struct {
	step, offset    int
	fromEnd, ofType bool
	among           list
}

var structural = map[string]test{
	"first-child":   position{offset: 1}.passes,
	"last-child":    position{offset: 1, fromEnd: true}.passes,
	"first-of-type": position{offset: 1, ofType: true}.passes,
	"last-of-type":  position{offset: 1, ofType: true, fromEnd: true}.passes,
	"only-child":    position{offset: 1}.alone,
	"only-of-type":  position{offset: 1, ofType: true}.alone,
}

func (p *parser) nth(fromEnd, ofType bool) test {
	parts := nthPattern.FindStringSubmatch(p.rest)
	if p.require(parts != nil); p.failed {
		return never
	}
	p.rest = p.rest[len(parts[0]):]
	wanted := position{fromEnd: fromEnd, ofType: ofType}
	switch {
	case parts[1] != "":
		wanted.step, wanted.offset = 2, 1
	case parts[2] != "":
		wanted.step = 2
	case parts[6] != "":
		wanted.offset, _ = strconv.Atoi(parts[6])
	default:
		if strings.Trim(parts[3], "+-") == "" {
			parts[3] += "1"
		}
		wanted.step, _ = strconv.Atoi(parts[3])
		wanted.offset, _ = strconv.Atoi(parts[4] + parts[5])
	}
	if p.space() && !ofType && p.take("of") {
		wanted.among = p.list(false)
	}
	return wanted.passes
}

func (p position) passes(element *tree.Node, m match) bool {
	if p.among != nil && !p.among.matches(element, m) {
		return false
	}
	place := 0
	for sibling := element; sibling != nil && (p.step > 0 || place <= p.offset); {
		if sibling.Type == tree.Element && (!p.ofType || sibling.Name == element.Name) && (p.among == nil || p.among.matches(sibling, m)) {
			place++
		}
		if p.fromEnd {
			sibling = sibling.Next
		} else {
			sibling = sibling.Prev
		}
	}
	if p.step == 0 {
		return place == p.offset
	}
	return (place-p.offset)%p.step == 0 && (place-p.offset)/p.step >= 0
}

func (p position) alone(element *tree.Node, m match) bool {
	last := p
	last.fromEnd = true
	return p.passes(element, m) && last.passes(element, m)
}
