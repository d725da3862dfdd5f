package selector

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// Parse parses a list of selectors. Its error is a SyntaxError.
func Parse(text string) (*Selector, error) {
	p := &parser{rest: text}
	parsed := p.list(false)
	if p.failed || p.rest != "" {
		return nil, tree.Errorf("SyntaxError", "'%s' is not a valid selector.", text)
	}
	slices.Sort(p.keys)
	return &Selector{list: parsed, Keys: slices.Compact(p.keys)}, nil
}

type parser struct {
	rest   string
	failed bool
	keys   []string
	inHas  bool
}

func (p *parser) take(prefix string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, prefix)
	return found
}

func (p *parser) require(ok bool) { p.failed = p.failed || !ok }

// close takes a closing bracket, which the end of the text stands for.
func (p *parser) close(bracket string) {
	p.space()
	p.require(p.rest == "" || p.take(bracket))
}

func (p *parser) peekIn(set string) bool {
	return p.rest != "" && strings.IndexByte(set, p.rest[0]) >= 0
}

func (p *parser) space() bool {
	before := len(p.rest)
	for {
		if p.rest = strings.TrimLeftFunc(p.rest, tree.IsSpace); !p.take("/*") {
			return len(p.rest) < before
		}
		_, p.rest, _ = strings.Cut(p.rest, "*/")
	}
}

func (p *parser) list(relative bool) (parsed list) {
	for more := true; more && !p.failed; more = p.take(",") {
		parsed = append(parsed, p.chain(relative))
	}
	return parsed
}

// forgivingList drops the selectors that do not parse, as :is does.
func (p *parser) forgivingList() (parsed list) {
	for more := true; more; more = p.take(",") {
		inner := &parser{rest: p.until(",)"), inHas: p.inHas}
		if c := inner.chain(false); !inner.failed && inner.rest == "" {
			parsed, p.keys = append(parsed, c), append(p.keys, inner.keys...)
		}
	}
	return parsed
}

// until takes the text before the first of some characters that is outside brackets and quotes.
func (p *parser) until(stops string) string {
	start := p.rest
	for depth := 0; p.rest != "" && (depth > 0 || !p.peekIn(stops)); {
		switch {
		case p.peekIn(`"'`):
			p.quoted()
			continue
		case p.peekIn("(["):
			depth++
		case p.peekIn(")]"):
			depth--
		case p.peekIn(`\`) && len(p.rest) > 1:
			p.rest = p.rest[1:]
		}
		p.rest = p.rest[1:]
	}
	return start[:len(start)-len(p.rest)]
}

func (p *parser) chain(relative bool) (parsed chain) {
	if relative {
		parsed = chain{{tests: []test{func(element *tree.Node, m match) bool { return element == m.anchor }}}}
	}
	for p.space(); !p.failed; {
		combinator := byte(' ')
		if p.peekIn(">+~") && len(parsed) > 0 {
			combinator, p.rest = p.rest[0], p.rest[1:]
			p.space()
		}
		parsed = append(parsed, p.compound(combinator))
		spaced := p.space()
		if p.rest == "" || p.peekIn(",)") {
			break
		}
		p.require(spaced || p.peekIn(">+~"))
	}
	return parsed
}

func (p *parser) compound(combinator byte) compound {
	c, start := compound{combinator: combinator}, len(p.rest)
	p.typeSelector(&c)
	for !p.failed {
		switch {
		case p.take("#"):
			c.id = p.name()
			c.tests, p.keys = append(c.tests, idTest(c.id)), append(p.keys, tree.IDKey(c.id))
		case p.take("."):
			class := p.name()
			c.tests, p.keys = append(c.tests, classTest(class)), append(p.keys, tree.ClassKey(class))
		case p.take("["):
			c.tests = append(c.tests, p.attribute())
		case p.take("&"):
			c.tests = append(c.tests, isScope)
		case p.take(":"):
			c.host = c.host || strings.HasPrefix(p.rest, "host")
			c.tests = append(c.tests, p.pseudo())
		default:
			p.require(len(p.rest) < start)
			return c
		}
	}
	return c
}

func (p *parser) typeSelector(c *compound) {
	prefixed := p.take("*|")
	if !prefixed && p.take("|") {
		prefixed = true
		c.tests = append(c.tests, func(element *tree.Node, _ match) bool { return element.Namespace == "" })
	}
	if p.take("*") || !prefixed && !p.atName() {
		return
	}
	tag := p.name()
	lower := tree.Lower(tag)
	p.keys = append(p.keys, tree.TagKey(lower))
	c.tests = append(c.tests, func(element *tree.Node, _ match) bool {
		if element.Owner.Doc.XML {
			return element.Local == tag
		}
		return element.Local == lower || element.Namespace != tree.HTML && strings.EqualFold(element.Local, tag)
	})
}

func (p *parser) attribute() test {
	p.space()
	wanted := attributeTest{anyNamespace: p.take("*|")}
	p.take("|")
	wanted.name = p.name()
	wanted.lower = tree.Lower(wanted.name)
	p.keys = append(p.keys, tree.AttrKey(wanted.lower))
	if p.space(); p.peekIn("~|^$*=") {
		if wanted.operator = p.rest[0]; wanted.operator != '=' {
			p.rest = p.rest[1:]
		}
		p.require(p.take("="))
		if p.space(); p.peekIn(`"'`) {
			wanted.value = p.quoted()
		} else {
			wanted.value = p.name()
		}
		p.space()
		wanted.anyCase = p.take("i") || p.take("I")
	}
	p.close("]")
	return wanted.passes
}

func startsName(c byte) bool {
	return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' || c == '\\' || c >= 0x80 || c == 0
}

func (p *parser) atName() bool {
	rest := strings.TrimPrefix(p.rest, "-")
	return rest != "" && (startsName(rest[0]) || rest[0] == '-')
}

func (p *parser) name() string {
	p.require(p.atName())
	var name strings.Builder
	for p.rest != "" && (startsName(p.rest[0]) || p.peekIn("-0123456789")) {
		p.character(&name)
	}
	return name.String()
}

func (p *parser) quoted() string {
	quote := p.rest[:1]
	p.rest = p.rest[1:]
	var text strings.Builder
	for p.rest != "" && !p.take(quote) {
		if !p.take("\\\n") {
			p.require(p.rest[0] != '\n')
			p.character(&text)
		}
	}
	return text.String()
}

// character moves one byte, or one escape, to text.
func (p *parser) character(text *strings.Builder) {
	if p.take(`\`) {
		const hex = "0123456789abcdefABCDEF"
		if digits := min(6, len(p.rest)-len(strings.TrimLeft(p.rest, hex))); digits > 0 || p.rest == "" {
			code, _ := strconv.ParseInt(p.rest[:digits], 16, 32)
			if code == 0 {
				code = utf8.RuneError
			}
			text.WriteRune(rune(code))
			if p.rest = p.rest[digits:]; p.peekIn(" \t\n") {
				p.rest = p.rest[1:]
			}
			return
		}
		p.require(!p.peekIn("\n\r\f"))
	}
	text.WriteByte(p.rest[0])
	p.rest = p.rest[1:]
}
