package node

import (
	"encoding/json"
	"hash/crc32"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// An identity is a host's place among processes and threads.
type identity struct{ pid, parent, thread int }

func identityOf(log *recording.Log) identity {
	var described struct {
		Start    struct{ Process struct{ Pid, Ppid int } }
		Bindings struct {
			Worker struct{ Values struct{ ThreadID int } }
		}
	}
	_ = json.Unmarshal(log.Info, &described) // New reports a description that is damaged.
	return identity{described.Start.Process.Pid, described.Start.Process.Ppid, described.Bindings.Worker.Values.ThreadID}
}

// kin is what the relatives of a host may ask of it in an edited run.
type kin struct {
	identity
	household host.Household
	shared    *board
	// status is nil until it exits, and then a number or the name of a signal.
	status  any
	signals []int
	// environment is JSON, from its parent.
	environment string
	// departed has the paths that relatives have changed since it last looked, and who did so last.
	departed map[string]*Host
	// passed has JSON for each connection that a relative has passed to it since it last looked.
	passed []any
	// closedAnew has the channels on which it received, and that the edit has closed.
	closedAnew map[string]bool
	// isStopped says that its parent has terminated it.
	isStopped bool
	// isRelayed says that its parent reads what it prints.
	isRelayed bool
	piped     map[string]*piped
}

// piped is what has been written to a channel that no host receives as messages, such as a child's standard input.
type piped struct {
	data []byte
	// The logged events up to checked wrote its first matched bytes, unless differs.
	checked, matched int
	differs          bool
}

// HasRelatives implements host.Relative.
func (h *Host) HasRelatives() bool {
	return slices.ContainsFunc(h.world.Recording().Logs, func(log *recording.Log) bool { return log.Kind == recording.Node && log.Name != h.world.Log().Name })
}

func (h *Host) relatives() (all []*Host) {
	for _, other := range h.household.Hosts() {
		if relative, is := other.(*Host); is {
			all = append(all, relative)
		}
	}
	return all
}

func (h *Host) relative(matches func(*Host) bool) *Host {
	all := h.relatives()
	if at := slices.IndexFunc(all, matches); at >= 0 {
		return all[at]
	}
	return nil
}

// hasLostProcess reports whether this is a worker whose main thread has ended. What it logged may have come at the same moment, but nothing new can.
func (h *Host) hasLostProcess() bool {
	return h.thread != 0 && h.relative(func(other *Host) bool { return other.pid == h.pid && other.thread == 0 && other.ended }) != nil
}

func (h *Host) threadsAreInRun() bool {
	if h.household == nil {
		return false
	}
	return !slices.ContainsFunc(h.world.Recording().Logs, func(log *recording.Log) bool {
		isLeftOut := log.Kind == recording.Node && h.relative(func(other *Host) bool { return other.world.Log().Name == log.Name }) == nil
		return isLeftOut && identityOf(log).pid == h.pid
	})
}

func (h *Host) pipedTo(channel string) *piped {
	if h.piped[channel] == nil {
		h.piped[channel] = &piped{}
	}
	return h.piped[channel]
}

func (h *Host) notePiped(message recording.Message) {
	isStandard := message.Channel == recording.Stdout || message.Channel == recording.Stderr || message.Channel == "exit"
	if h.piped != nil && (isStandard || strings.HasPrefix(message.Channel, "pipe:parent-of-")) {
		written := h.pipedTo(message.Channel)
		written.data = append(written.data, message.Data...)
		if h.isRelayed {
			h.household.Stir()
		}
	}
}

// wroteOtherwise reports whether this run has written something else to a channel than the logged events up to seq did.
func (h *Host) wroteOtherwise(channel string, seq int) bool {
	written := h.pipedTo(channel)
	for ; written.checked < seq && !written.differs; written.checked++ {
		for _, output := range h.world.Log().Events[written.checked].Outputs {
			if rest := written.data[written.matched:]; output.Channel == channel && output.Size > 0 {
				if len(rest) < output.Size {
					return true
				}
				written.differs = written.differs || crc32.ChecksumIEEE(rest[:output.Size]) != output.Sum
				written.matched += output.Size
			}
		}
	}
	return written.differs || written.matched < len(written.data)
}

// nextTime returns the time of the host's next logged event.
func (h *Host) nextTime() float64 {
	if events := h.world.Log().Events; h.world.Position() < len(events) {
		return events[h.world.Position()].Time
	}
	return math.Inf(1)
}

// relativeNatives take and give hosts as handles.
func (h *Host) relativeNatives() natives {
	of := func(c call) *Host { return unwrap[*Host](c.Argument(0)) }
	return natives{
		"find": func(c call) any {
			if found := h.relative(func(other *Host) bool { return other.pid == c.int(0) && other.thread == c.int(1) }); found != nil {
				return &handle[*Host]{found}
			}
			return nil
		},
		"findChild": func(c call) any {
			if found := h.relative(func(other *Host) bool { return other.parent == c.int(0) && other.thread == 0 }); found != nil {
				return &handle[*Host]{found}
			}
			return nil
		},
		"self":    func(call) any { return &handle[*Host]{h} },
		"orphans": h.orphans,
		"isInOrphan": func(c call) any {
			isAtPath := func(file recording.File) bool { return file.Path == c.text(0) }
			return h.relative(func(other *Host) bool {
				return h.isOrphan(other) && slices.ContainsFunc(other.world.Log().Files, isAtPath)
			}) != nil
		},
		"nextTime":  func(c call) any { return of(c).nextTime() },
		"hasEnded":  func(c call) any { return of(c).ended },
		"isSending": func(c call) any { return h.household.IsSending(of(c)) },
		"isStopped": func(c call) any { return of(c).isStopped },
		"stop":      func(c call) any { of(c).isStopped = true; h.household.Stir(); return nil },
		"relay":     func(c call) any { of(c).isRelayed = true; return nil },
		"exit": func(c call) any {
			h.status = c.Argument(0).Export()
			h.household.Stir()
			return nil
		},
		"status": func(c call) any { return of(c).status },
		"signal": func(c call) any { of(c).signals = append(of(c).signals, c.int(1)); h.household.Stir(); return nil },
		"nextSignal": func(call) any {
			if len(h.signals) == 0 {
				return nil
			}
			return h.signals[0]
		},
		"takeSignal":     func(call) any { h.signals = h.signals[min(1, len(h.signals)):]; return nil },
		"environment":    func(c call) any { return of(c).environment },
		"setEnvironment": func(c call) any { of(c).environment = c.text(1); return nil },
		"depart":         h.depart,
		"takeDeparted":   h.takeDeparted,
		"wroteOtherwise": func(c call) any { return of(c).wroteOtherwise(c.text(1), of(c).world.Position()-c.int(2)) },
		"written": func(c call) any {
			data := of(c).pipedTo(c.text(1)).data
			return h.newBuffer(slices.Clone(data[min(c.int(2), len(data)):]))
		},
		"pass": func(c call) any {
			of(c).passed = append(of(c).passed, c.text(2))
			return h.household.HandOver(c.text(1), of(c))
		},
		"stancesOn": h.stancesOn,
		"closeAnew": func(c call) any { h.closedAnew[c.text(0)] = true; return nil },
		"isClosedAnew": func(c call) any {
			return h.relative(func(other *Host) bool { return other.closedAnew[c.text(0)] }) != nil
		},
		"takePassed": func(call) any {
			taken := h.passed
			h.passed = nil
			return h.vm.NewArray(taken...)
		},
		"wait": func(c call) any {
			isOver := c.Argument(1)
			return h.household.Wait(c.Argument(0).ToFloat(), func() bool {
				answer, err := h.realm.Call(isOver, nil)
				return err != nil || answer.ToBoolean()
			})
		},
	}
}

// isOrphan reports whether a host is another process, which a program outside the recording started.
func (h *Host) isOrphan(other *Host) bool {
	return other.pid != h.pid && other.thread == 0 && h.relative(func(parent *Host) bool { return parent.pid == other.parent }) == nil
}

// orphans returns those that began between two times.
func (h *Host) orphans(c call) any {
	var found []any
	for _, other := range h.relatives() {
		events := other.world.Log().Events
		isWithin := len(events) > 0 && events[0].Time >= c.Argument(0).ToFloat() && events[len(events)-1].Time <= c.Argument(1).ToFloat()
		if isWithin && h.isOrphan(other) {
			found = append(found, &handle[*Host]{other})
		}
	}
	return h.vm.NewArray(found...)
}

func (h *Host) stancesOn(c call) any {
	var stances []any
	for _, other := range h.relatives() {
		if other != h && other.world.Position() > 0 {
			stance, err := other.realm.Call(other.stanceOn, nil, other.vm.ToValue(c.text(0)), other.vm.ToValue(c.Argument(1).ToBoolean()), other.vm.ToValue(other.ended))
			must(err)
			stances = append(stances, stance.Export())
		}
	}
	return h.vm.NewArray(stances...)
}

// depart leaves out hosts that are not of the family, since they may be on another machine.
func (h *Host) depart(c call) any {
	for _, other := range h.relatives() {
		if other != h && (other.parent == h.parent || other.parent == h.pid || other.pid == h.parent) {
			other.departed[c.text(0)] = h
		}
	}
	return nil
}

func (h *Host) takeDeparted(call) any {
	var all []any
	for _, path := range slices.Sorted(maps.Keys(h.departed)) {
		owner := h.departed[path]
		entry, err := owner.realm.Call(owner.entryAt, nil, owner.vm.ToValue(path))
		must(err)
		var kind, content any = goja.Undefined(), goja.Undefined()
		if fields, known := entry.(*goja.Object); known {
			kind = fields.Get("kind").String()
			if holdsBytes(fields.Get("content")) {
				content = h.newBuffer(slices.Clone(owner.bytesOf(fields.Get("content"))))
			}
		}
		all = append(all, h.vm.NewArray(path, kind, content))
	}
	clear(h.departed)
	return h.vm.NewArray(all...)
}
