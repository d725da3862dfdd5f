package replay

import (
	"math"
	"strconv"
)

const (
	// tick is the milliseconds that pass between two made-up readings in one event.
	tick = 0.01
	// patience is how many made-up readings of one event are held back by the next logged one.
	// Code that asks for more is waiting in a loop for the time to pass, so it must pass.
	patience = 1000
)

// A clock is the latest reading of one of a host's clocks.
type clock struct {
	reading float64
	at      float64 // the time of the event in which it was read
	// fine says that the clock has shown fractions of a millisecond.
	fine bool
	// ahead says that a made-up reading has passed the log, whose readings must catch up.
	ahead bool
}

func (w *world) Clock(name string) float64 {
	c := w.clocks[name]
	if reading, logged := w.loggedNumber(name); logged {
		if c == nil {
			c = &clock{}
			w.clocks[name] = c
		}
		if c.ahead = c.ahead && reading < c.reading; c.ahead {
			w.Replace(name, numberJSON(c.shown()))
			return c.shown()
		}
		c.reading, c.at, c.fine = reading, w.time, c.fine || reading != math.Trunc(reading)
		return reading
	}

	next, nextAt, hasNext := w.nextReading(name)
	if c == nil {
		c = &clock{at: w.time}
		w.clocks[name] = c
		if name == "Date.now" {
			c.reading = w.time
		} else if hasNext {
			c.reading, c.fine = max(0, next-(nextAt-w.time)), next != math.Trunc(next)
		}
	}
	reading := c.reading + max(tick, w.time-c.at)
	// A next reading that is lower is from a clock that has started again, as on a new page.
	if hasNext && next >= math.Floor(c.reading) && reading > next {
		if c.ahead = len(w.madeUp[name]) >= patience; !c.ahead {
			reading = max(next, c.reading)
		}
	}
	c.reading, c.at = reading, w.time
	w.MakeUp(name, numberJSON(c.shown()))
	return c.shown()
}

func (c *clock) shown() float64 {
	if c.fine {
		return c.reading
	}
	return math.Floor(c.reading)
}

// nextReading returns the clock's first reading in a later logged event, and that event's time.
func (w *world) nextReading(name string) (reading, at float64, found bool) {
	_, event := w.holdersAround(name)
	if event == nil {
		return 0, 0, false
	}
	reading, err := strconv.ParseFloat(string(event.Values[name][0]), 64)
	return reading, event.Time, err == nil
}
