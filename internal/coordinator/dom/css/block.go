package css

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Block is the declarations of a style attribute or a rule.
type Block struct {
	// Quirks allows what a page with no doctype may write, such as lengths with no unit.
	Quirks       bool
	declarations []declaration
}

// A declaration is always of a longhand.
type declaration struct {
	name, value string
	important   bool
	// whole is set if it came from a shorthand that was not split.
	whole *unsplit
}

type unsplit struct {
	shorthand *property
	text      string
	// pending says that it has variables, so that Chromium does not split it either.
	pending bool
}

var (
	importantPattern = regexp.MustCompile(`(?i)\s*!\s*important\s*$`)
	variablePattern  = regexp.MustCompile(`(?i)\b(var|env|attr)\(`)
)

// Parse reads declarations, and drops those that are not valid.
func Parse(text string, quirks bool) *Block {
	block := &Block{Quirks: quirks}
	for text != "" {
		var each string
		each, text = Until(text, ";")
		text = strings.TrimPrefix(text, ";")
		name, value, _ := strings.Cut(SkipBlank(each), ":")
		plain := importantPattern.ReplaceAllString(value, "")
		for _, added := range block.read(strings.TrimSpace(name), plain, plain != value) {
			// The later of two declarations wins, and takes the later place.
			if at := block.index(added.name); at >= 0 && block.declarations[at].important && !added.important {
				continue
			}
			block.Remove(added.name)
			block.declarations = append(block.declarations, added)
		}
	}
	slices.SortStableFunc(block.declarations, func(a, b declaration) int {
		return map[bool]int{true: 1}[a.important] - map[bool]int{true: 1}[b.important]
	})
	return block
}

// read returns the longhands that a declaration sets: none if it is not valid.
func (b *Block) read(name, text string, important bool) (read []declaration) {
	p := lookup(name)
	text = strings.TrimSpace(SkipBlank(text))
	if _, rest := Until(text, ";!})"); p == nil || rest != "" || text == "" && !isCustom(name) {
		return nil
	}
	longhands := Longhands(p.name)
	values := make([]string, len(longhands))
	var whole *unsplit
	hasVariables := strings.Contains(text, "(") && variablePattern.MatchString(text)
	switch r := (reader{b.Quirks}); {
	case wideKeywords[strings.ToLower(text)]:
		values = slices.Repeat([]string{strings.ToLower(text)}, len(longhands))
	case p.longhands == nil && (hasVariables || isCustom(name)):
		values[0] = text
	case p.longhands == nil:
		var ok bool
		if values[0], ok = r.value(p, scan(text)); !ok {
			return nil
		}
	case hasVariables:
		whole = &unsplit{p, text, true}
	case forms[p.name].split == nil:
		whole = &unsplit{p, join(scan(text)), false}
	default:
		values = forms[p.name].split(r, p, scan(text))
	}
	for i, value := range values {
		read = append(read, declaration{longhands[i], value, important, whole})
	}
	return read
}

func (b *Block) index(longhand string) int {
	return slices.IndexFunc(b.declarations, func(d declaration) bool { return d.name == longhand })
}

var (
	fractionPattern = regexp.MustCompile(`\d*\.\d{3,}(px|%|deg)`)
	simplePattern   = regexp.MustCompile(`^-?[\d.]+(px|%)$`)
)

// roughly rewrites the numbers that Chromium reads by a short cut when a script sets one property.
// It takes seven decimals, which often decides the last of the six digits that are read back.
func roughly(name, value string) string {
	if !strings.Contains(value, ".") || name != "transform" && (!simplePattern.MatchString(value) || len(Longhands(name)) != 1 || isCustom(name)) {
		return value
	}
	return fractionPattern.ReplaceAllStringFunc(value, func(length string) string {
		number := strings.TrimRight(length, "px%deg")
		whole, fraction, _ := strings.Cut(number, ".")
		units, _ := strconv.ParseFloat("0"+whole, 64)
		parts, _ := strconv.ParseFloat((fraction + "0000")[:7], 64)
		return strconv.FormatFloat(units+parts/1e7, 'f', -1, 64) + length[len(number):]
	})
}

