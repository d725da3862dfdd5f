package replay

import (
	"encoding/json"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A world is the scheduler's side of one host. Between steps, as when an expression is evaluated
// after the run, it still answers, but nothing is reported or sent.
type world struct {
	run   *Run
	index int
	log   *recording.Log
	host  host.Host
	probe host.Probe
	saved *recording.LogWriter
	// pinned holds the files that a saved run has beyond the log's.
	pinned []recording.File
	values
	interrupt atomic.Pointer[func(error)]
	applyEdit func(json.RawMessage) error

	step     *Step
	sent     []recording.Message // by the step, joined as its Outputs are
	position int
	added    int     // events added since the one at position
	time     float64 // of the latest step, on the host's own clock
	skew     float64 // the host's own clock less virtual time
	events   int
	stopped  bool // by a divergence
	ended    bool // by its own exit

	turns  *turns       // nil unless it has relatives
	routed map[int]int  // of each message in sent that went out before a wait, how many bytes
	entry  *order.Entry // of the step; nil if it is added

	due         *recording.Event // what the host's Due gave after its latest step
	lastMessage float64          // the virtual time of the latest added message

	stdout, stderr strings.Builder
	longest        time.Duration
	held           []func() // what the step will publish, in a parallel run
}

func newWorld(run *Run, index int) *world {
	log := run.recording.Logs[index]
	return &world{run: run, index: index, log: log, values: newValues(log)}
}

func (w *world) Recording() *recording.Recording { return w.run.recording }
func (w *world) Log() *recording.Log             { return w.log }
func (w *world) Edited() bool                    { return w.run.options.Edited }
func (w *world) Position() int                   { return w.position }
func (w *world) Probe() host.Probe               { return w.probe }

func (w *world) OnInterrupt(interrupt func(reason error)) { w.interrupt.Store(&interrupt) }

func (w *world) OnEdit(apply func(json.RawMessage) error) { w.applyEdit = apply }

func (w *world) Live(name string) bool { return slices.Contains(w.run.options.Live, name) }

func (w *world) Send(message recording.Message) {
	if w.step == nil {
		return
	}
	w.step.Outputs = recording.AppendOutput(w.step.Outputs, message)
	w.keep(message)
	if message.Type == recording.Effect {
		switch message.Channel {
		case recording.Stdout:
			w.print(&w.stdout, w.run.options.Stdout, message.Data)
		case recording.Stderr:
			w.print(&w.stderr, w.run.options.Stderr, message.Data)
		}
	}
	if observer := w.run.options.Observer; observer != nil {
		observer.Sent(w.step, message)
	}
}

// keep holds the message's data beside its digest: sent[i] is the whole of step.Outputs[i].
func (w *world) keep(message recording.Message) {
	if len(w.sent) < len(w.step.Outputs) {
		// Clipped, so that a later join copies the data and does not write behind the host's slice.
		message.Data = message.Data[:len(message.Data):len(message.Data)]
		w.sent = append(w.sent, message)
		return
	}
	for i := len(w.sent) - 1; i >= 0; i-- {
		if w.sent[i].Channel == message.Channel {
			w.sent[i].Data = append(w.sent[i].Data, message.Data...)
			return
		}
	}
}

func (w *world) print(kept *strings.Builder, shown io.Writer, data []byte) {
	kept.Write(data)
	if shown != nil && w.log.Kind == recording.Node {
		w.publish(func() { _, _ = shown.Write(data) }) // A closed pipe must not change the run.
	}
}

func (w *world) Fail(failure host.Failure) {
	if w.step == nil {
		return
	}
	failed := Failure{Host: w.log.Name, Event: w.step.Name(), Failure: failure}
	w.publish(func() { w.run.Report.Failures = append(w.run.Report.Failures, failed) })
	if observer := w.run.options.Observer; observer != nil {
		observer.Failed(w.step, failed)
	}
}

const cannotReplay = "cannot be replayed: "

func (w *world) Unsupported(what, place string) {
	w.diverge(Divergence{Message: placed(cannotReplay+what, place)})
}

// Note implements host.Noter.
func (w *world) Note(text string) {
	if w.step != nil && !slices.Contains(w.run.Report.Notes, text) {
		w.publish(func() { w.run.Report.Notes = append(w.run.Report.Notes, text) })
	}
}

// diverge stops the host at the end of the step. Only its first divergence tells anything.
// In an edited run the other hosts would wait in vain for this one, so the whole run stops.
func (w *world) diverge(divergence Divergence) {
	if w.stopped || w.step == nil {
		return
	}
	divergence.Host, divergence.Event = w.log.Name, w.step.Name()
	if doubter, ok := w.host.(host.Doubter); ok && !strings.HasPrefix(divergence.Message, cannotReplay) {
		if doubts := doubter.Doubts(); len(doubts) > 0 {
			divergence.Message += "; the likely cause " + cannotReplay + strings.Join(doubts, ", or ")
		}
	}
	w.publish(func() { w.run.Report.Divergences = append(w.run.Report.Divergences, divergence) })
	if w.stopped = true; w.Edited() {
		w.run.over = true
	}
}

func (w *world) change(kind ChangeKind, rule int, message string) {
	change := Change{Host: w.log.Name, Event: w.step.Name(), Kind: kind, Rule: rule, Message: message}
	w.run.Report.Changes = append(w.run.Report.Changes, change)
}
