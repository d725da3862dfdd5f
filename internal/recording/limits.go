package recording

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
)

// The limits of the format. A writer stops at them, so that what it wrote can always be read.
const (
	// MaxHosts bounds the logs of one recording.
	MaxHosts = 10_000
	// maxUnpacked bounds what one frame or blob may expand to.
	maxUnpacked = 1 << 30
	// maxItems bounds the values and outputs of one event.
	maxItems = 1 << 24
	// maxText bounds the manifest and the roster.
	maxText = 4 << 20

	defaultMaxSize = 4 << 30
	// MaxSizeVariable names the environment variable that replaces defaultMaxSize.
	MaxSizeVariable = "RETAKE_MAX_SIZE"
)

// A budget counts the memory that a recording takes when it is read. Compression hides that:
// a few kilobytes of zeroes are gigabytes of empty events.
type budget struct {
	limit Size
	used  atomic.Int64
}

func newBudget() (*budget, error) {
	b := &budget{limit: defaultMaxSize}
	if text := os.Getenv(MaxSizeVariable); text != "" {
		if err := b.limit.Set(text); err != nil {
			return nil, fmt.Errorf("%s: %w", MaxSizeVariable, err)
		}
	}
	return b, nil
}

type tooLarge struct{ limit Size }

func (e tooLarge) Error() string {
	return fmt.Sprintf("the recording passes the limit of %s in memory; set %s to allow more", e.limit, MaxSizeVariable)
}

func (b *budget) spend(bytes int) error {
	if b.used.Add(int64(bytes)) > int64(b.limit) {
		return tooLarge{b.limit}
	}
	return nil
}

// About what a decoded record takes beside its bytes, and each value or output of an event.
const recordWeight, itemWeight = 200, 48

// countItems returns the number of an event's outputs and values.
func countItems(event *Event) int {
	items := len(event.Outputs)
	for _, values := range event.Values {
		items += 1 + len(values)
	}
	return items
}

// A Size is a number of bytes, which people write as 500MB or 2GiB. It can be a flag's value.
type Size int64

var sizeUnits = map[string]float64{
	"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
	"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
}

// Set reads a size.
func (s *Size) Set(text string) error {
	lower := strings.ToLower(strings.TrimSpace(text))
	digits := strings.TrimRight(lower, "bkmgti")
	number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	bytes := number * sizeUnits[lower[len(digits):]]
	if err != nil || !(bytes >= 1 && bytes < math.MaxInt64) {
		return fmt.Errorf("%q is not a size; write it as 500MB or 2GiB", text)
	}
	*s = Size(bytes)
	return nil
}

// Type names the flag's value in help.
func (*Size) Type() string { return "size" }

func (s Size) String() string {
	if s == 0 {
		return "0" // which help takes for no default
	}
	units, value := []string{"B", "KiB", "MiB", "GiB", "TiB"}, float64(s)
	for ; value >= 1024 && len(units) > 1; value /= 1024 {
		units = units[1:]
	}
	return strings.TrimSuffix(fmt.Sprintf("%.1f", value), ".0") + " " + units[0]
}
