package js

import (
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

const radixDigits = "0123456789abcdefghijklmnopqrstuvwxyz"

// maxSafe is where a float64 begins to skip whole numbers.
const maxSafe = 1 << 53

func (r *Realm) installNumbers() {
	valueOf := *machine.CallOf(r.lookup("Number.prototype.valueOf"))
	around(r.lookup("Number.prototype.toString"), func(call goja.FunctionCall, original machine.Function) goja.Value {
		text := original(call)
		if goja.IsUndefined(call.Argument(0)) {
			return text
		}
		value, radix := valueOf(call).ToFloat(), float64(call.Argument(0).ToInteger())
		if size := math.Abs(value); radix == 10 || !(size <= math.MaxFloat64) || size < maxSafe && size == math.Trunc(size) {
			return text
		}
		return r.VM.ToValue(inRadix(value, radix))
	})
	// goja rounds after every digit of a long number.
	around(r.lookup("parseInt"), func(call goja.FunctionCall, original machine.Function) goja.Value {
		rough := original(call)
		if !(math.Abs(rough.ToFloat()) >= maxSafe) {
			return rough
		}
		text, radix := strings.ToLower(strings.TrimLeft(strings.TrimSpace(call.Argument(0).String()), "+-")), int(call.Argument(1).ToInteger())
		if rest, ok := strings.CutPrefix(text, "0x"); ok && (radix == 0 || radix == 16) {
			text, radix = rest, 16
		} else if radix == 0 {
			radix = 10
		}
		if radix != 10 && radix&(radix-1) != 0 || radix > 32 {
			return rough
		}
		whole, ok := new(big.Int).SetString(strings.TrimSuffix(text, strings.TrimLeft(text, radixDigits[:radix])), radix)
		if !ok {
			return rough
		}
		exact, _ := whole.Float64()
		return machine.Float(math.Copysign(exact, rough.ToFloat()))
	})
}

// inRadix writes digits as V8 does, in floating point, until they tell the value from its neighbours.
// The last ones show in every identifier made with Math.random().toString(36).
func inRadix(value, radix float64) string {
	if value < 0 {
		return "-" + inRadix(-value, radix)
	}
	whole, fraction := math.Modf(value)
	var after []byte
	for slack := max((math.Nextafter(value, math.Inf(1))-value)/2, math.SmallestNonzeroFloat64); fraction >= slack; {
		var digit float64
		digit, fraction = math.Modf(fraction * radix)
		slack *= radix
		after = append(after, byte(digit))
		if (fraction > 0.5 || fraction == 0.5 && int(digit)%2 == 1) && fraction+slack > 1 {
			for len(after) > 0 && after[len(after)-1] == byte(radix)-1 {
				after = after[:len(after)-1]
			}
			if len(after) == 0 {
				whole++
			} else {
				after[len(after)-1]++
			}
			break
		}
	}
	var text []byte
	for ; whole/radix >= maxSafe; whole /= radix {
		text = append(text, '0')
	}
	for more := true; more; more = whole > 0 {
		digit := math.Mod(whole, radix)
		text, whole = append(text, radixDigits[int(digit)]), (whole-digit)/radix
	}
	if slices.Reverse(text); len(after) > 0 {
		text = append(text, '.')
	}
	for _, digit := range after {
		text = append(text, radixDigits[digit])
	}
	return string(text)
}
