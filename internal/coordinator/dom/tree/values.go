package tree

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	floatPattern = regexp.MustCompile(`^-?(\d+|\d*\.\d+)([eE][-+]?\d+)?$`)
	colorPattern = regexp.MustCompile(`^#[0-9a-fA-F]{6}$`)
	weekPattern  = regexp.MustCompile(`^(\d{4})-W(\d\d)$`)
	newlines     = strings.NewReplacer("\n", "", "\r", "")

	timeLayouts = map[string][]string{
		"date":           {time.DateOnly},
		"month":          {"2006-01"},
		"time":           {"15:04", "15:04:05.999"},
		"datetime-local": {"2006-01-02T15:04", "2006-01-02T15:04:05.999", "2006-01-02 15:04", "2006-01-02 15:04:05.999"},
	}
)

const day = 24 * 60 * 60 * 1000

// sanitize makes a value fit an input's type.
func (n *Node) sanitize(value string) string {
	switch kind := n.ControlType(); kind {
	case "url":
		return Trim(newlines.Replace(value))
	case "email":
		parts := []string{newlines.Replace(value)}
		if n.HasAttr("multiple") {
			parts = strings.Split(parts[0], ",")
		}
		for i := range parts {
			parts[i] = Trim(parts[i])
		}
		return strings.Join(parts, ",")
	case "color":
		if !colorPattern.MatchString(value) {
			return "#000000"
		}
		return Lower(value)
	case "range":
		return FormatNumber(n.clampToRange(ParseFloat(value)))
	case "number", "date", "month", "week", "time", "datetime-local":
		number := n.ToNumber(value)
		if math.IsNaN(number) {
			return ""
		}
		if kind == "datetime-local" {
			return n.FromNumber(number)
		}
		return value
	}
	return newlines.Replace(value)
}

// ParseFloat reads a number as HTML writes them, or gives NaN.
func ParseFloat(text string) float64 {
	if number, err := strconv.ParseFloat(text, 64); err == nil && floatPattern.MatchString(text) {
		return number
	}
	return math.NaN()
}

// FormatNumber writes a number to the 15 digits that hide the error of binary arithmetic.
func FormatNumber(number float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(number, 'g', 15, 64), 64)
	return strconv.FormatFloat(rounded+0, 'f', -1, 64)
}

// Or returns number, or fallback if number is NaN.
func Or(number, fallback float64) float64 {
	if math.IsNaN(number) {
		return fallback
	}
	return number
}

// Limits are an input's min, max and step, as numbers. Each is NaN where there is none.
type Limits struct{ Min, Max, Step, Base float64 }

// stepUnits has the numeric types of input: the unit of the step attribute, and the default step.
var stepUnits = map[string][2]float64{
	"number": {1, 1}, "range": {1, 1}, "month": {1, 1}, "date": {day, 1}, "week": {7 * day, 1},
	"time": {1000, 60}, "datetime-local": {1000, 60},
}

// IsNumeric reports whether an input's value stands for a number.
func (n *Node) IsNumeric() bool { return stepUnits[n.ControlType()][0] != 0 }

// Limits returns the limits of a numeric input.
func (n *Node) Limits() Limits {
	kind := n.ControlType()
	limits := Limits{Min: n.ToNumber(n.Attr("min")), Max: n.ToNumber(n.Attr("max")), Step: ParseFloat(n.Attr("step"))}
	limits.Base = Or(limits.Min, Or(n.ToNumber(n.Attr("value")), Or(n.ToNumber("1970-W01"), 0)))
	if Lower(n.Attr("step")) != "any" && Or(limits.Step, 0) <= 0 {
		limits.Step = stepUnits[kind][1]
	}
	limits.Step *= stepUnits[kind][0]
	if kind == "range" {
		limits.Min = Or(limits.Min, 0)
		limits.Max = max(limits.Min, Or(limits.Max, 100))
	}
	return limits
}

func (n *Node) clampToRange(number float64) float64 {
	limits := n.Limits()
	number = min(max(Or(number, (limits.Min+limits.Max)/2), limits.Min), limits.Max)
	stepped := limits.Base + math.Floor((number-limits.Base)/limits.Step+0.5+1e-9)*limits.Step
	if stepped > limits.Max+1e-9 {
		stepped -= limits.Step
	} else if stepped < limits.Min-1e-9 {
		stepped += limits.Step
	}
	return Or(stepped, number)
}

// ToNumber reads text as valueAsNumber would for an input's type.
func (n *Node) ToNumber(text string) float64 {
	kind := n.ControlType()
	switch kind {
	case "number", "range":
		return ParseFloat(text)
	case "week":
		return weekToNumber(text)
	}
	for _, layout := range timeLayouts[kind] {
		moment, err := time.Parse(layout, text)
		switch {
		case err != nil || len(text) < len(strings.TrimSuffix(layout, ".999")):
		case kind == "month":
			return float64((moment.Year()-1970)*12 + int(moment.Month()) - 1)
		case kind == "time":
			return float64(moment.AddDate(1970, 0, 0).UnixMilli())
		default:
			return float64(moment.UnixMilli())
		}
	}
	return math.NaN()
}

func weekToNumber(text string) float64 {
	parts := weekPattern.FindStringSubmatch(text)
	if parts == nil {
		return math.NaN()
	}
	year, _ := strconv.Atoi(parts[1])
	week, _ := strconv.Atoi(parts[2])
	fourth := time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC) // always in week 1
	monday := fourth.AddDate(0, 0, (week-1)*7-(int(fourth.Weekday())+6)%7)
	if _, actual := monday.ISOWeek(); actual != week {
		return math.NaN()
	}
	return float64(monday.UnixMilli())
}

// FromNumber is the inverse of ToNumber.
func (n *Node) FromNumber(number float64) string {
	if math.IsNaN(number) {
		return ""
	}
	kind, moment := n.ControlType(), time.UnixMilli(int64(number)).UTC()
	switch kind {
	case "number", "range":
		return FormatNumber(number)
	case "week":
		year, week := moment.ISOWeek()
		return fmt.Sprintf("%04d-W%02d", year, week)
	case "month":
		moment = time.Unix(0, 0).UTC().AddDate(0, int(number), 0)
	case "time", "datetime-local":
		if int64(number)%60000 != 0 {
			return moment.Format(timeLayouts[kind][1])
		}
	}
	return moment.Format(timeLayouts[kind][0])
}
