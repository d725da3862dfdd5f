// Package node replays a Node process. It boots the library of the Node that was recorded, over
// bindings of our own: the TypeScript in bindings/, which stands on the natives of this package.
// docs/node.md says what is modelled and what is logged.
package node

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/dop251/goja"

	agent "github.com/retake-debugger/retake/internal/agent/node"
	"github.com/retake-debugger/retake/internal/bundle"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/node/outside"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

//go:embed bindings/*.ts
var bindingFiles embed.FS

var bindingsParameters = []string{"NATIVE"}

var bindingsSource = sync.OnceValues(func() (js.Source, error) {
	script, err := bundle.Build(bundle.Options{
		Entry:   "coordinator/node/bindings/main.ts",
		Sources: []bundle.Sources{{Dir: "coordinator/node", Files: bindingFiles}, agent.Sources},
		Export:  "bindings",
	})
	return js.Source{URL: "retake:bindings", Text: script + "return bindings", Hidden: true}, err
})

// errHalted unwinds the JavaScript stack when the process ends, or can go no further.
var errHalted = errors.New("the process was halted")

// info is the part of the agent's ProcessInfo that is not left to the bindings.
type info struct {
	TimeZone string                     `json:"timeZone"`
	Builtins map[string][]string        `json:"builtins"`
	Bindings map[string]json.RawMessage `json:"bindings"`
	Start    json.RawMessage            `json:"start"`
}

// A Host is one Node process or worker thread.
type Host struct {
	world    host.World
	realm    *js.Realm
	vm       *goja.Runtime
	info     info
	library  *library
	future   future
	taken    taken
	names    []string // of all the log's values, sorted
	bypassed map[string]recording.File
	outside  outside.Connections
	kin

	run, due, accepts, isAwaited, entryAt, stanceOn goja.Value // of bindings/main.ts
	event                                           *recording.Event
	thrown                                          *goja.Exception // the latest that reached the event loop
	ended                                           bool
}

// New makes the host for world.Log(). tool may be nil.
func New(world host.World, tool js.Tool) (*Host, error) {
	h := &Host{world: world, future: future{world: world}, bypassed: bypassed(world.Log().Files)}
	h.outside.Allows = h.allowsLive
	if err := json.Unmarshal(world.Log().Info, &h.info); err != nil {
		return nil, fmt.Errorf("reading the description of the process: %w", err)
	}
	if household, is := world.(host.Household); is && world.Edited() {
		h.kin = kin{identity: identityOf(world.Log()), household: household, piped: map[string]*piped{}, departed: map[string]*Host{}, closedAnew: map[string]bool{}}
	}
	library := sync.OnceValues(func() (*library, error) { return loadLibrary(world) })
	realm := make(chan *js.Realm, 1)
	defer close(realm)
	go func() {
		if source, err := bindingsSource(); err == nil {
			js.Precompile(source, bindingsParameters)
		}
	}()
	go func(rec *recording.Recording, files []recording.File) {
		if loaded, err := library(); err == nil {
			if made := <-realm; made != nil {
				precompile(made, js.SharesCode(tool), loaded, rec, files)
			}
		}
	}(world.Recording(), world.Log().Files)
	var err error
	if h.realm, err = js.New(js.Options{World: world, Tool: tool, TimeZone: h.info.TimeZone, Builtins: h.info.Builtins}); err != nil {
		return nil, err
	}
	h.vm = h.realm.VM
	realm <- h.realm
	if h.library, err = library(); err != nil {
		return nil, err
	}
	if err := h.loadBindings(); err != nil {
		return nil, fmt.Errorf("loading Node's bindings: %w", err)
	}
	return h, nil
}

func (h *Host) loadBindings() error {
	source, err := bindingsSource()
	if err != nil {
		return err
	}
	load, err := h.realm.CompileFunction(source, bindingsParameters)
	if err != nil {
		return err
	}
	return h.realm.Try(func() {
		exports := h.realm.Invoke(load, nil, h.natives()).ToObject(h.vm)
		h.run, h.due, h.accepts, h.isAwaited = exports.Get("run"), exports.Get("due"), exports.Get("accepts"), exports.Get("isAwaited")
		h.entryAt, h.stanceOn = exports.Get("filledEntryAt"), exports.Get("stanceOn")
	})
}

// Realm implements js.Host.
func (h *Host) Realm() *js.Realm { return h.realm }

// Ended implements host.Process.
func (h *Host) Ended() bool { return h.ended }

// Close implements host.Host.
func (h *Host) Close() { h.outside.Close() }

// Run implements host.Host.
func (h *Host) Run(event *recording.Event) error {
	if h.ended || (event.Seq == 0 && h.hasLostProcess()) {
		return host.ErrEnded
	}
	h.event = event
	h.outside.Begin(event)
	defer func() { h.event = nil }()
	args := []goja.Value{h.vm.ToValue(event.Kind), h.vm.ToValue(event.Cause), h.text(event.Data), h.vm.ToValue(event.Time), h.vm.ToValue(event.Seq)}
	if input := event.Input; input != nil {
		args = append(args, h.vm.ToValue(input.Channel), h.vm.ToValue(string(input.Type)), h.newBuffer(append([]byte(nil), input.Data...)))
	}
	declined, err := h.realm.Call(h.run, nil, args...)
	if err != nil {
		return h.stopped(err)
	}
	if skip, ok := declined.(*goja.Object); ok {
		return &host.Skip{Rule: int(skip.Get("rule").ToInteger()), Reason: skip.Get("reason").String()}
	}
	return nil
}

// stopped says what it means that JavaScript did not return.
func (h *Host) stopped(err error) error {
	if exception, threw := errors.AsType[*goja.Exception](err); threw {
		return fmt.Errorf("a fault in retake's bindings for Node: %s", exception.String())
	}
	h.vm.ClearInterrupt()
	if errors.Is(err, errHalted) {
		return nil
	}
	return h.realm.Placed(err)
}

// Due implements host.Host.
func (h *Host) Due() *recording.Event {
	if h.ended || h.hasLostProcess() {
		return nil
	}
	text, err := h.realm.Call(h.due, nil)
	if err != nil {
		return &recording.Event{Kind: "fault", Cause: err.Error()} // Run reports it.
	}
	var event *recording.Event
	_ = json.Unmarshal([]byte(text.String()), &event) // It is JSON.stringify's.
	return h.nextAnswer(event)
}

// Accepts implements host.Host.
func (h *Host) Accepts(channel string) bool { return h.ask(h.accepts, channel) }

func (h *Host) ask(question goja.Value, channel string) bool {
	answer, err := h.realm.Call(question, nil, h.vm.ToValue(channel))
	return err == nil && answer.ToBoolean()
}
