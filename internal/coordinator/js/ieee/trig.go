package ieee

import (
	"math"
	"math/big"
	"sync"
)

const (
	halfPi, halfPiLo float64 = math.Pi / 2, 6.12323399573676603587e-17
	// precision is enough to reduce the largest number.
	precision = 1300
)

// longHalfPi comes of Machin's formula.
var longHalfPi = sync.OnceValue(func() *big.Float {
	sum := new(big.Int)
	for _, part := range [][2]int64{{8, 5}, {-2, 239}} {
		term := new(big.Int).Lsh(big.NewInt(part[0]), precision)
		term.Quo(term, big.NewInt(part[1]))
		for k := int64(1); term.Sign() != 0; k += 2 {
			sum.Add(sum, new(big.Int).Quo(term, big.NewInt(k)))
			term.Quo(term, big.NewInt(-part[1]*part[1]))
		}
	}
	return new(big.Float).SetMantExp(new(big.Float).SetInt(sum), -precision)
})

func reduceLarge(x float64) (quadrant int, rest wide) {
	turns := new(big.Float).SetPrec(precision).Quo(big.NewFloat(x), longHalfPi())
	whole, _ := new(big.Float).Add(turns, big.NewFloat(math.Copysign(0.5, x))).Int(nil)
	turns.Mul(turns.Sub(turns, new(big.Float).SetInt(whole)), longHalfPi())
	rest.hi, _ = turns.Float64()
	rest.lo, _ = turns.Sub(turns, big.NewFloat(rest.hi)).Float64()
	return int(whole.Mod(whole, big.NewInt(4)).Int64()), rest
}

// halfPiParts has π/2 in pieces of 33 bits, each with what is left after it.
var halfPiParts = [3][2]float64{
	{1.57079632673412561417e+00, 6.07710050650619224932e-11},
	{6.07710050630396597660e-11, 2.02226624879595063154e-21},
	{2.02226624871116645580e-21, 8.47842766036889956997e-32},
}

// reduce takes quarter turns off a finite x.
func reduce(x float64) (quadrant int, rest wide) {
	switch {
	case top(x) <= 0x3fe921fb:
		return 0, wide{x, 0}
	case top(x) > 0x413921fb:
		return reduceLarge(x)
	}
	n := math.Trunc(float64(x*(2/math.Pi)) + math.Copysign(0.5, x))
	r, w := x-float64(n*halfPiParts[0][0]), float64(n*halfPiParts[0][1])
	for i, cancelled := range []int{16, 49} {
		if top(x)>>20-top(r-w)>>20 > cancelled && (top(x) >= 0x4002d97c || top(x) == 0x3ff921fb && i == 0) {
			step := float64(n * halfPiParts[i+1][0])
			r, w = r-step, float64(n*halfPiParts[i+1][1])-((r-(r-step))-step)
		}
	}
	return int(n) & 3, wide{r - w, (r - (r - w)) - w}
}

func sinNear(a wide, reduced bool) float64 {
	const first = -1.66666666666666324348e-01
	x, z := a.hi, a.hi*a.hi
	r := poly(z, 8.33333333332248946124e-03, -1.98412698298579493134e-04, 2.75573137070700676789e-06, -2.50507602534068634195e-08,
		1.58969099521155010221e-10)
	switch v := z * x; {
	case top(x) < 0x3e400000:
		return x
	case reduced:
		return x - ((float64(z*(0.5*a.lo-float64(v*r))) - a.lo) - float64(v*first))
	default:
		return x + float64(v*poly(z, first, r))
	}
}

func cosNear(a wide) float64 {
	z, part := a.hi*a.hi, 0.0
	r := z * poly(z, 4.16666666666666019037e-02, -1.38888888888741095749e-03, 2.48015872894767294178e-05, -2.75573143513906633035e-07,
		2.08757232129817482790e-09, -1.13596475577881948265e-11)
	if size := top(a.hi); size > 0x3fe90000 {
		part = 0.28125
	} else if size >= 0x3fd33333 {
		part = fromTop(size - 0x00200000)
	}
	return (1 - part) - ((0.5*z - part) - (float64(z*r) - float64(a.hi*a.lo)))
}

func sinTurned(x float64, turns int) float64 {
	if !isFinite(x) {
		return math.NaN()
	}
	quadrant, rest := reduce(x)
	sign := float64(1 - (quadrant+turns)&2)
	if (quadrant+turns)&1 == 0 {
		return sign * sinNear(rest, top(x) > 0x3fe921fb)
	}
	return sign * cosNear(rest)
}

func sin(x float64) float64 { return sinTurned(x, 0) }
func cos(x float64) float64 { return sinTurned(x, 1) }

