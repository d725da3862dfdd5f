package css

import (
	"slices"
	"strings"
)

// A signature says what a function is called, and what its arguments are.
type signature struct {
	spelling string
	// zeroUnit is the unit that a bare 0 gets. Functions that have one take no other bare number.
	zeroUnit string
}

var (
	signatures = map[string]signature{}
	// functionUsers maps a function to a part of the name of each property that takes it.
	functionUsers = map[string]string{"rect": "clip", "cubic-bezier": "timing", "steps": "timing", "linear": "timing", "fit-content": "grid"}
)

func init() {
	for _, group := range []struct{ user, zeroUnit, names string }{
		{"transform", "px", "translate translateX translateY translateZ translate3d perspective"},
		{"transform", "deg", "rotate rotateX rotateY rotateZ skew skewX skewY"},
		{"transform", "", "scale scaleX scaleY scaleZ scale3d matrix matrix3d rotate3d"},
		{"filter", "px", "blur drop-shadow"},
		{"filter", "deg", "hue-rotate"},
		{"filter", "", "brightness contrast grayscale invert opacity saturate sepia"},
		{"clip", "px", "rect"},
		{"clip-path", "px", "inset circle ellipse polygon"},
		{"grid", "px", "minmax"},
	} {
		for name := range strings.FieldsSeq(group.names) {
			signatures[strings.ToLower(name)], functionUsers[strings.ToLower(name)] = signature{name, group.zeroUnit}, group.user
		}
	}
}

var sideWords = set(`top right bottom left`)

func isImage(t term) bool {
	foreign := strings.HasPrefix(t.text, "-") && !strings.HasPrefix(t.text, "-webkit-")
	// Only the prefixed gradient names the side that it starts from.
	if t.text == "linear-gradient" && len(t.args) > 0 && t.args[0].kind == word && sideWords[strings.ToLower(t.args[0].text)] {
		return false
	}
	return t.kind == function && !foreign && (t.text == "url" || strings.HasSuffix(t.text, "gradient") || strings.HasSuffix(t.text, "image-set"))
}

// normalizeFunction writes the colours and sums among a function's arguments in their normal form.
func normalizeFunction(t term) term {
	t.args = slices.Clone(t.args)
	for i, arg := range t.args {
		if normal, ok := color(arg); ok {
			t.args[i] = normal
		} else if mathFunctions[arg.text] && arg.kind == function {
			t.args[i], _ = simplify(arg)
		} else if arg.kind == function {
			t.args[i], _ = checkedFunction(arg)
		} else if arg.is(numeric, "") && arg.number == 0 && strings.HasSuffix(t.text, "-gradient") {
			t.args[i].text = "px"
		}
	}
	if t.text == "linear-gradient" && strings.HasPrefix(join(t.args), "to bottom,") {
		t.args = t.args[3:]
	}
	return t
}

// checkedFunction also refuses arguments that a function cannot take, such as NaNpx.
func checkedFunction(t term) (term, bool) {
	t = normalizeFunction(t)
	known, ok := signatures[t.text]
	if !ok {
		return t, true
	}
	takesWords := functionUsers[t.text] != "transform" && known.zeroUnit == "px" && t.text != "blur"
	for i, arg := range t.args {
		if arg.is(numeric, "") && known.zeroUnit != "" {
			t.args[i].text, ok = known.zeroUnit, ok && arg.number == 0
		}
		ok = ok && (arg.kind != word || takesWords && !strings.HasPrefix(arg.text, "NaN"))
	}
	switch t.text = known.spelling; {
	case t.text == "drop-shadow":
		t.args = arrangeShadow(t.args)
	case t.text == "rect" && len(t.args) == 4:
		comma := term{kind: delimiter, text: ","}
		t.args = []term{t.args[0], comma, t.args[1], comma, t.args[2], comma, t.args[3]}
	}
	return t, ok && len(t.args) > 0
}
