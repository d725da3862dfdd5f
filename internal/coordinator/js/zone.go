package js

import (
	"time"
	_ "time/tzdata" // the recorded zone must be known wherever a replay runs
)

// SetTimeZone changes the zone of local dates, as setting process.env.TZ does. An unknown name means UTC.
func (r *Realm) SetTimeZone(name string) {
	var err error
	if r.zone, err = time.LoadLocation(name); err != nil || name == "Local" {
		r.zone = time.UTC
	}
}
