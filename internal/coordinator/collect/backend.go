// Package collect is the coordinator's side of remote recording: it takes pieces from recorders
// and records from pages, and keeps each session as one recording. docs/remote.md has the protocol.
package collect

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/recording"
)

// A Backend keeps sessions. It is safe for concurrent use.
type Backend interface {
	// Add returns once the pieces, which have been checked, are durable. They may have been added
	// before. An error that is a recording.Refusal is final; after any other they are sent again.
	Add(ctx context.Context, session string, pieces []recording.Piece) error
	Sessions(ctx context.Context) ([]Session, error)
	// Fetch puts the session as it now stands in dir, which must be absent or empty.
	Fetch(ctx context.Context, session, dir string) error
	Remove(ctx context.Context, session string) error
}

// A Session is one recording that recorders on any number of machines add to.
type Session struct {
	Name    string         `json:"name"`
	Size    recording.Size `json:"size"`
	Changed time.Time      `json:"changed"`
}

// DefaultSessionSize bounds what one session takes as it is stored.
const DefaultSessionSize = 1 << 30

// Full is the refusal of a session that has reached its limit.
func Full(session string, limit recording.Size) error {
	return recording.Refusef("the session %s has reached its limit of %s; record to a new session, or raise the coordinator's --session-size", session, limit)
}

// NoSession is the error for a session that a backend does not have.
func NoSession(session string) error {
	return fmt.Errorf("there is no session named %s; it may have expired", session)
}

var sessionName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)

// CheckSession returns an error if name cannot be a session's: it names a folder and a NATS stream.
func CheckSession(name string) error {
	if !sessionName.MatchString(name) {
		return fmt.Errorf("%.80q cannot name a session; use up to 64 letters, digits, dashes and underscores", name)
	}
	return nil
}

// Retention says which sessions to keep. A zero keeps all.
type Retention struct {
	// Age counts from a session's last piece.
	Age time.Duration
	// Size is that of all sessions together.
	Size recording.Size
}

// activeFor is how long after its last piece a session is safe from expiry by size.
const activeFor = 5 * time.Minute

// Expire removes the sessions that are too old, and then the oldest until the rest fit.
func (r Retention) Expire(ctx context.Context, backend Backend, now time.Time) (removed []string, err error) {
	sessions, err := backend.Sessions(ctx)
	var total recording.Size
	for _, session := range sessions {
		total += session.Size
	}
	slices.SortFunc(sessions, func(a, b Session) int { return a.Changed.Compare(b.Changed) })
	for _, session := range sessions {
		idle := now.Sub(session.Changed)
		if (r.Age == 0 || idle <= r.Age) && (r.Size == 0 || total <= r.Size || idle <= activeFor) {
			break
		}
		if failure := backend.Remove(ctx, session.Name); failure != nil {
			err = errors.Join(err, failure)
			continue
		}
		total, removed = total-session.Size, append(removed, session.Name)
	}
	return removed, err
}
