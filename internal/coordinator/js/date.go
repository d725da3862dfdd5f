package js

import (
	"fmt"
	"math"
	"strings"
	"time"
	_ "time/tzdata" // the recorded zone must be known wherever a replay runs

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/calendar"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// goja's dates are in the zone of the process, and its parser is not V8's.

// SetTimeZone changes the zone of local dates, as setting process.env.TZ does. An unknown name means UTC.
// longNames are what a date's text calls it in January and in July, if they are known.
func (r *Realm) SetTimeZone(name string, longNames []string) {
	r.zoneNames = longNames
	var err error
	if r.zone, err = time.LoadLocation(name); err != nil || name == "Local" {
		r.zone = time.UTC
	}
}

const invalidTime = math.MinInt64

func timeOf(date *machine.Date) float64 {
	if date.Msec == invalidTime {
		return math.NaN()
	}
	return float64(date.Msec)
}

func (r *Realm) thisDate(call goja.FunctionCall) *machine.Date {
	date := machine.DateOf(call.This)
	if date == nil {
		panic(r.NewError("TypeError", "this is not a Date object."))
	}
	return date
}

func joinArguments(args []goja.Value, zone *time.Location) float64 {
	fields := calendar.Fields{calendar.Year: math.NaN(), calendar.Day: 1}
	for i := range min(len(args), len(fields)) {
		fields[i] = number(args[i])
	}
	fields[calendar.Year] = fullYear(fields[calendar.Year])
	return fields.Join(zone)
}

func fullYear(year float64) float64 {
	if year > -1 && year < 100 {
		return 1900 + math.Trunc(year)
	}
	return year
}

func (r *Realm) installDates() {
	constructor := r.lookup("Date")
	construct := *machine.ConstructOf(constructor)
	*machine.ConstructOf(constructor) = func(args []goja.Value, newTarget *goja.Object) *goja.Object {
		if len(args) > 1 {
			args = []goja.Value{machine.Float(joinArguments(args, r.zone))}
		} else if len(args) == 1 && machine.DateOf(args[0]) == nil {
			args = []goja.Value{machine.ToPrimitive(args[0])}
			if goja.IsString(args[0]) {
				args[0] = machine.Float(calendar.Parse(args[0].String(), r.zone))
			}
		}
		return construct(args, newTarget)
	}
	*machine.CallOf(constructor) = func(goja.FunctionCall) goja.Value {
		now := calendar.In(timeOf(machine.DateOf(construct(nil, nil))), r.zone)
		return r.VM.ToValue(dayText(now) + " " + r.clockText(now))
	}
	r.replace("Date.parse", func(call goja.FunctionCall) goja.Value {
		return machine.Float(calendar.Parse(r.toString(call.Argument(0)).String(), r.zone))
	})
	r.replace("Date.UTC", func(call goja.FunctionCall) goja.Value { return machine.Float(joinArguments(call.Arguments, time.UTC)) })

	for field, name := range strings.Fields("FullYear Month Date Hours Minutes Seconds Milliseconds") {
		r.dateGetter("get"+name, goja.NaN(), func(ms float64) any { return calendar.Split(ms, r.zone)[field] })
		r.dateSetter("set"+name, field, &r.zone)
		r.dateSetter("setUTC"+name, field, new(time.UTC))
	}
	r.dateGetter("getDay", goja.NaN(), func(ms float64) any { return int(calendar.In(ms, r.zone).Weekday()) })
	r.dateGetter("getTimezoneOffset", goja.NaN(), func(ms float64) any {
		minutes := 0 - calendar.Offset(ms, r.zone)/60000
		if r.engine.version < 140 {
			return int(minutes)
		}
		return minutes
	})
	r.method(r.lookup("Date.prototype"), "getYear", 0, nil)
	r.dateGetter("getYear", goja.NaN(), func(ms float64) any { return calendar.In(ms, r.zone).Year() - 1900 })
	setFullYear := r.lookup("Date.prototype.setFullYear")
	r.method(r.lookup("Date.prototype"), "setYear", 1, func(call goja.FunctionCall) goja.Value {
		return r.Invoke(setFullYear, call.This, machine.Float(fullYear(number(call.Argument(0)))))
	})

	invalid := r.VM.ToValue("Invalid Date")
	r.dateGetter("toDateString", invalid, func(ms float64) any { return dayText(calendar.In(ms, r.zone)) })
	r.dateGetter("toTimeString", invalid, func(ms float64) any { return r.clockText(calendar.In(ms, r.zone)) })
	r.dateGetter("toString", invalid, func(ms float64) any {
		return dayText(calendar.In(ms, r.zone)) + " " + r.clockText(calendar.In(ms, r.zone))
	})
	r.dateGetter("toUTCString", invalid, func(ms float64) any {
		t := calendar.In(ms, time.UTC)
		return t.Format("Mon, 02 Jan ") + calendar.YearText(t) + t.Format(" 15:04:05 GMT")
	})
}

func (r *Realm) dateGetter(name string, ofInvalid goja.Value, get func(ms float64) any) {
	r.replace("Date.prototype."+name, func(call goja.FunctionCall) goja.Value {
		if date := r.thisDate(call); date.Msec != invalidTime {
			return r.VM.ToValue(get(timeOf(date)))
		}
		return ofInvalid
	})
}

// dateSetter makes a method that sets one field, and as many of the day's or the clock's later ones as it is given.
func (r *Realm) dateSetter(name string, first int, zone **time.Location) {
	last := calendar.Millisecond
	if first <= calendar.Day {
		last = calendar.Day
	}
	r.replace("Date.prototype."+name, func(call goja.FunctionCall) goja.Value {
		date, fields := r.thisDate(call), calendar.Fields{calendar.Day: 1}
		valid := date.Msec != invalidTime
		if valid {
			fields = calendar.Split(timeOf(date), *zone)
		}
		for i := range min(max(len(call.Arguments), 1), last-first+1) {
			fields[first+i] = number(call.Argument(i))
		}
		if !valid && first != calendar.Year {
			return goja.NaN()
		}
		ms := fields.Join(*zone)
		if date.Msec = int64(ms); math.IsNaN(ms) {
			date.Msec = invalidTime
		}
		return machine.Float(ms)
	})
}

func dayText(t time.Time) string { return t.Format("Mon Jan 02 ") + calendar.YearText(t) }

func (r *Realm) clockText(t time.Time) string {
	name := t.Format("GMT-07:00")
	if names := r.zoneNames; len(names) == 2 {
		// V8 has one name for standard time and one for daylight time, whatever the year.
		if name = names[0]; t.IsDST() != time.Date(2024, time.January, 15, 0, 0, 0, 0, r.zone).IsDST() {
			name = names[1]
		}
	} else if r.zone.String() == "UTC" {
		name = "Coordinated Universal Time"
	}
	return fmt.Sprintf("%s (%s)", t.Format("15:04:05 GMT-0700"), name)
}
