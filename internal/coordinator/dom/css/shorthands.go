package css

import (
	"slices"
	"strings"
)

// A form says how a shorthand is split into the values of its longhands, and put together again.
// split returns nil for a value that is not valid, and join "" for values that it cannot express.
type form struct {
	split func(r reader, p *property, terms []term) []string
	join  func(p *property, values []string) string
}

var (
	sides    = form{splitSides, joinSides}
	anyOrder = form{splitAnyOrder, joinAnyOrder}

	// forms has the shorthands that we can split. Any other is kept as it was written.
	forms = map[string]form{}
)

func init() {
	for names, each := range map[string]form{
		`margin padding inset border-width border-style border-color border-radius scroll-margin scroll-padding
		gap overflow overscroll-behavior border-spacing place-content place-items place-self
		margin-block margin-inline padding-block padding-inline inset-block inset-inline`: sides,
		`border-top border-right border-bottom border-left border-block-start border-block-end border-inline-start border-inline-end
		outline flex-flow list-style text-decoration -webkit-text-stroke text-emphasis`: anyOrder,
		"border":                         {splitBorder, joinBorder},
		"border-image":                   {nil, joinBorderImage},
		"flex":                           {splitFlex, func(_ *property, values []string) string { return strings.Join(values, " ") }},
		"white-space":                    {splitWhiteSpace, joinWhiteSpace},
		"grid-row grid-column grid-area": {splitLines, joinLines},
		"background-position":            {splitPositions, joinPositions},
		"background":                     {splitBackground, joinBackground},
		"transition":                     {splitTimed, joinTransition},
		"animation":                      {splitTimed, joinAnimation},
		"font":                           {splitFont, joinFont},
	} {
		for name := range strings.FieldsSeq(names) {
			forms[name] = each
		}
	}
}

// one reads a term for a longhand, giving "" if it does not take it.
func (r reader) one(longhand string, t term) string {
	if normal, ok := r.single(lookup(longhand), t); ok {
		return normal.String()
	}
	return ""
}

func unlessEmpty(values []string) []string {
	if slices.Contains(values, "") {
		return nil
	}
	return values
}

// splitSides gives each side that is left out the value of the opposite one.
func splitSides(r reader, p *property, terms []term) []string {
	if radii := split(terms, "/"); len(radii) == 2 && p.name == "border-radius" {
		across, down := splitSides(r, p, radii[0]), splitSides(r, p, radii[1])
		if across == nil || down == nil {
			return nil
		}
		for i := range across {
			across[i] = strings.Join(slices.Compact([]string{across[i], down[i]}), " ")
		}
		return across
	}
	if len(terms) == 0 || len(terms) > len(p.longhands) {
		return nil
	}
	values := make([]string, len(p.longhands))
	for i, longhand := range p.longhands {
		if i < len(terms) {
			values[i] = r.one(longhand, terms[i])
		} else {
			values[i] = values[max(0, i-2)]
		}
	}
	return unlessEmpty(values)
}

func joinSides(p *property, values []string) string {
	if p.name == "border-radius" && slices.ContainsFunc(values, func(value string) bool { return len(scan(value)) > 1 }) {
		var across, down []string
		for _, value := range values {
			radii := scan(value)
			across, down = append(across, radii[0].String()), append(down, radii[len(radii)-1].String())
		}
		return joinSides(p, across) + " / " + joinSides(p, down)
	}
	for last := len(values) - 1; last > 0 && values[last] == values[max(0, last-2)]; last-- {
		values = values[:last]
	}
	return strings.Join(values, " ")
}

// omitted is what a longhand holds when its shorthand did not mention it.
const omitted = "initial"

// borderDefaults are what the parts of a border hold instead, by the end of their names.
var borderDefaults = map[string]string{"width": "medium", "style": "none", "color": "currentcolor"}

// otherDefaults has the rest of the longhands that do not become `initial`.
var otherDefaults = map[string]string{
	"border-image-source": "none", "border-image-slice": "100%", "border-image-width": "1", "border-image-outset": "0",
	"border-image-repeat": "stretch", "flex-direction": "row", "flex-wrap": "nowrap",
}

func defaultFor(longhand string) string {
	if value, listed := otherDefaults[longhand]; listed {
		return value
	}
	if strings.HasPrefix(longhand, "border-") {
		return borderDefaults[longhand[strings.LastIndexByte(longhand, '-')+1:]]
	}
	return omitted
}

// assign gives each term to the first longhand that takes it and has no value yet.
func (r reader) assign(longhands []string, terms []term) []string {
	values := make([]string, len(longhands))
	for _, t := range terms {
		at := slices.IndexFunc(longhands, func(longhand string) bool {
			taken := values[slices.Index(longhands, longhand)] != "" && longhand != "text-decoration-line"
			return !taken && r.one(longhand, t) != ""
		})
		if at < 0 {
			return nil
		}
		values[at] = strings.TrimSpace(values[at] + " " + r.one(longhands[at], t))
	}
	// A lone `none` is about a list's marker, and not its image.
	image, marker := slices.Index(longhands, "list-style-image"), slices.Index(longhands, "list-style-type")
	if marker >= 0 && values[marker] == "" && values[image] == "none" {
		values[image], values[marker] = "", "none"
	}
	return values
}

func splitAnyOrder(_ reader, p *property, terms []term) []string {
	values := reader{}.assign(p.longhands, terms)
	for i := range values {
		if values[i] == "" {
			values[i] = defaultFor(p.longhands[i])
		}
	}
	return values
}

