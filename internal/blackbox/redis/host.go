package redis

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net"

	"github.com/retake-debugger/retake/internal/blackbox/redis/cells"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Host replays a Redis server. It answers from the log while its requests match the log's, and
// from the first that does not, it runs them in the engine (rule 15).
type Host struct {
	world  host.World
	log    *recording.Log
	listen string
	// followed counts the events that have been answered from the log.
	followed int

	// These are made when they are first needed, which in a plain replay is never.
	transcript *transcript
	model      *model
	live       *live

	// unsent holds what the model did for logged answers that have yet to be sent.
	unsent map[*exchange][]cells.Access
}

// NewHost makes the host for world.Log().
func NewHost(world host.World) (*Host, error) {
	var described info
	if err := json.Unmarshal(world.Log().Info, &described); err != nil {
		return nil, fmt.Errorf("the log does not say where Redis listened: %w", err)
	}
	return &Host{world: world, log: world.Log(), listen: described.Listen, unsent: map[*exchange][]cells.Access{}}, nil
}

// Run runs one event.
func (h *Host) Run(event *recording.Event) error {
	// The scheduler runs a saved run's edit events itself. What they changed is in the next event.
	for h.live == nil && h.followed+1 < event.Seq && h.log.Events[h.followed].Kind == recording.KindEdit {
		h.followed++
	}
	if h.live == nil && h.isNextInLog(event) {
		return h.answerFromLog(event)
	}
	if err := h.goLive(); err != nil {
		return err
	}
	return h.live.run(event)
}

func (h *Host) isNextInLog(event *recording.Event) bool {
	return event.Seq == h.followed+1 && (event.Input == nil || bytes.Equal(event.Input.Data, h.log.Events[h.followed].Input.Data))
}

func (h *Host) answerFromLog(event *recording.Event) error {
	if h.world.Probe() != nil {
		if err := h.traceLogged(event); err != nil {
			return err
		}
	}
	h.followed++
	messages, err := loggedSent(event)
	for _, message := range messages {
		h.world.Send(message)
	}
	return err
}

// traceLogged tells the probe what a logged event did, by running it in the model too.
func (h *Host) traceLogged(event *recording.Event) error {
	if err := h.catchUp(); err != nil {
		return err
	}
	entry, probe := h.transcript.entries[event.Seq-1], h.world.Probe()
	for _, output := range h.model.follow(event, entry) {
		if output.Request == nil {
			continue
		}
		// A blocked client is served in the writer's event, and hears of it in one of its own.
		if result := outcomeOf(output.Request); result.logged != nil && result.logged.answeredAt > event.Seq {
			h.unsent[result.logged] = result.accesses
		} else {
			cells.Report(probe, result.accesses)
		}
	}
	for _, x := range entry.answered {
		cells.Report(probe, h.unsent[x])
		delete(h.unsent, x)
	}
	for _, push := range entry.pushes {
		cells.Report(probe, pushAccesses(push.frame.Value))
	}
	return nil
}

func (h *Host) transcribe() (err error) {
	if h.transcript == nil {
		h.transcript, err = transcribe(h.log)
	}
	return err
}

// catchUp brings the model to the present.
func (h *Host) catchUp() error {
	err := h.transcribe()
	if err == nil && h.model == nil {
		h.model, err = newModel(h.world.Recording(), h.log, h.transcript, h.world.Probe() != nil)
	}
	for err == nil && h.model.position < h.followed {
		at := h.model.position
		h.model.follow(h.log.Events[at], h.transcript.entries[at])
	}
	return err
}

func (h *Host) goLive() error {
	if h.live != nil {
		return nil
	}
	if err := h.catchUp(); err != nil {
		return err
	}
	rehearsal, err := rehearse(h.world.Recording(), h.log, h.transcript)
	if err == nil {
		h.live = newLive(h, rehearsal)
	}
	return err
}

// Due returns the timeout of a blocked client that the log will not bring, or an edit's effects.
func (h *Host) Due() *recording.Event {
	// A client that was waiting when the log ended may yet give up, and so may one whose event was skipped.
	left := h.followed == len(h.log.Events) || h.followed < h.world.Position()
	if h.live == nil && left && h.transcribe() == nil && (h.transcript.openEnded || h.followed < len(h.log.Events)) {
		_ = h.goLive() // If it fails, it fails again in the Run that needs it.
	}
	if h.live == nil {
		return nil
	}
	return h.live.due()
}

// Accepts reports whether the channel leads to the address that the proxy listened on.
func (h *Host) Accepts(channel string) bool {
	scheme, _, to := recording.SplitChannel(channel)
	wantedIP, wantedPort, _ := net.SplitHostPort(to)
	ip, port, _ := net.SplitHostPort(h.listen)
	return scheme == "tcp" && wantedPort == port &&
		(wantedIP == ip || (net.ParseIP(ip).IsUnspecified() && net.ParseIP(wantedIP).IsLoopback()))
}

// Close frees the model.
func (h *Host) Close() {
	if h.model != nil {
		h.model.engine.Close()
	}
}
