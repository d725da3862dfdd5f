package ieee

import "math"

const ln2Hi, ln2Lo = 6.93147180369123816490e-01, 1.90821492927058770002e-10

// expTail is the part of exp's approximation that pow shares.
func expTail(x float64) float64 {
	t := x * x
	return x - float64(t*poly(t, 1.66666666666666019037e-01, -2.77777777770155933842e-03, 6.61375632143793436117e-05,
		-1.65339022054652515390e-06, 4.13813679705723846039e-08))
}

func exp(x float64) float64 {
	switch {
	case math.IsNaN(x) || x > 7.09782712893383973096e+02:
		return x * math.Inf(1)
	case x < -7.45133219101941108420e+02:
		return 0
	case x == 1:
		return math.E
	case top(x) < 0x3e300000:
		return 1 + x
	case top(x) <= 0x3fd62e42:
		c := expTail(x)
		return 1 - (x*c/(c-2) - x)
	}
	k := math.Trunc(float64(math.Log2E*x) + math.Copysign(0.5, x))
	if top(x) < 0x3ff0a2b2 {
		k = math.Copysign(1, x)
	}
	hi, lo := x-float64(k*ln2Hi), float64(k*ln2Lo)
	c := expTail(hi - lo)
	return math.Ldexp(1-((lo-(hi-lo)*c/(2-c))-hi), int(k))
}

// nearOne writes a positive x as 2**k * (1+f), with 1+f within a factor of √2 of 1.
func nearOne(x float64) (k, f float64, mantissa int) {
	fraction, exponent := math.Frexp(x)
	if mantissa = top(fraction) & 0xfffff; (mantissa+0x95f64)&0x100000 == 0 {
		fraction, exponent = fraction*2, exponent-1
	}
	return float64(exponent), fraction - 1, mantissa
}

func logSeries(f float64) (s, r float64) {
	s = f / (2 + f)
	z := s * s
	w := z * z
	return s, float64(z*poly(w, 6.666666666666735130e-01, 2.857142874366239149e-01, 1.818357216161805012e-01, 1.479819860511658591e-01)) +
		float64(w*poly(w, 3.999999999940941908e-01, 2.222219843214978396e-01, 1.531383769920937332e-01))
}

func log(x float64) float64 {
	if x <= 0 || !isFinite(x) {
		return math.Log(x)
	}
	k, f, mantissa := nearOne(x)
	hi, lo := float64(k*ln2Hi), float64(k*ln2Lo)
	if (mantissa+2)&0xfffff < 3 {
		return hi - ((float64(f*f*(0.5-float64(0.33333333333333333*f))) - lo) - f)
	}
	s, r := logSeries(f)
	if mantissa >= 0x6147a && mantissa <= 0x6b851 {
		half := float64(0.5 * f * f)
		return hi - ((half - (float64(s*(half+r)) + lo)) - f)
	}
	return hi - ((float64(s*(f-r)) - lo) - f)
}

func log2(x float64) float64 {
	if x <= 0 || !isFinite(x) {
		return math.Log(x)
	}
	const inverseHi, inverseLo float64 = 1.44269504072144627571e+00, 1.67517131648865118353e-10
	k, f, _ := nearOne(x)
	s, r := logSeries(f)
	half := float64(0.5 * f * f)
	hi := head(f - half)
	lo := (f - hi) - half + float64(s*(half+r))
	major, minor := float64(hi*inverseHi), float64((lo+hi)*inverseLo)+float64(lo*inverseHi)
	sum := k + major
	return minor + ((k - sum) + major) + sum
}

func log10(x float64, log func(float64) float64) float64 {
	if x <= 0 || !isFinite(x) {
		return math.Log(x)
	}
	fraction, exponent := math.Frexp(x)
	if exponent > 0 {
		fraction, exponent = fraction*2, exponent-1
	}
	k := float64(exponent)
	return float64(k*3.69423907715893078616e-13) + float64(4.34294481903251816668e-01*log(fraction)) + float64(k*3.01029995663611771306e-01)
}

func cbrt(x float64) float64 {
	if x == 0 || !isFinite(x) {
		return x
	}
	t := fromTop(top(x)/3 + 715094163)
	if top(x) < 0x00100000 {
		t = fromTop(top(x*(1<<54))/3 + 696219795)
	}
	t = math.Copysign(t, x)
	r := (t * t) * (t / x)
	t *= poly(r, 1.87595182427177009643, -1.88497979543377169875, 1.621429720105354466140) +
		float64((r*r)*r*poly(r, -0.758397934778766047437, 0.145996192886612446982))
	t = math.Float64frombits((math.Float64bits(t) + 0x80000000) & 0xffffffffc0000000)
	r = x / (t * t)
	return t + float64(t*((r-t)/(t+t+r)))
}
