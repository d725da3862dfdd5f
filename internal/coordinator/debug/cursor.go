package debug

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A cursor is a run of one host that is held at a spot, as a coroutine.
type cursor struct {
	replay.Unobservant
	session *Session
	tracker *tracker
	host    host.Host
	// at is where it is held, target where it is going, and passing the next statement's moment.
	at, target spot
	passing    int
	// keep holds the moments on the way whose variables are wanted.
	keep map[int]bool
	// disturbed says that an expression may have changed the app's state, so that it cannot go on.
	disturbed bool
	// interrupted says that an expression was cut short, which leaves the engine unusable.
	interrupted bool
	// sampled is the condition or log point that alone has disturbed it.
	sampled string
	answers map[question]goja.Value

	resume    func() (struct{}, bool)
	hold      func(struct{}) bool
	cancel    func()
	abandon   func()
	cancelled <-chan struct{}
	err       error
}

func (s *Session) newCursor(hostName string) *cursor {
	c := &cursor{session: s, at: spot{event: -1}}
	c.tracker = &tracker{sites: s.sites, reach: c.reach}
	var ctx context.Context
	ctx, c.cancel = context.WithCancel(context.Background())
	c.resume, c.abandon = iter.Pull(func(yield func(struct{}) bool) {
		c.hold = yield
		run, err := replay.Execute(ctx, s.Recording, replay.Options{
			Hosts: []string{hostName}, Observer: c, EventLimit: math.MaxInt64, MemoryLimit: math.MaxUint64,
			NewHost: func(world host.World) (made host.Host, err error) {
				c.host, err = hosts.New(world, c.tracker)
				return c.host, err
			},
		})
		if c.err = err; err == nil {
			if diverged := run.Report.Divergences; len(diverged) > 0 {
				c.err = fmt.Errorf("the replay diverged at %s: %s", diverged[0].Event, diverged[0].Message)
			}
			run.Close()
		}
	})
	return c
}

func (c *cursor) Begin(step *replay.Step) {
	c.at.event = c.session.index.byRef[recording.Ref{Host: step.Host, Seq: step.Event.Seq}]
	c.passing, c.tracker.open = c.session.index.events[c.at.event].start, nil
}

func (c *cursor) reach(int32) {
	// Checking for cancellation costs more than a statement does.
	const checkEvery = 1 << 12
	c.at.moment = c.passing
	c.passing++
	if c.at.moment >= c.session.index.events[c.at.event].end {
		return
	}
	if c.keep[c.at.moment] {
		c.session.keepScopes(c.at.moment, c.tracker.open[len(c.tracker.open)-1])
	}
	if (c.at == c.target || c.passing%checkEvery == 0 && c.isCancelled()) && !c.hold(struct{}{}) {
		c.tracker.muted = new(int)
		c.tracker.open[len(c.tracker.open)-1].Realm().VM.Interrupt(context.Canceled)
	}
}

func (c *cursor) End(*replay.Step) bool {
	c.at.moment, c.tracker.open = c.session.index.events[c.at.event].end, nil
	return c.tracker.muted == nil && (c.at != c.target && !c.isCancelled() || c.hold(struct{}{}))
}

func (c *cursor) isCancelled() bool {
	select {
	case <-c.cancelled:
		return true
	default:
		return false
	}
}

func (c *cursor) stop() {
	c.cancel()
	c.abandon()
}

// caller returns a frame's scope, counted from the innermost. At an event's end it is the global one.
func (c *cursor) caller(frame int) (openCall, error) {
	if open := c.tracker.open; frame >= 0 && frame < len(open) {
		return open[len(open)-1-frame], nil
	}
	if frame != 0 {
		return openCall{}, fmt.Errorf("there is no frame %d here: the stack has %d", frame, len(c.tracker.open))
	}
	if scripted, runsCode := c.host.(js.Host); runsCode && scripted.Realm() != nil {
		return openCall{Caller: scripted.Realm().Global()}, nil
	}
	return openCall{}, errNoScript
}

var errNoScript = errors.New("this host runs no JavaScript here; go to an event of a Node process or a tab")

// seek returns a cursor that is held at a spot. It starts the host again if it must.
func (s *Session) seek(ctx context.Context, target spot, keep map[int]bool) (*cursor, error) {
	name := s.index.events[target.event].Host
	c := s.cursors[name]
	if c != nil && c.at == target && !c.interrupted {
		return c, nil
	}
	if c != nil && (c.disturbed || c.interrupted || !between(c.at, target, target, false)) {
		c.stop()
		c = nil
	}
	if c == nil {
		c = s.newCursor(name)
		s.cursors[name] = c
	}
	c.target, c.keep, c.cancelled = target, keep, ctx.Done()
	if _, held := c.resume(); !held {
		c.stop()
		delete(s.cursors, name)
		return nil, errors.Join(fmt.Errorf("the replay of %s ended before %s", name, s.position(target)), c.err)
	}
	if c.at != target {
		return nil, ctx.Err()
	}
	return c, nil
}

// Visit holds a host at a position while look runs, which must leave it as it finds it.
func (s *Session) Visit(ctx context.Context, at Position, look func(host.Host) error) error {
	here, err := s.spot(at)
	if err != nil {
		return err
	}
	c, err := s.seek(ctx, here, nil)
	if err != nil {
		return err
	}
	return look(c.host)
}
