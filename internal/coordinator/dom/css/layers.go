package css

import (
	"slices"
	"strings"
)

// The shorthands whose values are lists of layers, separated by commas.

// byLayer splits each layer, and gives each longhand the list of its parts.
func byLayer(terms []term, splitLayer func([]term) []string) (values []string) {
	for _, layer := range split(terms, ",") {
		parts := splitLayer(layer)
		if len(layer) == 0 || parts == nil {
			return nil
		}
		if values == nil {
			values = parts
			continue
		}
		for i := range parts {
			values[i] += ", " + parts[i]
		}
	}
	return values
}

// joinLayers is the inverse of byLayer. It gives "" if the lists differ in length.
func joinLayers(values []string, joinLayer func([]string) string) string {
	var layers [][]string
	for i, value := range values {
		parts := split(scan(value), ",")
		if i == 0 {
			layers = make([][]string, len(parts))
		} else if len(parts) != len(layers) {
			return ""
		}
		for at, part := range parts {
			layers[at] = append(layers[at], join(part))
		}
	}
	joined := make([]string, len(layers))
	for at, layer := range layers {
		joined[at] = joinLayer(layer)
	}
	return strings.Join(joined, ", ")
}

// place reads the terms of a background's position.
func (r reader) place(terms []term) []string {
	normal := make([]term, len(terms))
	for i, t := range terms {
		text := r.one("background-position-x", t)
		if text == "" {
			text = r.one("background-position-y", t)
		}
		if normal[i] = (term{kind: word, text: text}); text == "" {
			return nil
		}
	}
	if x, y, ok := position(normal); ok {
		return []string{x, y}
	}
	return nil
}

func splitPositions(r reader, _ *property, terms []term) []string { return byLayer(terms, r.place) }

func joinPositions(_ *property, values []string) string { return joinLayers(values, joinWords) }

// The places of the longhands of `background`.
const (
	backgroundImage = iota
	backgroundX
	backgroundY
	backgroundSize
	backgroundRepeat
	backgroundAttachment
	backgroundOrigin
	backgroundClip
	backgroundColor
)

func splitBackground(_ reader, p *property, terms []term) []string {
	var r reader
	paint := omitted
	values := byLayer(terms, func(layer []term) []string {
		var placed, sized, others []term
		for i := 0; i < len(layer); i++ {
			switch t := layer[i]; {
			case r.place([]term{t}) != nil:
				placed = append(placed, t)
			case t.is(delimiter, "/"):
				for ; i+1 < len(layer) && len(sized) < 2 && r.one("background-size", layer[i+1]) != ""; i++ {
					sized = append(sized, layer[i+1])
				}
			default:
				others = append(others, t)
			}
		}
		parts, xy := r.assign(p.longhands, others), r.place(placed)
		if parts == nil || placed != nil && xy == nil {
			return nil
		}
		copy(parts[backgroundX:], xy)
		parts[backgroundSize], _ = r.value(lookup("background-size"), sized)
		if parts[backgroundClip] == "" {
			parts[backgroundClip] = parts[backgroundOrigin]
		}
		for i := range parts {
			if parts[i] == "" {
				parts[i] = omitted
			}
		}
		paint = parts[backgroundColor]
		return parts
	})
	if values != nil {
		values[backgroundColor] = paint
	}
	return values
}

func joinBackground(_ *property, values []string) string {
	layers := joinLayers(values[:backgroundColor], func(parts []string) string {
		if parts[backgroundSize] != omitted {
			if parts[backgroundSize] = "/ " + parts[backgroundSize]; parts[backgroundX] == omitted {
				parts[backgroundX] = "0% 0%"
			}
		}
		return joinWords(parts)
	})
	return joinWords([]string{strings.TrimSpace(layers), values[backgroundColor]})
}

// timedDefaults has what each part of a transition or an animation is when it is left out.
var timedDefaults = map[string]string{
	"transition-property": "all", "transition-duration": "0s", "transition-timing-function": "ease", "transition-delay": "0s",
	"transition-behavior": "normal",
	"animation-duration":  "auto", "animation-timing-function": "ease", "animation-delay": "0s", "animation-iteration-count": "1",
	"animation-direction": "normal", "animation-fill-mode": "none", "animation-play-state": "running", "animation-name": "none",
}

// animationResets are the longhands that `animation` resets and cannot set.
var animationResets = map[string]string{"animation-timeline": "auto", "animation-range-start": "normal", "animation-range-end": "normal"}

func splitTimed(r reader, p *property, terms []term) []string {
	// The longhand that takes any name has the last choice.
	order := slices.DeleteFunc(slices.Clone(p.longhands), func(name string) bool { return timedDefaults[name] == "" || lookup(name).takes["<name>"] })
	order = append(order, map[string]string{"transition": "transition-property", "animation": "animation-name"}[p.name])
	values := byLayer(terms, func(layer []term) (parts []string) {
		given := r.assign(order, layer)
		for i := 0; given != nil && i < len(p.longhands); i++ {
			parts = append(parts, timedDefaults[p.longhands[i]])
			if at := slices.Index(order, p.longhands[i]); at >= 0 && given[at] != "" {
				parts[i] = given[at]
			}
		}
		return parts
	})
	for i := range values {
		if timedDefaults[p.longhands[i]] == "" {
			values[i] = animationResets[p.longhands[i]]
		}
	}
	return values
}

func joinTransition(p *property, values []string) string {
	return joinLayers(values, func(parts []string) string {
		for i, longhand := range p.longhands {
			if parts[i] == timedDefaults[longhand] {
				parts[i] = ""
			}
		}
		if text := joinWords(parts); text != "" {
			return text
		}
		return "all"
	})
}

func joinAnimation(p *property, values []string) string {
	var own []string
	for i, longhand := range p.longhands {
		if timedDefaults[longhand] != "" {
			own = append(own, values[i])
		} else if values[i] != animationResets[longhand] {
			return ""
		}
	}
	return joinLayers(own, joinWords)
}
