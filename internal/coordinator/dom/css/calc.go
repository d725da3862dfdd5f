package css

import (
	"maps"
	"math"
	"slices"
)

// A sum is what a calc() comes to: an amount of each unit.
type sum map[string]float64

type conversion struct {
	unit   string
	factor float64
}

var conversions = map[string]conversion{
	"in": {"px", 96}, "cm": {"px", 96 / 2.54}, "mm": {"px", 96 / 25.4}, "pt": {"px", 96.0 / 72}, "pc": {"px", 16},
	"ms": {"s", 0.001}, "turn": {"deg", 360}, "rad": {"deg", 180 / math.Pi}, "grad": {"deg", 0.9},
}

var mathFunctions = set(`calc -webkit-calc min max clamp round mod rem abs sign sin cos tan pow sqrt hypot anchor anchor-size calc-size`)

// simplify works out a calc() as far as can be done without layout. One that holds another
// function stays as it is.
func simplify(t term) (term, bool) {
	if t.text != "calc" && t.text != "-webkit-calc" || nests(t.args) {
		return t, !holds(t.args, func(arg term) bool { return arg.kind == word && (arg.text == "undefined" || arg.text == "NaNpx") })
	}
	total := evaluate(t.args)
	if _, hasNumber := total[""]; total == nil || hasNumber && len(total) > 1 {
		return t, false
	}
	simple := term{kind: function, text: "calc"}
	for i, unit := range slices.Sorted(maps.Keys(total)) {
		amount := total[unit]
		if i > 0 {
			simple.args = append(simple.args, term{kind: delimiter, text: map[bool]string{true: "-", false: "+"}[math.Signbit(amount)]})
			amount = math.Abs(amount)
		}
		simple.args = append(simple.args, term{kind: numeric, number: amount, text: unit})
	}
	return simple, true
}

func holds(terms []term, test func(term) bool) bool {
	return slices.ContainsFunc(terms, func(t term) bool { return test(t) || holds(t.args, test) })
}

func nests(terms []term) bool {
	return holds(terms, func(t term) bool { return t.kind == function && t.text != "" && t.text != "calc" || t.is(word, "pi") })
}

// evaluate returns nil for an expression that is not valid.
func evaluate(terms []term) sum {
	for _, operators := range [][2]string{{"+", "-"}, {"*", "/"}} {
		for at, t := range slices.Backward(terms) {
			if t.is(delimiter, operators[0]) || t.is(delimiter, operators[1]) {
				return combine(evaluate(terms[:at]), t.text, evaluate(terms[at+1:]))
			}
		}
	}
	switch {
	case len(terms) != 1:
	case terms[0].kind == function:
		return evaluate(terms[0].args)
	case terms[0].kind == numeric && conversions[terms[0].text].unit != "":
		return sum{conversions[terms[0].text].unit: terms[0].number * conversions[terms[0].text].factor}
	case terms[0].kind == numeric:
		return sum{terms[0].text: terms[0].number}
	}
	return nil
}

func combine(left sum, operator string, right sum) sum {
	if left == nil || right == nil {
		return nil
	}
	if operator == "+" || operator == "-" {
		for unit, amount := range right {
			if operator == "-" {
				amount = -amount
			}
			if known, present := left[unit]; present {
				amount += known
			}
			left[unit] = amount
		}
		return left
	}
	if _, isNumber := right[""]; !isNumber && operator == "*" {
		left, right = right, left
	}
	factor, isNumber := right[""]
	if !isNumber {
		return nil
	}
	if operator == "/" {
		factor = 1 / factor
	}
	for unit := range left {
		left[unit] *= factor
	}
	return left
}
