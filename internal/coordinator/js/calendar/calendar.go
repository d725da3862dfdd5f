// Package calendar is the arithmetic and the texts of JavaScript's dates, in any time zone.
// A time is milliseconds since 1970, or NaN.
package calendar

import (
	"fmt"
	"math"
	"time"
)

// The fields of a date, in the order of Date's arguments.
const (
	Year = iota
	Month
	Day
	Hour
	Minute
	Second
	Millisecond
)

// Fields counts months from 0. A field out of range carries over to the next.
type Fields [7]float64

const msPerDay, maxTime = 86400000, 8.64e15

// Clip makes a number a time.
func Clip(ms float64) float64 {
	if math.Abs(ms) <= maxTime {
		return math.Trunc(ms) + 0
	}
	return math.NaN()
}

// In returns a valid time in a zone.
func In(ms float64, zone *time.Location) time.Time { return time.UnixMilli(int64(ms)).In(zone) }

// Split takes a valid time apart.
func Split(ms float64, zone *time.Location) Fields {
	t := In(ms, zone)
	year, month, day := t.Date()
	hour, minute, second := t.Clock()
	return Fields{float64(year), float64(month - 1), float64(day), float64(hour), float64(minute), float64(second), float64(t.Nanosecond() / 1e6)}
}

// Offset returns how far a zone is ahead of UTC at a valid time, in milliseconds.
func Offset(ms float64, zone *time.Location) float64 {
	_, seconds := In(ms, zone).Zone()
	return float64(seconds) * 1000
}

// Join returns the time at which a zone's clocks show the fields. Where they skip or repeat an
// hour, the offset is that from before the change.
func (f Fields) Join(zone *time.Location) float64 {
	for i := range f {
		f[i] = math.Trunc(f[i])
	}
	if !(math.Abs(f[Year]) <= 1e6 && math.Abs(f[Month]) <= 1e7) {
		return math.NaN()
	}
	days := float64(time.Date(int(f[Year]), time.Month(f[Month]+1), 1, 0, 0, 0, 0, time.UTC).Unix()/86400) + f[Day] - 1
	shown := float64(days*msPerDay) + (float64(f[Hour]*3600000) + float64(f[Minute]*60000) + float64(f[Second]*1000) + f[Millisecond])
	if zone == time.UTC || !(math.Abs(shown) <= maxTime+msPerDay) {
		return Clip(shown)
	}
	before, after := Offset(shown-msPerDay, zone), Offset(shown+msPerDay, zone)
	if Offset(shown-before, zone) != before && Offset(shown-after, zone) == after {
		return Clip(shown - after)
	}
	return Clip(shown - before)
}

// YearText has at least four digits.
func YearText(t time.Time) string {
	if t.Year() < 0 {
		return fmt.Sprintf("%05d", t.Year())
	}
	return fmt.Sprintf("%04d", t.Year())
}
