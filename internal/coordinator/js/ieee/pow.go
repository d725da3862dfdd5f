package ieee

import "math"

// power sees to the special cases, and gives positive an x that is.
func power(x, y float64, positive func(x, y float64) float64) float64 {
	switch size := math.Abs(x); {
	case size == 1 && !isFinite(y):
		return math.NaN()
	case y == 2:
		return x * x
	case y == 0.5 && x > 0:
		return math.Sqrt(x)
	case y == -1:
		return 1 / x
	case x == 0 || y == 0 || y == 1 || size == 1 || !isFinite(x) || !isFinite(y) || x < 0 && y != math.Trunc(y):
		return math.Pow(x, y)
	case x < 0 && math.Mod(y, 2) != 0:
		return -positive(size, y)
	default:
		return positive(size, y)
	}
}

// log2Parts returns log2(x) as a head and the rest.
func log2Parts(x float64) (float64, float64) {
	fraction, exponent := math.Frexp(x)
	x, exponent = fraction*2, exponent-1
	centre, centreHi, centreLo, offset := 1.0, 0.0, 0.0, 0
	if mantissa := top(x) & 0xfffff; mantissa >= 0xbb67a {
		x, exponent = x/2, exponent+1
	} else if mantissa > 0x3988e {
		centre, centreHi, centreLo, offset = 1.5, 5.84962487220764160156e-01, 1.35003920212974897128e-08, 1<<18
	}
	u, v := x-centre, 1/(x+centre)
	s := u * v
	sHi, sumHi := head(s), fromTop((top(x)>>1|0x20000000)+0x00080000+offset)
	sLo := v * ((u - float64(sHi*sumHi)) - float64(sHi*(x-(sumHi-centre))))
	square := s * s
	r := float64(square*square*poly(square, 5.99999999999994648725e-01, 4.28571428578550184252e-01, 3.33333329818377432918e-01,
		2.72728123808534006489e-01, 2.30660745775561754067e-01, 2.06975017800338417784e-01)) + float64(sLo*(sHi+s))
	square = sHi * sHi
	tHi := head(3 + square + r)
	u, v = sHi*tHi, float64(sLo*tHi)+float64((r-((tHi-3)-square))*s)
	pHi := head(u + v)
	zHi := float64(9.61796700954437255859e-01 * pHi)
	zLo := float64(-7.02846165095275826516e-09*pHi) + float64((v-(pHi-u))*9.61796693925975554329e-01) + centreLo
	n := float64(exponent)
	hi := head(zHi + zLo + centreHi + n)
	return hi, zLo - (hi - n - centreHi - zHi)
}

func pow(x, y float64) float64 {
	logHi, logLo := log2Parts(x)
	if t := x - 1; top(y) > 0x41e00000 && math.Abs(t) < 0x1p-19 {
		u := float64(1.44269502162933349609e+00 * t)
		v := float64(t*1.92596299112661746887e-08) - float64(t*t*poly(t, 0.5, -0.3333333333333333333333, 0.25)*math.Log2E)
		logHi = head(u + v)
		logLo = v - (logHi - u)
	}
	hi, lo := float64(head(y)*logHi), float64((y-head(y))*logHi)+float64(y*logLo)
	n := 0.0
	switch z := hi + lo; {
	case z > 1025 || z < -1076:
		return math.Exp2(z)
	case top(z) > 0x3fe00000:
		n = math.Round(z)
	}
	hi -= n
	t := head(lo + hi)
	u, v := float64(t*6.93147182464599609375e-01), float64((lo-(t-hi))*math.Ln2)+float64(t*-1.90465429995776804525e-09)
	z := u + v
	w, c := v-(z-u), expTail(z)
	// V8 has the correction inside the divisor, where fdlibm subtracts it from the quotient.
	return math.Ldexp(1-(z*c/((c-2)-(w+float64(z*w)))-z), int(n))
}
