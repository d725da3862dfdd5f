// Package host is the contract between the scheduler and the things that it replays: Node
// processes, browser tabs and black boxes. Hosts know nothing of each other or of the analyses.
// Rule numbers are those of docs/edits.md.
package host

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/retake-debugger/retake/internal/recording"
)

// A Host runs one log again. Its methods are called from one goroutine.
type Host interface {
	// Run runs one event to its end. In an edited run the event's Input may differ from the logged
	// one, and the event may be one of recording.KindMessage or one that Due gave; a run that was
	// saved has these in its log. So an event with an Input must run from the Input alone.
	// A failure of the app is no error. Any error but a Skip stops the host.
	Run(event *recording.Event) error
	// Due returns the earliest event that the host is waiting for and that its log will not bring,
	// such as a new timer, with its Time on the host's clock; or nil. It changes nothing, and is
	// called only in edited runs.
	Due() *recording.Event
	// Accepts reports whether the host would take the Open, or the first message, of a channel
	// that the recording does not have.
	Accepts(channel string) bool
	// Close frees what the host holds.
	Close()
}

// A Process is a host that can end of its own accord, by exiting or crashing.
type Process interface {
	Host
	// Ended reports whether it has. One that was killed from outside has not.
	Ended() bool
}

// A Doubter is a host that knows when its code has used something that it can replay only in part.
type Doubter interface {
	// Doubts names those things, each with the user's FILE:LINE where it is known. They are asked for at a divergence.
	Doubts() []string
}

// An Interrupter is a World that limits an event's time and memory.
type Interrupter interface {
	// OnInterrupt sets the function that makes the host's Run return an error that wraps reason.
	// It is called from another goroutine.
	OnInterrupt(interrupt func(reason error))
}

// An Editable is a World that runs events of recording.KindEdit, which never reach the host's Run.
type Editable interface {
	// OnEdit sets the function that carries out such an event, given its Data.
	OnEdit(apply func(data json.RawMessage) error)
}

// A Noter is a World whose report can say what limits the run's worth.
type Noter interface {
	// Note adds a sentence, unless the report has it.
	Note(text string)
}

// A Gateway is a World whose user may have asked for real requests (rule 13).
type Gateway interface {
	// Live reports whether they have, for a host's name or a server's HOST:PORT.
	Live(name string) bool
}

// A Courier is a World that carries what passes between a browser and a proxy without its page's help (rule 10).
type Courier interface {
	// Serve replaces one of a log's files. asked is the time at which the browser asked for it.
	Serve(log *recording.Log, file *recording.File, content []byte, asked float64)
	// Amend gives a later event, which took a request from the browser, other data.
	Amend(event recording.Ref, data []byte)
}

// A Relative is a host that may be a thread, a parent or a child of another.
type Relative interface {
	Host
	// HasRelatives reports whether it may be. Only then can it wait.
	HasRelatives() bool
}

// A Household is a World in which relatives reach each other with no message, as through shared memory.
// It is for edited runs: in an exact one, what a host learnt in that way is in its log.
type Household interface {
	// Hosts returns the hosts of the run.
	Hosts() []Host
	// Wait lets the other hosts run, in the middle of an event, until isOver says so or the virtual
	// milliseconds have passed. It returns false if the run ends first.
	Wait(milliseconds float64, isOver func() bool) bool
	// HandOver makes another host the receiver of a channel. It returns false if the logs have a different one.
	HandOver(channel string, to Host) bool
	// IsSending reports whether a message that no logged event will bring is on its way from that host to this one.
	IsSending(from Host) bool
	// Stir says that the event may have changed what the Due of a relative gives.
	Stir()
}

// A Dialer is a host that can take a connection to the real server (rule 13).
type Dialer interface {
	Host
	// GoLive is called after a step has sent on a channel what no log answers. It reports whether
	// the user allows the address, and it has really been sent. The answers then come from Due.
	GoLive(channel string) (bool, error)
}

// A Placed error knows the user's FILE:LINE at which it came.
type Placed interface {
	error
	Place() string
}

// A Skip is the error with which Run declines an event whose cause is gone.
// In an exact replay it is a divergence.
type Skip struct {
	Rule   int
	Reason string
}

func (s *Skip) Error() string { return s.Reason }

// Skipf makes a Skip.
func Skipf(rule int, format string, args ...any) error {
	return &Skip{Rule: rule, Reason: fmt.Sprintf(format, args...)}
}

// ErrEnded is what Run returns for an event that comes after the host's process has ended.
var ErrEnded = errors.New("the process has ended")

// World is all that a host can reach. Its methods act on the event that is running.
type World interface {
	// Recording is what is being replayed, with any edits to its files in place.
	Recording() *recording.Recording
	// Log is this host's part of the recording.
	Log() *recording.Log
	// Edited reports whether the run may depart from the recording.
	Edited() bool
	// Position is the Seq of the latest logged event of this host to be run or skipped.
	Position() int

	// Logged takes the event's next unused value of that name.
	Logged(name string) (json.RawMessage, bool)
	// Recall finds a value of that name in the nearest event that has one, and takes nothing.
	Recall(name string) (json.RawMessage, bool)
	// MakeUp declares the value that the host uses because Logged had none. An edited run reports
	// and keeps it. In an exact replay it is a divergence.
	MakeUp(name string, value json.RawMessage)
	// Replace puts value in place of the one that Logged last gave for name, for a saved run.
	// If Logged gave none, the saved run gets it all the same.
	Replace(name string, value json.RawMessage)
	// Clock reads a logged clock that counts milliseconds, such as "Date.now" or
	// "performance.now", and makes up a time when the log has no more.
	Clock(name string) float64
	// Random reads "Math.random", and makes up a number when the log has no more.
	Random() float64
	// Entropy returns seeded bytes, for a host that must make up random values of its own.
	Entropy(size int) []byte

	// Send puts out a message or an effect. It keeps message.Data.
	Send(message recording.Message)
	// Fail reports a failure of the app.
	Fail(failure Failure)
	// Unsupported reports that the run has reached something that cannot be replayed, at the
	// user's FILE:LINE if that is known. The host stops when the event ends.
	Unsupported(what, place string)
	// Probe returns the analysis that watches this host's modelled state, or nil.
	Probe() Probe
}

// A Failure is an uncaught exception, an unhandled rejection, a non-zero exit or a false assertion.
type Failure struct {
	// Message is one line, such as "TypeError: total.toFixed is not a function".
	Message string `json:"message"`
	// File, Line and Column are the innermost frame outside the runtime's own library.
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
	Stack  string `json:"stack,omitempty"`
	// Thrown is the thrown value in the host's engine, for analyses. It may be nil.
	Thrown any `json:"-"`
}

// A Probe hears of reads and writes of state that lives outside the JavaScript heap.
type Probe interface {
	Read(cell Cell, value string)
	Write(cell Cell, value string)
}

// A Cell is one piece of modelled state.
type Cell struct {
	// Space is "dom", "storage" or "redis".
	Space string
	// Object is comparable, and prints as users know it: a DOM node, a storage area, a Redis key.
	Object any
	// Field is an attribute, property, storage key, hash field or element; empty for the whole.
	Field string
}
