package ieee

import (
	"math"
	"sync"
)

// Newer engines leave pow to the system's library. On Linux that works with tables of 128 steps and
// fused multiplications, and is one bit off the correct value about once in 500 calls.

const (
	steps = 128
	// logStart is the bits of the number, near 1/√2, at which the table of logarithms begins.
	logStart = 0x3fe69555 << 32
)

// A logStep holds a short number near 1/x, and the logarithm of its inverse.
type logStep struct{ inverse, hi, lo float64 }

var logSteps = sync.OnceValue(func() (table [steps]logStep) {
	for i := range table {
		centre, grid := math.Float64frombits(logStart+uint64(2*i+1)<<44), float64(steps)
		if centre >= 1 {
			grid *= 2
		}
		inverse := math.Round(grid/centre) / grid
		exact := wideLog(inverse).neg()
		hi := math.Round(exact.hi*0x1p43) / 0x1p43
		table[i] = logStep{inverse, hi, exact.add(wide{-hi, 0}).hi}
	}
	return table
})

var powersOfTwo = sync.OnceValue(func() (table [steps]wide) {
	for i := range table {
		table[i] = wideExp(ln2.mul(wide{float64(i) / steps, 0}))
	}
	return table
})

func tabledLog(x float64) wide {
	offset := math.Float64bits(x) - logStart
	k, step := int64(offset)>>52, logSteps()[offset>>45%steps]
	r := math.FMA(math.Ldexp(x, -int(k)), step.inverse, -1)
	coarse := math.FMA(float64(k), 0x1.62e42fefa38p-1, step.hi)
	linear, half := coarse+r, -0.5*r
	square := float64(r * half)
	hi := linear + square
	tail := math.FMA(square, math.FMA(r, 0x1.0002b8b263fc3p0, -0x1.2495b9b4845e9p0), math.FMA(r, -0x1.555555529a47ap-1, 0x1.999999959554ep-1))
	tail = math.FMA(square, tail, math.FMA(r, 0x1.0000000000006p-1, -0x1.555555555556p-1))
	lo := math.FMA(float64(k), 0x1.ef35793c7673p-45, step.lo) + (coarse - linear + r) + math.FMA(half, r, -square) + (linear - hi + square)
	lo = math.FMA(float64(r*square), tail, lo)
	return wide{hi + lo, hi - (hi + lo) + lo}
}

func tabledPow(x, y float64) float64 {
	// At the ends of the range, scaling would round a second time.
	if size := math.Abs(y * math.Log2(x)); x < 0x1p-1022 || size > 1000 {
		return exactPow(x, y)
	}
	logarithm := tabledLog(x)
	hi := float64(y * logarithm.hi)
	lo := math.FMA(y, logarithm.lo, math.FMA(y, logarithm.hi, -hi))
	k := math.RoundToEven(hi * (steps * math.Log2E))
	r := math.FMA(k, -0x1.cf79abc9e3b39p-47, math.FMA(k, -0x1.62e42fefap-8, hi)) + lo
	base, square := powersOfTwo()[int(k)&(steps-1)], float64(r*r)
	growth := math.FMA(square, math.FMA(r, 0x1.555555555543cp-3, 0x1.ffffffffffdbdp-2), base.lo/base.hi+r)
	growth = math.FMA(square*square, math.FMA(r, 0x1.1111167a4d017p-7, 0x1.55555cf172b91p-5), growth)
	return math.Ldexp(math.FMA(base.hi, growth, base.hi), int(k)>>7)
}