func tan(angle float64) float64 {
	if !isFinite(angle) {
		return math.NaN()
	}
	quadrant, rest := reduce(angle)
	x, y, turn, sign := rest.hi, rest.lo, float64(1-quadrant&1*2), math.Copysign(1, rest.hi)
	steep := top(x) >= 0x3fe59428
	if steep {
		x, y = (halfPi/2-sign*x)+(3.06161699786838301793e-17-sign*y), 0
	}
	z := x * x
	r := poly(z*z, 1.33333333333201242699e-01, 2.18694882948595424599e-02, 3.59207910759131235356e-03, 5.88041240820264096874e-04,
		7.81794442939557092300e-05, -1.85586374855275456654e-05) +
		float64(z*poly(z*z, 5.39682539762260521377e-02, 8.86323982359930005737e-03, 1.45620945432529025516e-03, 2.46463134818469906812e-04,
			7.14072491382608190305e-05, 2.59073051863633712884e-05))
	r = y + float64(z*(float64(z*x*r)+y)) + float64(3.33333333333334091986e-01*(z*x))
	if !steep && top(x) < 0x3e300000 {
		r = y
	}
	switch w := x + r; {
	case steep:
		return sign * (turn - 2*(x-(w*w/(w+turn)-r)))
	case turn == 1 && top(x) < 0x3e300000:
		return x
	case turn == 1:
		return w
	default:
		inverse := -1 / w
		t := head(inverse)
		return t + float64(inverse*(1+float64(t*head(w))+float64(t*(r-(head(w)-x)))))
	}
}

func asinRatio(t float64) float64 {
	return t * poly(t, 1.66666666666666657415e-01, -3.25565818622400915405e-01, 2.01212532134862925881e-01, -4.00555345006794114027e-02,
		7.91534994289814532176e-04, 3.47933107596021167570e-05) /
		poly(t, 1, -2.40339491173441421878e+00, 2.02094576023350569471e+00, -6.88283971605453293030e-01, 7.70381505559019352791e-02)
}

func asin(x float64) float64 {
	t := (1 - math.Abs(x)) * 0.5
	switch s := math.Sqrt(t); {
	case top(x) < 0x3e400000:
		return x
	case top(x) < 0x3fe00000:
		return x + float64(x*asinRatio(x*x))
	case top(x) >= 0x3fef3333:
		return math.Copysign(halfPi-(2*(s+float64(s*asinRatio(t)))-halfPiLo), x)
	default:
		c := (t - head(s)*head(s)) / (s + head(s))
		return math.Copysign(halfPi/2-((float64(2*s*asinRatio(t))-(halfPiLo-2*c))-(halfPi/2-2*head(s))), x)
	}
}

func acos(x float64) float64 {
	t := (1 - math.Abs(x)) * 0.5
	switch s := math.Sqrt(t); {
	case x == 1:
		return 0
	case top(x) < 0x3fe00000:
		return halfPi - (x - (halfPiLo - float64(x*asinRatio(x*x))))
	case x < 0:
		return math.Pi - 2*(s+(float64(asinRatio(t)*s)-halfPiLo))
	default:
		return 2 * (head(s) + (float64(asinRatio(t)*s) + (t-head(s)*head(s))/(s+head(s))))
	}
}

func atan(tangent float64) float64 {
	x, known := math.Abs(tangent), wide{}
	switch size := top(x); {
	case size < 0x3e400000 || math.IsNaN(x):
		return tangent
	case size < 0x3fdc0000:
	case size < 0x3fe60000:
		x, known = (2*x-1)/(2+x), wide{4.63647609000806093515e-01, 2.26987774529616870924e-17}
	case size < 0x3ff30000:
		x, known = (x-1)/(x+1), wide{7.85398163397448278999e-01, 3.06161699786838301793e-17}
	case size < 0x40038000:
		x, known = (x-1.5)/(1+float64(1.5*x)), wide{9.82793723247329054082e-01, 1.39033110312309984516e-17}
	default:
		x, known = -1/x, wide{halfPi, halfPiLo}
	}
	z := x * x
	w := z * z
	sum := float64(z*poly(w, 3.33333333333329318027e-01, 1.42857142725034663711e-01, 9.09088713343650656196e-02, 6.66107313738753120669e-02,
		4.97687799461593236017e-02, 1.62858201153657823623e-02)) +
		float64(w*poly(w, -1.99999999998764832476e-01, -1.11111104054623557880e-01, -7.69187620504482999495e-02, -5.83357013379057348645e-02,
			-3.65315727442169155270e-02))
	return math.Copysign(known.hi-((float64(x*sum)-known.lo)-x), tangent)
}

func atan2(y, x float64) float64 {
	switch {
	case x == 0 || y == 0 || !isFinite(x) || !isFinite(y):
		return math.Atan2(y, x)
	case x > 0 || (top(y)-top(x))>>20 > 60:
		return math.Copysign(atan(math.Abs(y/x)), y)
	}
	return math.Copysign(math.Pi-(atan(math.Abs(y/x))-2*halfPiLo), y)
}
