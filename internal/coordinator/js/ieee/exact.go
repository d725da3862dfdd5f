package ieee

import "math"

// A wide number is a sum of two, and has some 100 bits: hi is then the correctly rounded value.
type wide struct{ hi, lo float64 }

var one, ln2, ln10 = wide{1, 0}, wide{math.Ln2, 2.319046813846299558e-17}, wide{math.Ln10, -2.170756223382249351e-16}

func sumOf(a, b float64) wide {
	sum := a + b
	part := sum - a
	return wide{sum, (a - (sum - part)) + (b - part)}
}

func (a wide) neg() wide { return wide{-a.hi, -a.lo} }

func (a wide) add(b wide) wide {
	major, minor := sumOf(a.hi, b.hi), sumOf(a.lo, b.lo)
	major = sumOf(major.hi, major.lo+minor.hi)
	return sumOf(major.hi, major.lo+minor.lo)
}

func (a wide) mul(b wide) wide {
	product := float64(a.hi * b.hi)
	return sumOf(product, math.FMA(a.hi, b.hi, -product)+(a.hi*b.lo+a.lo*b.hi))
}

func (a wide) div(b wide) wide {
	quotient := a.hi / b.hi
	return sumOf(quotient, a.add(b.mul(wide{-quotient, 0})).hi/b.hi)
}

func (a wide) sqrt() wide {
	root := wide{math.Sqrt(a.hi), 0}
	if root.hi == 0 {
		return root
	}
	return sumOf(root.hi, a.add(root.mul(root).neg()).hi/(2*root.hi))
}

// series sums first * x**n * from! / (from + n*stride)! over n.
func series(first, x wide, from, stride int) wide {
	sum := first
	for term, k := first, from; math.Abs(term.hi) > math.Abs(sum.hi)*0x1p-90; k += stride {
		divisor := k + 1
		if stride == 2 {
			divisor *= k + 2
		}
		term = term.mul(x).div(wide{float64(divisor), 0})
		sum = sum.add(term)
	}
	return sum
}

// expParts returns exp(x) as 2**k * (1+rest).
func expParts(x wide) (k int, rest wide) {
	turns := math.Round(x.hi * math.Log2E)
	x = x.add(ln2.mul(wide{-turns, 0}))
	return int(turns), series(x, x, 1, 1)
}

func (a wide) scale(k int) wide { return wide{math.Ldexp(a.hi, k), math.Ldexp(a.lo, k)} }

func wideExp(x wide) wide {
	k, rest := expParts(x)
	return one.add(rest).scale(k)
}

func wideExpm1(x float64) wide {
	if k, rest := expParts(wide{x, 0}); k == 0 {
		return rest
	}
	return wideExp(wide{x, 0}).add(one.neg())
}

// wideLog1p takes one step of Newton's method.
func wideLog1p(x float64) wide {
	guess := math.Log1p(x)
	reached := wideExpm1(guess)
	return sumOf(guess, wide{x, 0}.add(reached.neg()).hi/one.add(reached).hi)
}

func wideLog(x float64) wide {
	k, f, _ := nearOne(x)
	return ln2.mul(wide{k, 0}).add(wideLog1p(f))
}

func exactPow(x, y float64) float64 {
	if size := y * math.Log2(x); size > 1025 || size < -1076 {
		return math.Exp2(size)
	}
	// A product of whole numbers can lie just between two results, where only exact arithmetic rounds to even.
	if y == math.Trunc(y) && y > 0 && y <= 64 && math.Abs(y*math.Log2(x)) < 900 {
		product := one
		for range int(y) {
			product = product.mul(wide{x, 0})
		}
		return product.hi
	}
	return wideExp(wideLog(x).mul(wide{y, 0})).hi
}

func sinCos(x float64) (sine, cosine wide) {
	if !isFinite(x) {
		return wide{math.NaN(), 0}, wide{math.NaN(), 0}
	}
	var quadrant int
	var rest wide
	if n := math.Round(x * (2 / math.Pi)); math.Abs(n) < 1<<19 {
		quadrant, rest = int(n)&3, wide{x, 0}
		for _, part := range []float64{halfPiParts[0][0], halfPiParts[1][0], halfPiParts[2][0], halfPiParts[2][1]} {
			rest = rest.add(wide{-n * part, 0})
		}
	} else {
		quadrant, rest = reduceLarge(x)
	}
	square := rest.mul(rest).neg()
	sine, cosine = series(rest, square, 1, 2), series(one, square, 0, 2)
	for range quadrant {
		sine, cosine = cosine, sine.neg()
	}
	return sine, cosine
}

// angle is atan2, by one step of Newton's method.
func angle(y, x wide) wide {
	guess := atan2(y.hi, x.hi)
	sine, cosine := sinCos(guess)
	return sumOf(guess, y.mul(cosine).add(x.mul(sine).neg()).hi/(x.hi*cosine.hi+y.hi*sine.hi))
}

func otherSide(x float64) wide { return sumOf(1, x).mul(sumOf(1, -x)).sqrt() }

var exactFunctions = map[string]func(float64) wide{
	"exp":   func(x float64) wide { return wideExp(wide{x, 0}) },
	"expm1": func(x float64) wide { return wideExpm1(max(x, -100)) },
	"log":   wideLog,
	"log1p": wideLog1p,
	"log2":  func(x float64) wide { return wideLog(x).div(ln2) },
	"log10": func(x float64) wide { return wideLog(x).div(ln10) },
	"tan":   func(x float64) wide { sine, cosine := sinCos(x); return sine.div(cosine) },
	"atan":  func(x float64) wide { return angle(wide{x, 0}, one) },
	"asin":  func(x float64) wide { return angle(wide{x, 0}, otherSide(x)) },
	"acos":  func(x float64) wide { return angle(otherSide(x), wide{x, 0}) },
	"cbrt": func(x float64) wide {
		root := wide{cbrt(x), 0}
		return sumOf(root.hi, wide{x, 0}.add(root.mul(root).mul(root).neg()).hi/(3*root.hi*root.hi))
	},
}
