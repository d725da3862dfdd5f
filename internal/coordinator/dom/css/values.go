package css

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

var (
	lengthUnits = set(`px em rem ex rex ch rch ic ric cap rcap lh rlh vw vh vi vb vmin vmax svw svh svi svb svmin svmax lvw lvh lvi lvb
		lvmin lvmax dvw dvh dvi dvb dvmin dvmax cqw cqh cqi cqb cqmin cqmax cm mm q in pt pc`)
	otherUnits = map[string]string{
		"%": "<percentage>", "s": "<time>", "ms": "<time>", "deg": "<angle>", "rad": "<angle>", "grad": "<angle>", "turn": "<angle>",
		"fr": "<flex>", "x": "<resolution>", "dppx": "<resolution>",
	}
	wideKeywords = set(`inherit initial unset revert revert-layer`)

	// quirkyLengths take a bare number as pixels in a page with no doctype.
	quirkyLengths = set(`background-position-x background-position-y -webkit-border-horizontal-spacing -webkit-border-vertical-spacing
		border-top-width border-right-width border-bottom-width border-left-width top right bottom left font-size height width
		letter-spacing word-spacing margin-top margin-right margin-bottom margin-left padding-top padding-right padding-bottom
		padding-left max-height max-width min-height min-width text-indent vertical-align`)
	quirkyColors = set(`color background-color border-top-color border-right-color border-bottom-color border-left-color`)
	// lengthLists take lengths, but never one alone.
	lengthLists = set(`box-shadow text-shadow`)
)

func unitType(unit string) string {
	if lengthUnits[unit] {
		return "<length>"
	}
	return otherUnits[unit]
}

// A reader turns what a page wrote into values in their normal form.
type reader struct{ quirks bool }

// value reads the whole value of a longhand.
func (r reader) value(p *property, terms []term) (string, bool) {
	switch {
	case len(terms) == 0:
		return "", false
	case p.name == "font-family":
		return families(terms)
	case len(terms) == 1 && p.name != "aspect-ratio":
		t, ok := r.single(p, terms[0])
		if ok && (p.name == "transform-origin" || p.name == "perspective-origin" || p.name == "object-position") {
			x, y, _ := position([]term{t})
			return x + " " + y, true
		}
		return t.String(), ok
	case !p.takes["<many>"] && p.name != "cursor":
		return "", false
	}
	normal := make([]term, len(terms))
	for i, t := range terms {
		var ok bool
		if normal[i], ok = r.listed(p, t); !ok {
			return "", false
		}
	}
	if last := normal[len(normal)-1]; last.is(delimiter, ",") || normal[0].is(delimiter, ",") {
		return "", false
	}
	return arrange(p.name, normal)
}

// single reads a term that a property must be able to take alone.
func (r reader) single(p *property, t term) (term, bool) {
	if p.takes["<color>"] {
		if normal, ok := color(t); ok {
			return normal, true
		} else if r.quirks && quirkyColors[p.name] && (t.kind == word || t.kind == numeric) {
			return hexColor(t.String())
		}
	}
	switch t.kind {
	case word:
		if lower := strings.ToLower(t.text); p.takes[lower] || p.takes["<name>"] && table().keywords[lower] {
			return term{kind: word, text: lower}, true
		}
		return t, p.takes["<name>"] && !wideKeywords[t.text]
	case numeric:
		return r.number(p, t)
	case quoted:
		return t, p.takes["<string>"]
	case function:
		if mathFunctions[t.text] {
			return r.math(p, t)
		}
		if isImage(t) {
			return normalizeFunction(t), p.takes["<url>"]
		}
		takesIt := p.takes["<many>"] && functionUsers[t.text] == "" && !strings.HasSuffix(p.name, "filter") && p.name != "transform" || strings.Contains(p.name, functionUsers[t.text]) && functionUsers[t.text] != ""
		if !takesIt || legacyColors[t.text] || strings.HasSuffix(t.text, "gradient") || strings.HasPrefix(t.text, "-") {
			return t, false
		}
		return checkedFunction(t)
	}
	return t, false
}

func (r reader) number(p *property, t term) (term, bool) {
	switch {
	case t.number < 0 && !p.takes["<negative>"]:
		return t, false
	case t.text == "%" && strings.HasSuffix(p.name, "opacity"):
		return term{kind: numeric, number: t.number / 100}, true
	case t.text != "":
		return t, p.takes[unitType(t.text)] || t.text == "fr" && strings.HasPrefix(p.name, "grid-")
	case p.takes["<number>"] || p.name == "font-weight" && t.number >= 1 && t.number <= 1000:
		return t, true
	case p.takes["<integer>"] && p.name != "font-weight":
		whole := min(max(t.number, math.MinInt32), math.MaxInt32)
		return term{kind: word, text: strconv.Itoa(int(whole))}, whole == math.Trunc(whole)
	}
	t.text = "px"
	return t, p.takes["<length>"] && (t.number == 0 || r.quirks && quirkyLengths[p.name])
}

