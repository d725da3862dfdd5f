package ieee

import "math"

// hyperbolic builds on an engine's own exponentials and logarithms.
type hyperbolic struct {
	exp, expm1, log, log1p func(float64) float64
	// tiny is the size under which tanh returns its argument.
	tiny float64
}

// halfExp is for arguments so large that the other half of sinh and cosh is lost.
func (h hyperbolic) halfExp(size float64) float64 {
	if size <= 709.7822265625 {
		return 0.5 * h.exp(size)
	}
	w := h.exp(0.5 * size)
	return 0.5 * w * w
}

func (h hyperbolic) sinh(x float64) float64 {
	half, size := math.Copysign(0.5, x), math.Abs(x)
	switch t := h.expm1(size); {
	case size < 0x1p-28:
		return x
	case size < 1:
		return half * (2*t - t*t/(t+1))
	case size < 22:
		return half * (t + t/(t+1))
	}
	return math.Copysign(h.halfExp(size), x)
}

func (h hyperbolic) cosh(x float64) float64 {
	switch size := math.Abs(x); {
	case top(x) < 0x3fd62e43:
		t := h.expm1(size)
		return 1 + t*t/((1+t)+(1+t))
	case size < 22:
		t := h.exp(size)
		return 0.5*t + 0.5/t
	default:
		return h.halfExp(size)
	}
}

func (h hyperbolic) tanh(x float64) float64 {
	switch size := math.Abs(x); {
	case size < h.tiny:
		return x
	case size >= 22:
		return math.Copysign(1, x)
	case size >= 1:
		return math.Copysign(1-2/(h.expm1(2*size)+2), x)
	default:
		t := h.expm1(-2 * size)
		return math.Copysign(-t/(t+2), x)
	}
}

func (h hyperbolic) asinh(x float64) float64 {
	switch size, square := math.Abs(x), float64(x*x); {
	case top(x) < 0x3e300000 || !isFinite(x):
		return x
	case top(x) > 0x41b00000:
		return math.Copysign(h.log(size)+math.Ln2, x)
	case top(x) > 0x40000000:
		return math.Copysign(h.log(2*size+1/(math.Sqrt(square+1)+size)), x)
	default:
		return math.Copysign(h.log1p(size+square/(1+math.Sqrt(1+square))), x)
	}
}

func (h hyperbolic) acosh(x float64) float64 {
	switch t := x - 1; {
	case x < 1:
		return math.NaN()
	case top(x) >= 0x41b00000:
		return h.log(x) + math.Ln2
	case top(x) > 0x40000000:
		return h.log(2*x - 1/(x+math.Sqrt(float64(x*x)-1)))
	default:
		return h.log1p(t + math.Sqrt(2*t+float64(t*t)))
	}
}

func (h hyperbolic) atanh(x float64) float64 {
	switch size := math.Abs(x); {
	case size < 0x1p-28:
		return x
	case size < 0.5:
		return math.Copysign(0.5*h.log1p(2*size+2*size*size/(1-size)), x)
	default:
		return math.Copysign(0.5*h.log1p(2*size/(1-size)), x)
	}
}
