// Package replay is the scheduler. It runs hosts' events in the merged order, checks them against
// the recording, and in an edited run carries changed messages from host to host.
package replay

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// Options say how to run a recording.
type Options struct {
	// NewHost makes the host for world.Log().
	NewHost func(world host.World) (host.Host, error)
	// Hosts names the hosts to run; empty means all. The others' messages come from the log.
	Hosts []string
	// Edited lets the run depart from the recording, under the rules of docs/edits.md.
	Edited bool
	// Observer may be nil.
	Observer Observer
	// Parallel lets the hosts of an exact replay run side by side, unless it is observed or saved.
	// What NewHost makes must then share nothing.
	Parallel bool
	// Stdout and Stderr, if set, get what the Node hosts print as they print it.
	Stdout, Stderr io.Writer
	// Save, if set, gets the run as a recording.
	Save *recording.Writer
	// EventLimit is the real time that one event may take. Zero means DefaultEventLimit.
	EventLimit time.Duration
	// MemoryLimit is the size of heap, in bytes, at which a run is stopped. Zero means DefaultMemoryLimit.
	MemoryLimit uint64

	// The rest is for edited runs.

	// Outlive names the hosts that exited or crashed when recorded, and so may now go on past their
	// logs. The others were stopped from outside, and are stopped at the same time again.
	Outlive map[string]bool
	// Horizon is the virtual time for which the run may go on past the recording. Zero means DefaultHorizon.
	Horizon time.Duration
	// Drop, if set, says which logged events to leave out.
	Drop func(event recording.Ref) bool
	// Quiet leaves Changes out of the report, which saves describing them.
	Quiet bool
	// Hold, if set, says which of the events that hosts are waiting for never come.
	Hold func(hostName string, due *recording.Event) bool
	// Live names the black boxes and the HOST:PORT addresses that may really be sent new requests.
	Live []string
	// Inputs holds data that logged events get in place of the messages that they would have.
	Inputs map[recording.Ref][]byte
	// Edits are events to add, by the logged event that they come before.
	Edits map[recording.Ref][]Edit
}

// An Edit becomes an event of recording.KindEdit on its Host.
type Edit struct {
	Host, Cause string
	Data        json.RawMessage
}

// The limits of a run whose Options set none.
const (
	DefaultEventLimit  = 2 * time.Minute
	DefaultMemoryLimit = 4 << 30
	DefaultHorizon     = 30 * time.Second
)

// An Observer watches a run. Its methods are called on the goroutine that runs the hosts.
type Observer interface {
	// Probe is asked once for each host, before the host is made. It may return nil.
	Probe(hostName string) host.Probe
	// Begin is called before a step runs.
	Begin(step *Step)
	// Sent is called from within the step, for each message and effect.
	Sent(step *Step, message recording.Message)
	// Failed is called from within the step, for each failure.
	Failed(step *Step, failure Failure)
	// End is called after a step, even a skipped one. It returns false to end the run there.
	End(step *Step) bool
}

// Unobservant is an Observer that does nothing, for others to embed.
type Unobservant struct{}

// Probe implements Observer.
func (Unobservant) Probe(string) host.Probe { return nil }

// Begin implements Observer.
func (Unobservant) Begin(*Step) {}

// Sent implements Observer.
func (Unobservant) Sent(*Step, recording.Message) {}

// Failed implements Observer.
func (Unobservant) Failed(*Step, Failure) {}

// End implements Observer.
func (Unobservant) End(*Step) bool { return true }

// A Step is an event as it ran in one run.
type Step struct {
	// Index counts the run's steps from 0.
	Index int
	Host  string
	// Event is what the host is given. Its Seq is 0 if the run added it.
	Event *recording.Event
	// Senders are the steps that sent Event.Input. There are none if it came from outside the run.
	Senders []*Step
	// Outputs is what the step has put out.
	Outputs []recording.Output
	// Skipped says that the host declined the event.
	Skipped bool

	after, added int // for an added event: the logged event before it, and its number since that
}

// Name returns HOST:N, or HOST:N+K for the Kth event that the run added after HOST:N.
func (s *Step) Name() string {
	if s.Event.Seq == 0 {
		return fmt.Sprintf("%s:%d+%d", s.Host, s.after, s.added)
	}
	return recording.Ref{Host: s.Host, Seq: s.Event.Seq}.String()
}
