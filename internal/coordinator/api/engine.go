package api

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/retake-debugger/retake/internal/coordinator/api/library"
	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/api/rpc"
	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
)

// Each engine holds paused hosts and a graph, so only those of the runs used last are kept.
const mostEngines = 4

// An engine is the analyses of one snapshot of a run. Each is made when it is first needed.
type engine struct {
	run      *library.Run
	snapshot *library.Snapshot

	causes      *provenance.Session
	differences rpc.Shared[protocol.Differences] // from the run's parent

	session rpc.Shared[*debug.Session]
	turn    chan struct{} // held while the session is in use
	closed  bool          // guarded by turn
}

type engines struct {
	mu     sync.Mutex
	recent []*engine // the latest last
}

// engine returns a run's engine. A live recording grows all the time, so its engine is kept for
// as long as it has the event of the position at.
func (s *Server) engine(id, at string) (*engine, error) {
	event, _, _ := strings.Cut(at, "@")
	return s.engineThat(id, func(old *library.Snapshot) bool {
		_, err := old.Entry(event)
		return at == "" || err == nil
	})
}

// freshEngine returns the engine for all that has been recorded of a run.
func (s *Server) freshEngine(id string) (*engine, error) {
	return s.engineThat(id, func(*library.Snapshot) bool { return false })
}

func (s *Server) engineThat(id string, suffices func(old *library.Snapshot) bool) (*engine, error) {
	run, err := s.library.Run(id)
	if err != nil {
		return nil, err
	}
	latest, err := run.Latest()
	if err != nil {
		return nil, err
	}
	all := &s.engines
	all.mu.Lock()
	defer all.mu.Unlock()
	found := all.take(run)
	if found != nil && found.snapshot != latest && !suffices(found.snapshot) {
		go found.close()
		found = nil
	}
	if found == nil {
		found = &engine{run: run, snapshot: latest, causes: provenance.Open(latest.Recording), turn: make(chan struct{}, 1)}
	}
	if all.recent = append(all.recent, found); len(all.recent) > mostEngines {
		go all.take(all.recent[0].run).close()
	}
	return found, nil
}

func (all *engines) take(run *library.Run) *engine {
	at := slices.IndexFunc(all.recent, func(e *engine) bool { return e.run == run })
	if at < 0 {
		return nil
	}
	taken := all.recent[at]
	all.recent = slices.Delete(all.recent, at, at+1)
	return taken
}

func (all *engines) drop(run *library.Run) {
	all.mu.Lock()
	defer all.mu.Unlock()
	if taken := all.take(run); taken != nil {
		go taken.close()
	}
}

func (all *engines) closeAll() {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, e := range all.recent {
		e.close()
	}
	all.recent = nil
}

func (e *engine) close() {
	e.causes.Close()
	e.turn <- struct{}{}
	defer func() { <-e.turn }()
	e.closed = true
	if session, opened := e.session.Ready(); opened {
		session.Close()
	}
}

// debug gives use the session to itself, once the run has been indexed.
func (e *engine) debug(ctx context.Context, use func(*debug.Session) error) error {
	session, err := e.session.Get(ctx, func(ctx context.Context) (*debug.Session, error) {
		progress := func(done, total int) { rpc.Report(ctx, "Replaying "+e.run.ID, done, total) }
		progress(0, 0)
		return debug.Open(ctx, e.snapshot.Recording, progress)
	})
	if err != nil {
		return err
	}
	select {
	case e.turn <- struct{}{}:
		defer func() { <-e.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if e.closed {
		defer session.Close() // this request came too late to have its paused hosts kept
	}
	return use(session)
}