func (r reader) math(p *property, t term) (term, bool) {
	simple, ok := simplify(t)
	if simple.text == "calc" && !nests(simple.args) {
		for _, arg := range simple.args {
			ok = ok && (arg.kind != numeric || p.takes[unitType(arg.text)] || arg.text == "" && p.takes["<integer>"])
		}
	}
	return simple, ok && (p.takes["<length>"] || p.takes["<integer>"] || p.takes["<time>"] || p.takes["<angle>"])
}

// listed reads one of several terms. The table does not say in which order a property takes
// them, so this refuses only what is wrong anywhere, such as a word that CSS does not have.
func (r reader) listed(p *property, t term) (term, bool) {
	if normal, ok := r.single(p, t); ok {
		return normal, true
	}
	if normal, ok := color(t); ok {
		return normal, lengthLists[p.name] || strings.HasSuffix(p.name, "color")
	}
	switch lower := strings.ToLower(t.text); t.kind {
	case word:
		return term{kind: word, text: lower}, table().keywords[lower] && p.name != "transform" || listWords[lower] || strings.HasPrefix(p.name, "grid")
	case numeric:
		if t.text == "" && t.number == 0 && lengthLists[p.name] {
			t.text = "px"
		}
		return t, unitType(t.text) != "" && p.name != "transform" || t.text == "" && !p.takes["<length>"] && !lengthLists[p.name]
	case delimiter:
		return t, strings.Contains(",/[]", t.text) && p.name != "transform"
	}
	return t, p.name == "cursor" && isImage(t) || lengthLists[p.name] && mathFunctions[t.text] || t.kind == quoted
}

var listWords = set(`span safe unsafe first last dense mandatory proximity on off fill`)

// arrange puts the terms of a list in the order in which Chromium writes them.
func arrange(name string, terms []term) (string, bool) {
	switch {
	case lengthLists[name]:
		var shadows []string
		for _, shadow := range split(terms, ",") {
			shadows = append(shadows, join(arrangeShadow(shadow)))
		}
		return strings.Join(shadows, ", "), true
	case name == "stroke-dasharray":
		return strings.Join(strings.Fields(strings.ReplaceAll(join(terms), ",", "")), ", "), true
	case name == "aspect-ratio" && len(terms) == 1 && terms[0].kind == numeric:
		return join(terms) + " / 1", true
	case len(terms) != 2 || terms[1].kind == delimiter:
	case name == "transform-origin" || name == "perspective-origin" || name == "object-position":
		x, y, ok := position(terms)
		return x + " " + y, ok
	case (strings.HasSuffix(name, "-radius") || name == "background-repeat") && terms[0].String() == terms[1].String():
		return terms[0].String(), true
	}
	return join(terms), true
}

func arrangeShadow(terms []term) []term {
	rank := func(t term) int {
		if t.is(word, "inset") {
			return 2
		} else if t.kind == numeric || mathFunctions[t.text] {
			return 1
		}
		return 0
	}
	slices.SortStableFunc(terms, func(a, b term) int { return rank(a) - rank(b) })
	return terms
}

// position reads one, two or four terms as a horizontal and a vertical place.
func position(terms []term) (x, y string, ok bool) {
	vertical := func(t term) bool { return t.is(word, "top") || t.is(word, "bottom") }
	horizontal := func(t term) bool { return t.is(word, "left") || t.is(word, "right") }
	if len(terms) == 1 {
		terms = []term{terms[0], {kind: word, text: "center"}}
	}
	if len(terms) != 2 && len(terms) != 4 {
		return "", "", false
	}
	first, second := terms[:len(terms)/2], terms[len(terms)/2:]
	if vertical(first[0]) || horizontal(second[0]) {
		first, second = second, first
	}
	return join(first), join(second), !vertical(first[0]) && !horizontal(second[0])
}

var genericFamilies = set(`serif sans-serif monospace cursive fantasy system-ui math`)

func families(terms []term) (string, bool) {
	var names []string
	for _, family := range split(terms, ",") {
		name := term{kind: quoted}
		switch {
		case len(family) == 1 && family[0].kind == quoted:
			name = family[0]
		case len(family) == 0 || slices.ContainsFunc(family, func(t term) bool { return t.kind != word }):
			return "", false
		case genericFamilies[strings.ToLower(join(family))]:
			names = append(names, strings.ToLower(join(family)))
			continue
		default:
			name.text = join(family)
		}
		if name.text != "" && wordPattern.FindString(name.text) == name.text && !genericFamilies[name.text] {
			name.kind = word
		}
		names = append(names, name.String())
	}
	return strings.Join(names, ", "), true
}
