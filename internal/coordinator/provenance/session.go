// Package provenance answers questions about where a value came from and where it went. It replays
// a recording under package instrument, and reads the graph. What it returns is plain data.
package provenance

import (
	"context"
	"sync"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/instrument"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Trace is a replay with its graph.
type Trace struct {
	Graph *graph.Graph
	Run   *replay.Run

	recorder *instrument.Recorder
}

// A Session asks one recording any number of questions, and replays only when it must: once for all
// questions about failures and about the end of the run, and once for each other moment.
// Its methods may be called from any goroutine.
type Session struct {
	rec *recording.Recording

	mutex sync.Mutex
	whole *Trace
	// recent holds the latest subjects, oldest first. Each may keep a whole graph alive.
	recent []*Subject
}

const mostRecent = 4

// Open starts a session. It replays nothing yet.
func Open(rec *recording.Recording) *Session { return &Session{rec: rec} }

// Close frees the session's hosts. Subjects that it has returned stay usable.
func (s *Session) Close() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.whole != nil {
		s.whole.Run.Close()
	}
	s.whole, s.recent = nil, nil
}

// Trace returns the whole run, which is the session's to close.
func (s *Session) Trace(ctx context.Context) (*Trace, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.wholeRun(ctx)
}

func (s *Session) wholeRun(ctx context.Context) (_ *Trace, err error) {
	if s.whole == nil {
		s.whole, err = s.replay(ctx, instrument.NewRecorder())
	}
	return s.whole, err
}

func (s *Session) replay(ctx context.Context, recorder *instrument.Recorder) (*Trace, error) {
	run, err := replay.Execute(ctx, s.rec, replay.Options{
		Observer: recorder,
		NewHost: func(world host.World) (host.Host, error) {
			tool := recorder.Host(world.Log().Name)
			tool.Kind, tool.Files = world.Log().Kind, sourcemap.Files(s.rec, world.Log())
			var err error
			tool.Traced, err = hosts.New(world, tool)
			tool.Position = positionIn(tool.Traced)
			return tool.Traced, err
		},
	})
	if err != nil {
		return nil, err
	}
	return &Trace{recorder.Graph, run, recorder}, nil
}

// Sent returns all that a step sent to other hosts.
func (t *Trace) Sent(step int) []byte { return t.recorder.SentBy(step) }
