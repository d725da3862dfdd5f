package provenance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// DescribeEvent says in a few words what a step was.
func DescribeEvent(step *graph.Step) string {
	if step.Kind == recording.Redis {
		if commands, _ := redis.Describe(step.Event); len(commands) > 0 {
			words := strings.Fields(commands[0])
			if strings.HasPrefix(strings.ToUpper(commands[0]), "EVAL") { // whose first argument is a script
				return step.Event.Cause
			}
			return strings.Join(words[:min(2, len(words))], " ")
		}
	}
	return brief(replay.Describe(step.Event))
}

// during is DescribeEvent for people: it names the sender of a message, and not the socket.
func (v view) during(step *graph.Step) string {
	if step.Kind != recording.Redis && step.Event.Input != nil {
		for sender := step; len(sender.Senders) > 0; {
			if sender = &v.Steps[sender.Senders[len(sender.Senders)-1]]; sender.Kind != recording.HTTP {
				return "message from " + sender.Host
			}
		}
	}
	return DescribeEvent(step)
}

// prompter returns the node in an earlier step but for which a node's step would not have run its
// code: what sent its message, or else what set its timer. It returns 0 for a step from outside.
func (v view) prompter(id graph.ID) graph.ID {
	first := v.StepOf(id).First
	if sends := v.shown(v.At(first).A); len(sends) > 0 {
		return sends[len(sends)-1]
	}
	if kind := v.StepOf(id).Event.Kind; !strings.Contains(strings.ToLower(kind), "tim") && kind != "immediate" && kind != "frame" {
		return 0
	}
	outermost := graph.ID(0)
	for ; id > first; id = v.At(id).Control {
		if v.At(id).Kind == graph.Call {
			outermost = id
		}
	}
	if registered := v.At(outermost).A; registered < first {
		return max(id*min(first-id, 1), registered)
	}
	return 0
}

// trigger lists the events that led to a node's own, back to one that came from outside.
func (v view) trigger(id graph.ID) (events []Event) {
	const most = 200
	began := ""
	for id = v.prompter(id); id != 0 && len(events) < most; id = v.prompter(id) {
		step := v.StepOf(id)
		if step.Kind != recording.HTTP {
			events, began = append(events, Event{step.Name, v.during(step)}), step.Event.Kind
		}
	}
	// That a page or process had started is no news.
	if len(events) > 0 && slices.Contains([]string{"main", "script", "connect", "load", "DOMContentLoaded"}, began) {
		return nil
	}
	slices.Reverse(events)
	return events
}

// addTriggers says what set off each event in a story that another host began, and not by sending the value.
func (v view) addTriggers(story []Step) {
	for i := 1; i < len(story); i++ {
		if story[i].Event == story[i-1].Event {
			continue
		}
		events := v.trigger(graph.ID(story[i].ID))
		crosses := slices.ContainsFunc(events, func(e Event) bool { return hostOfEvent(e.Name) != story[i].Host })
		if crosses && !slices.ContainsFunc(events, func(e Event) bool { return e.Name == story[i-1].Event }) {
			story[i].Trigger = events
		}
	}
}

// addArrivals says, of the first step on a host, in which event the value had come there, if that was an earlier one.
func (v view) addArrivals(story []Step, line []hop) {
	for i := 1; i < len(story); i++ {
		at := slices.IndexFunc(line, func(h hop) bool { return int(h.id) == story[i].ID })
		if at < 0 || story[i].Host == story[i-1].Host {
			continue
		}
		for at+1 < len(line) && v.StepOf(line[at+1].id).Host == story[i].Host {
			at++
		}
		if arrival := v.StepOf(line[at].id); arrival.Name != story[i].Event {
			story[i].During += fmt.Sprintf("; the value came in %s (%s)", arrival.Name, v.during(arrival))
		}
	}
}

func hostOfEvent(name string) string { return name[:max(0, strings.LastIndex(name, ":"))] }
