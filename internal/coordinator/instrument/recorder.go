// Package instrument builds the provenance graph of a run as it is replayed.
//
// It changes no source text. Each instruction that goja has compiled is wrapped in one that runs it
// and then moves tags in a shadow of the interpreter's stack, scopes and objects; a tag is the node
// of the graph that a value came from. So the language is covered by covering the instructions, and
// the app cannot tell. Built-ins have summaries, hosts report the DOM, storage and Redis as cells,
// and strings are matched from host to host.
package instrument

import (
	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Recorder is the replay.Observer that builds a graph. Each host needs its Host as its js.Tool.
type Recorder struct {
	Graph *graph.Graph
	// Failures holds the node of each of the run's failures, in order.
	Failures []graph.ID
	// Stop, if set, says after which step to end the run.
	Stop func(*replay.Step) bool

	hosts map[string]*Host
	// step is the place in Graph.Steps of the running step, and places has those of all.
	step   int
	places map[*replay.Step]int
	wire   wire
}

// NewRecorder makes a Recorder with an empty graph.
func NewRecorder() *Recorder {
	return &Recorder{
		Graph: graph.New(), hosts: map[string]*Host{}, places: map[*replay.Step]int{},
		wire: wire{texts: map[string][]origin{}, documents: map[string][]*document{}, parcels: map[int]*parcel{}},
	}
}

// A Host traces one host. It is a js.CodeTool and a host.Probe.
type Host struct {
	Kind recording.HostKind
	// Inner, if set, is another tool that rewrites the host's sources first.
	Inner js.Tool
	// Files, if set, loads source maps.
	Files sourcemap.Loader
	// Position, if set, returns the cell that says where an object is in the DOM.
	Position func(*goja.Object) (host.Cell, bool)
	// Traced is for its maker to note the host in.
	Traced host.Host

	recorder *Recorder
	index    int
	tracers  map[*js.Realm]*tracer
	// active is the tracer of the realm that ran last.
	active     *tracer
	sources    map[sourceKey]*graph.Source
	executions map[statementKey]*uint32
	computed   computed

	// event is the running step's node, and message the latest one of a step that had a message.
	event, message tag

	cells   map[host.Cell]tag
	holders map[any]graph.ObjectID
	// listener is the registration that the DOM has just read, and read is all that a command has.
	listener, read tag
	// missed stands for the commands that have found nothing, and are yet to be answered.
	missed tag

	offers []offer
	// inbox ends with the fresh parcels, which are the running step's.
	inbox []*parcel
	fresh int
	// clock says, for each other host, before which step all its steps are causally before this one.
	clock []int
}

// Host returns the tracer of a host.
func (r *Recorder) Host(name string) *Host {
	if r.hosts[name] == nil {
		r.hosts[name] = &Host{
			recorder: r, index: len(r.hosts), tracers: map[*js.Realm]*tracer{}, sources: map[sourceKey]*graph.Source{},
			executions: map[statementKey]*uint32{}, cells: map[host.Cell]tag{}, holders: map[any]graph.ObjectID{},
		}
	}
	return r.hosts[name]
}

// Probe implements replay.Observer.
func (r *Recorder) Probe(hostName string) host.Probe { return r.Host(hostName) }

// Begin implements replay.Observer.
func (r *Recorder) Begin(step *replay.Step) {
	h, g := r.Host(step.Host), r.Graph
	var senders []int
	for _, sender := range step.Senders {
		senders = append(senders, r.places[sender])
	}
	sends := h.receive(senders)
	id, node := g.Add(graph.Event)
	node.A, r.step, r.places[step] = sends, len(g.Steps), len(g.Steps)
	g.Steps = append(g.Steps, graph.Step{Host: step.Host, Kind: h.Kind, Name: step.Name(), Event: step.Event, First: id, Senders: senders})
	if h.event, h.read, h.listener = id, 0, 0; step.Event.Input != nil {
		h.message = id
	}
	if !h.runsCode() {
		h.offers = nil
	}
	if h.Kind == recording.Browser && step.Event.Kind == "formdata" {
		h.noteForm()
	}
}

// Sent implements replay.Observer.
func (r *Recorder) Sent(step *replay.Step, message recording.Message) {
	// Changes to the DOM are in the graph as cells.
	if message.Type != recording.Effect || message.Channel == recording.Stdout || message.Channel == recording.Stderr {
		r.Host(step.Host).send(message)
	}
}

// Failed implements replay.Observer.
func (r *Recorder) Failed(step *replay.Step, failure replay.Failure) {
	h := r.Host(step.Host)
	thrown, _ := failure.Thrown.(goja.Value)
	r.Failures = append(r.Failures, h.Failure(thrown, failure.Message))
}

// End implements replay.Observer.
func (r *Recorder) End(step *replay.Step) bool { return r.Stop == nil || !r.Stop(step) }

// Failure returns the node of a failure. thrown is nil if nothing was, as with process.exit(1).
func (h *Host) Failure(thrown goja.Value, message string) graph.ID {
	id := h.failure(thrown, message)
	if h.active != nil && thrown != nil {
		return h.active.placeRejection(id, thrown)
	}
	return id
}

func (h *Host) failure(thrown goja.Value, message string) graph.ID {
	t, cause := h.active, tag(0)
	if t != nil && thrown != nil {
		if id := t.throwOf(thrown); id != 0 {
			return id
		}
		if known := t.known(thrown); known != nil {
			cause = t.made(known)
		}
		if cause == 0 {
			cause = t.hostError(thrown)
		}
		if known := t.known(thrown); cause == 0 && known != nil {
			cause = known.whole
		}
	}
	g := h.recorder.Graph
	var arguments, last tag
	if t != nil && t.userFrame() != nil {
		arguments = t.userFrame().arguments(g)
	} else if thrown == nil {
		last = h.exitCode()
	}
	id, node := h.add(graph.Fault, g.StringValue(message))
	if node.A = arguments; cause != 0 { // A promise was rejected with it.
		made := g.At(cause)
		node.Kind, node.Value, node.A, node.Site, node.Hit, node.Control = graph.Throw, t.encode(thrown, 0), cause, made.Site, made.Hit, made.Control
	} else if trace := g.At(last); last != 0 {
		node.A, node.Site, node.Hit, node.Control = last, trace.Site, trace.Hit, trace.Control
	}
	return id
}

func (h *Host) runsCode() bool { return h.active != nil }

// bytes is the cause of bytes that nothing more is known of: the latest message.
func (h *Host) bytes() tag { return h.message }

// add adds a node for something that the host's Go code does.
func (h *Host) add(kind graph.Kind, value graph.Value) (tag, *graph.Node) {
	if h.active != nil {
		return h.active.addHere(kind, value)
	}
	id, node := h.recorder.Graph.Add(kind)
	node.Value, node.Control = value, h.event
	return id, node
}