// Set sets a property if the value is valid, and reports whether anything changed.
func (b *Block) Set(name, value string, important bool) (changed bool) {
	if value == "" {
		return b.Remove(name)
	}
	for _, added := range b.read(name, roughly(name, value), important) {
		if at := b.index(added.name); at < 0 {
			b.declarations, changed = append(b.declarations, added), true
		} else if b.declarations[at] != added {
			b.declarations[at], changed = added, true
		}
	}
	return changed
}

// Remove reports whether there was anything to remove.
func (b *Block) Remove(name string) bool {
	longhands, before := Longhands(name), len(b.declarations)
	b.declarations = slices.DeleteFunc(b.declarations, func(d declaration) bool { return slices.Contains(longhands, d.name) })
	return len(b.declarations) < before
}

// Names returns the longhands that are set.
func (b *Block) Names() (names []string) {
	for _, d := range b.declarations {
		names = append(names, d.name)
	}
	return names
}

// parts returns the declarations of all of a property's longhands, if they are there and are
// equally important.
func (b *Block) parts(name string) (parts []declaration) {
	for _, longhand := range Longhands(name) {
		at := b.index(longhand)
		if at < 0 || len(parts) > 0 && parts[0].important != b.declarations[at].important {
			return nil
		}
		parts = append(parts, b.declarations[at])
	}
	return parts
}

// Important reports whether a property is marked so.
func (b *Block) Important(name string) bool {
	parts := b.parts(name)
	return parts != nil && parts[0].important
}

// Get returns a property's value. known is false if the answer would take splitting or joining
// a shorthand whose form we do not have.
func (b *Block) Get(name string) (value string, known bool) {
	p, parts := lookup(name), b.parts(name)
	if parts == nil {
		return "", true
	}
	values, wide := make([]string, len(parts)), 0
	for i, part := range parts {
		if whole := part.whole; whole != nil {
			if whole.shorthand == p && !slices.ContainsFunc(parts, func(other declaration) bool { return other.whole != whole }) {
				return whole.text, true
			}
			return "", whole.pending
		}
		if values[i] = part.value; wideKeywords[part.value] && (part.value != omitted || !allowsOmitted(p)) || strings.Contains(part.value, "var(") {
			wide++
		}
	}
	switch {
	case p.longhands == nil, wideKeywords[values[0]] && len(slices.Compact(slices.Clone(values))) == 1:
		return values[0], true
	case wide > 0:
		return "", true
	case forms[p.name].join == nil:
		return "", false
	}
	return forms[p.name].join(p, values), true
}

var omitting = set(`background background-position outline list-style
	text-decoration -webkit-text-stroke text-emphasis`)

// allowsOmitted reports whether a shorthand can be written with some of its longhands at `initial`.
func allowsOmitted(p *property) bool { return omitting[p.name] }

// String writes the block, with shorthands wherever they say the same.
func (b *Block) String() string {
	var written []string
	done := map[string]bool{}
	for _, d := range b.declarations {
		if done[d.name] {
			continue
		}
		name, value := b.widest(d, done)
		for _, longhand := range Longhands(name) {
			if at := b.index(longhand); at >= 0 && b.declarations[at].whole == d.whole {
				done[longhand] = true
			}
		}
		if d.important {
			value += " !important"
		}
		written = append(written, name+": "+value+";")
	}
	return strings.Join(written, " ")
}

// widest returns the property, and its value, that says the most with d and nothing that has been said.
func (b *Block) widest(d declaration, done map[string]bool) (name, value string) {
	if d.whole != nil && !d.whole.pending {
		return d.whole.shorthand.name, d.whole.text
	}
	for _, shorthand := range lookup(d.name).shorthands {
		if slices.ContainsFunc(shorthand.longhands, func(longhand string) bool { return done[longhand] }) {
			continue
		}
		if value, _ := b.Get(shorthand.name); value != "" {
			return shorthand.name, value
		}
	}
	return d.name, d.value
}

// Supports reports whether a declaration is valid, as CSS.supports does.
func Supports(name, value string) bool { return new(Block).read(name, value, false) != nil }
