package css

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

func set(words string) map[string]bool {
	members := map[string]bool{}
	for each := range strings.FieldsSeq(words) {
		members[each] = true
	}
	return members
}

var (
	legacyColors = set(`rgb rgba hsl hsla`)
	otherColors  = set(`hwb lab lch oklab oklch color color-mix light-dark`)
)

// color returns a colour in its normal form.
func color(t term) (term, bool) {
	switch {
	case t.kind == word:
		t.text = strings.ToLower(t.text)
		return t, lookup("color").takes[t.text]
	case t.kind == hash:
		return hexColor(t.text)
	case t.kind != function:
		return t, false
	case legacyColors[t.text] && len(t.args) > 0 && !t.args[0].is(word, "from"):
		return functionalColor(t)
	}
	return t, otherColors[t.text] || legacyColors[t.text] && len(t.args) > 0
}

func hexColor(digits string) (term, bool) {
	if len(digits) == 3 || len(digits) == 4 {
		var doubled []byte
		for _, digit := range []byte(digits) {
			doubled = append(doubled, digit, digit)
		}
		digits = string(doubled)
	}
	if len(digits) == 6 {
		digits += "ff"
	}
	bits, err := strconv.ParseUint(digits, 16, 32)
	return rgba(float64(bits>>24), float64(bits>>16&255), float64(bits>>8&255), float64(bits&255)/255), err == nil && len(digits) == 8
}

func functionalColor(t term) (term, bool) {
	args := slices.DeleteFunc(slices.Clone(t.args), func(arg term) bool { return arg.kind == delimiter })
	values := []float64{0, 0, 0, 1}
	if len(args) < 3 || len(args) > 4 || t.args[len(t.args)-1].kind == delimiter {
		return t, false
	}
	isHSL := t.text[0] == 'h'
	if mixed := args[0].text != args[1].text || args[1].text != args[2].text; mixed && !isHSL && t.args[1].is(delimiter, ",") && !nests(args) {
		return t, false
	}
	for i, arg := range args {
		if arg.kind != numeric || arg.text != "" && arg.text != "%" && (i > 0 || !isHSL) {
			return t, arg.kind == function
		}
		switch values[i] = arg.number; {
		case isHSL && i == 0:
			values[i] *= map[string]float64{"": 1, "deg": 1, "turn": 360, "grad": 0.9, "rad": 180 / math.Pi}[arg.text]
		case i == 3 && arg.text == "%", isHSL && i < 3:
			values[i] /= 100
		case arg.text == "%":
			values[i] = values[i] * 255 / 100
		}
	}
	if isHSL {
		hue, saturation, lightness := math.Mod(math.Mod(values[0], 360)+360, 360), min(max(values[1], 0), 1), min(max(values[2], 0), 1)
		for i, phase := range []float64{0, 8, 4} {
			k := math.Mod(phase+hue/30, 12)
			values[i] = 255 * (lightness - saturation*min(lightness, 1-lightness)*max(-1, min(k-3, 9-k, 1)))
		}
	}
	return rgba(values[0], values[1], values[2], values[3]), true
}

func rgba(red, green, blue, alpha float64) term {
	channel := func(value float64) int { return int(math.Round(min(max(value, 0), 255) + 1e-9)) }
	channels := fmt.Sprintf("%d, %d, %d", channel(red), channel(green), channel(blue))
	if alpha >= 1 {
		return term{kind: word, text: "rgb(" + channels + ")"}
	}
	// Alpha is kept in a byte, and written with as few digits as give that byte back.
	stored := float64(channel(alpha * 255))
	if alpha = math.Round(stored/2.55) / 100; math.Round(alpha*255) != stored {
		alpha = math.Round(stored/0.255) / 1000
	}
	return term{kind: word, text: "rgba(" + channels + ", " + formatNumber(alpha) + ")"}
}