func joinAnyOrder(p *property, values []string) string {
	var shown []string
	for i, value := range values {
		if value != omitted && value != defaultFor(p.longhands[i]) {
			shown = append(shown, value)
		}
	}
	if len(shown) == 0 && p.name == "flex-flow" {
		return "row"
	}
	return strings.Join(shown, " ")
}

func splitBorder(r reader, p *property, terms []term) []string {
	side := splitAnyOrder(r, lookup("border-top"), terms)
	if side == nil {
		return nil
	}
	values := make([]string, len(p.longhands))
	for i, longhand := range p.longhands {
		if values[i] = otherDefaults[longhand]; values[i] == "" {
			values[i] = side[slices.Index([]string{"medium", "none", "currentcolor"}, defaultFor(longhand))]
		}
	}
	return values
}

func joinBorder(p *property, values []string) string {
	common := map[string]string{}
	for i, longhand := range p.longhands {
		reset, isImage := otherDefaults[longhand]
		if known, seen := common[defaultFor(longhand)]; isImage && reset != values[i] || !isImage && seen && known != values[i] {
			return ""
		} else if !isImage {
			common[defaultFor(longhand)] = values[i]
		}
	}
	return joinAnyOrder(lookup("border-top"), []string{common["medium"], common["none"], common["currentcolor"]})
}

// joinBorderImage knows only what `border` leaves behind.
func joinBorderImage(p *property, values []string) string {
	if slices.EqualFunc(p.longhands, values, func(longhand, value string) bool { return otherDefaults[longhand] == value }) {
		return "none"
	}
	return ""
}

func splitFlex(r reader, p *property, terms []term) []string {
	if len(terms) == 1 && terms[0].is(word, "none") {
		return []string{"0", "0", "auto"}
	}
	values := r.assign(p.longhands, terms)
	for i := range values {
		if values[i] == "" {
			values[i] = []string{"1", "1", "0%"}[i]
		}
	}
	return values
}

var whiteSpaces = map[string][]string{
	"normal": {"collapse", "wrap"}, "nowrap": {"collapse", "nowrap"}, "pre": {"preserve", "nowrap"},
	"pre-wrap": {"preserve", "wrap"}, "pre-line": {"preserve-breaks", "wrap"}, "break-spaces": {"break-spaces", "wrap"},
}

func splitWhiteSpace(_ reader, _ *property, terms []term) []string {
	return whiteSpaces[strings.ToLower(join(terms))]
}

func joinWhiteSpace(_ *property, values []string) string {
	for name, parts := range whiteSpaces {
		if slices.Equal(parts, values) {
			return name
		}
	}
	return strings.Join(values, " ")
}

// impliedLine is what a grid line is when it is left out: the opposite one if that is a name.
func impliedLine(values []string, at int) string {
	opposite := values[max(0, at-len(values)/2)]
	if terms := scan(opposite); len(terms) == 1 && terms[0].kind == word {
		return opposite
	}
	return "auto"
}

func splitLines(r reader, p *property, terms []term) []string {
	lines, values := split(terms, "/"), make([]string, len(p.longhands))
	if len(lines) > len(values) {
		return nil
	}
	for i, longhand := range p.longhands {
		if i >= len(lines) {
			values[i] = impliedLine(values, i)
		} else if value, ok := r.value(lookup(longhand), lines[i]); ok {
			values[i] = value
		}
	}
	return unlessEmpty(values)
}

func joinLines(_ *property, values []string) string {
	count := len(values)
	for count > 1 && values[count-1] == impliedLine(values, count-1) {
		count--
	}
	return strings.Join(values[:count], " / ")
}

// fontParts are what `font` can set, in the order in which it writes them.
var fontParts = strings.Fields(`font-style font-variant-caps font-weight font-stretch font-size line-height font-family`)

var fontResets = map[string]string{"font-optical-sizing": "auto", "font-size-adjust": "none", "font-kerning": "auto"}

func splitFont(r reader, p *property, terms []term) []string {
	at := slices.IndexFunc(terms, func(t term) bool { return !t.is(numeric, "") && r.one("font-size", t) != "" })
	if at < 0 {
		return nil
	}
	parts := r.assign(fontParts[:4], slices.DeleteFunc(slices.Clone(terms[:at]), func(t term) bool { return t.is(word, "normal") }))
	size, height, rest := r.one("font-size", terms[at]), "normal", terms[at+1:]
	if len(rest) > 1 && rest[0].is(delimiter, "/") {
		height, rest = r.one("line-height", rest[1]), rest[2:]
	}
	family, ok := families(rest)
	if parts == nil || height == "" || !ok {
		return nil
	}
	parts = append(parts, size, height, family)
	values := make([]string, len(p.longhands))
	for i, longhand := range p.longhands {
		if values[i] = fontResets[longhand]; slices.Contains(fontParts, longhand) {
			values[i] = parts[slices.Index(fontParts, longhand)]
		}
		if values[i] == "" {
			values[i] = "normal"
		}
	}
	return values
}

func joinFont(p *property, values []string) string {
	parts := make([]string, len(fontParts))
	for i, longhand := range p.longhands {
		switch at := slices.Index(fontParts, longhand); {
		case values[i] == "normal" || values[i] == fontResets[longhand]:
		case at < 0:
			return ""
		case longhand == "line-height":
			parts[at] = "/ " + values[i]
		default:
			parts[at] = values[i]
		}
	}
	return joinWords(parts)
}

func joinWords(words []string) string {
	return strings.Join(slices.DeleteFunc(words, func(each string) bool { return each == "" || each == omitted }), " ")
}
