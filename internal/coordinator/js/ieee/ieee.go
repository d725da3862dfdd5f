// Package ieee computes Math's functions to V8's last bit. V8 has two kinds: those that follow the
// methods and coefficients of Sun's fdlibm, whose rounding errors must be repeated step for step,
// and newer ones that round correctly.
//
// A product that feeds a sum is written float64(a*b) where Go could otherwise fuse the two.
package ieee

import (
	"math"
	"slices"
)

// A Library is the functions of one engine.
type Library struct {
	// Unary holds functions by their names in Math.
	Unary      map[string]func(float64) float64
	Atan2, Pow func(a, b float64) float64
}

// New returns an engine's functions. passed names the probes of agent/engine/describe.ts that it rounded correctly.
func New(passed []string) Library {
	correct := func(probe string) bool { return slices.Contains(passed, probe) }
	l := Library{Atan2: atan2, Pow: func(x, y float64) float64 { return power(x, y, pow) }, Unary: map[string]func(float64) float64{
		"sin": sin, "cos": cos, "tan": tan, "asin": asin, "acos": acos, "atan": atan, "cbrt": cbrt,
		"exp": exp, "expm1": math.Expm1, "log": log, "log1p": math.Log1p, "log2": log2,
		"log10": func(x float64) float64 { return log10(x, log) },
	}}
	// Where the two kinds can differ at all, they differ in the last bit. So the first decides the special cases.
	refine := func(name string, exact func(float64) wide) {
		rough := l.Unary[name]
		l.Unary[name] = func(x float64) float64 { return refined(rough(x), func() wide { return exact(x) }) }
	}
	if correct("hard pow") && correct("pow") {
		l.Pow = func(x, y float64) float64 { return power(x, y, exactPow) }
	} else if correct("pow") {
		l.Pow = func(x, y float64) float64 { return power(x, y, tabledPow) }
	}
	if correct("sin") {
		refine("sin", func(x float64) wide { s, _ := sinCos(x); return s })
		refine("cos", func(x float64) wide { _, c := sinCos(x); return c })
	}
	if correct("exp") {
		for name, exact := range exactFunctions {
			if correct("log1p") || name != "expm1" && name != "log1p" && name != "log10" {
				refine(name, exact)
			}
		}
		if !correct("log1p") {
			l.Unary["log10"] = func(x float64) float64 { return log10(x, l.Unary["log"]) }
		}
		l.Atan2 = func(y, x float64) float64 {
			return refined(atan2(y, x), func() wide { return angle(wide{y, 0}, wide{x, 0}) })
		}
	}
	h := hyperbolic{l.Unary["exp"], l.Unary["expm1"], l.Unary["log"], l.Unary["log1p"], 0x1p-28}
	if correct("exp") {
		h.tiny = 0x1p-55
	}
	for name, function := range map[string]func(float64) float64{
		"sinh": h.sinh, "cosh": h.cosh, "tanh": h.tanh, "asinh": h.asinh, "acosh": h.acosh, "atanh": h.atanh,
	} {
		l.Unary[name] = function
	}
	return l
}

func refined(rough float64, exact func() wide) float64 {
	if size := math.Abs(rough); size > 1e-290 && size < math.MaxFloat64 {
		if better := exact().hi; math.Abs(better-rough) <= size*1e-15 {
			return better
		}
	}
	return rough
}

// Hypot scales by the largest value, and sums with compensation.
func Hypot(values []float64) float64 {
	largest, sum, lost := 0.0, 0.0, 0.0
	for _, value := range values {
		if math.IsInf(value, 0) {
			return math.Inf(1)
		}
		largest = max(largest, math.Abs(value))
	}
	if largest == 0 {
		return 0
	}
	for _, value := range values {
		term := float64((value/largest)*(value/largest)) - lost
		sum, lost = sum+term, (sum+term)-sum-term
	}
	return math.Sqrt(sum) * largest
}

// poly is c[0] + x*(c[1] + x*(…)).
func poly(x float64, c ...float64) float64 {
	sum := c[len(c)-1]
	for i := len(c) - 2; i >= 0; i-- {
		sum = c[i] + float64(x*sum)
	}
	return sum
}

// top returns the upper 32 bits of a magnitude, by which fdlibm chooses its method.
func top(x float64) int { return int(math.Float64bits(x) >> 32 & 0x7fffffff) }

func fromTop(bits int) float64 { return math.Float64frombits(uint64(bits) << 32) }

// head clears the lower 32 bits, so that products of heads are exact.
func head(x float64) float64 { return math.Float64frombits(math.Float64bits(x) &^ 0xffffffff) }

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
