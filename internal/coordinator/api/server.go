// Package api is the coordinator's server: the panel's files, and the websocket API that
// docs/api.md describes. Its handlers translate between the protocol and the engines.
package api

import (
	"context"
	"net/http"
	"sync"

	"github.com/gorilla/websocket"
	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/api/library"
	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/api/rpc"
	"github.com/retake-debugger/retake/internal/ui"
)

// Options set up a server.
type Options struct {
	// Paths are recordings, and folders of recordings.
	Paths []string
	// Crashes is a state folder of field mode, if there is one to show.
	Crashes string
	// Token is the secret that a client must show.
	Token string
	// Names are host names by which the server may be reached, besides localhost and its addresses.
	Names  []string
	Logger hclog.Logger
}

// A Server is an http.Handler.
type Server struct {
	options Options
	library *library.Library
	router  *rpc.Router
	panel   http.Handler
	engines engines

	ctx  context.Context
	stop context.CancelFunc
	work sync.WaitGroup
}

// New reads the recordings and bundles the panel.
func New(options Options) (*Server, error) {
	s := &Server{options: options, router: rpc.NewRouter(options.Logger)}
	var err error
	if s.library, err = library.Open(options.Paths); err != nil {
		return nil, err
	}
	if s.panel, err = ui.Handler(); err != nil {
		return nil, err
	}
	s.route()
	s.ctx, s.stop = context.WithCancel(hclog.WithContext(context.Background(), options.Logger))
	s.work.Go(func() { s.library.Follow(s.ctx, s.announce) })
	if options.Crashes != "" {
		seen := lastChange(options.Crashes)
		s.work.Go(func() { s.followCrashes(seen) })
	}
	return s, nil
}

func (s *Server) route() {
	rpc.Handle(s.router, protocol.Hello, s.hello)
	rpc.Handle(s.router, protocol.Runs, s.runs)
	rpc.Handle(s.router, protocol.GetTimeline, s.timeline)
	rpc.Handle(s.router, protocol.Events, s.events)
	rpc.Handle(s.router, protocol.Search, s.search)
	rpc.Handle(s.router, protocol.GetEvent, s.event)
	rpc.Handle(s.router, protocol.Files, s.files)
	rpc.Handle(s.router, protocol.GetSource, s.source)
	rpc.Handle(s.router, protocol.GetHighlight, highlightText)
	rpc.Handle(s.router, protocol.FindTab, s.findTab)

	rpc.Handle(s.router, protocol.GetReplay, s.replay)
	rpc.Handle(s.router, protocol.GetPause, s.pause)
	rpc.Handle(s.router, protocol.Step, s.step)
	rpc.Handle(s.router, protocol.Seek, s.seek)
	rpc.Handle(s.router, protocol.Hits, s.hits)
	rpc.Handle(s.router, protocol.Scopes, s.scopes)
	rpc.Handle(s.router, protocol.Evaluate, s.evaluate)
	rpc.Handle(s.router, protocol.Properties, s.properties)
	rpc.Handle(s.router, protocol.Log, s.log)

	rpc.Handle(s.router, protocol.Outputs, s.outputs)
	rpc.Handle(s.router, protocol.GetPage, s.page)
	rpc.Handle(s.router, protocol.Keys, s.keys)
	rpc.Handle(s.router, protocol.GetKey, s.key)

	rpc.Handle(s.router, protocol.Why, s.why)
	rpc.Handle(s.router, protocol.GetPath, s.path)
	rpc.Handle(s.router, protocol.Crashes, s.crashes)
	rpc.Handle(s.router, protocol.CrashSource, s.crashSource)

	rpc.Handle(s.router, protocol.Try, s.try)
	rpc.Handle(s.router, protocol.Shrink, s.shrink)
	rpc.Handle(s.router, protocol.Compare, s.compare)
	rpc.Handle(s.router, protocol.Diff, s.diff)
	rpc.Handle(s.router, protocol.Patch, s.patch)
	rpc.Handle(s.router, protocol.Save, s.save)
	rpc.Handle(s.router, protocol.Discard, s.discard)
}

func (s *Server) announce() { s.router.Notify(protocol.RunsChanged) }

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := s.checkHost(r); err != nil {
		refuse(w, err)
		return
	}
	if r.URL.Path != "/api" {
		s.panel.ServeHTTP(w, r)
		return
	}
	if err := s.checkClient(r); err != nil {
		refuse(w, err)
		return
	}
	upgrader := websocket.Upgrader{CheckOrigin: func(*http.Request) bool { return true }} // checkClient has
	socket, err := upgrader.Upgrade(w, r, nil)
	if err != nil {
		return // Upgrade has answered
	}
	s.work.Add(1)
	defer s.work.Done()
	defer s.library.Watch()()
	s.router.Serve(s.ctx, socket)
}

// Close ends every connection and request, and deletes the runs that were made and not saved.
// Stop the HTTP server first.
func (s *Server) Close() error {
	s.stop()
	s.work.Wait()
	s.engines.closeAll()
	return s.library.Close()
}

func (s *Server) hello(context.Context, protocol.Nothing) (protocol.Greeting, error) {
	return protocol.Greeting{Protocol: protocol.Version, Crashes: s.options.Crashes != ""}, nil
}

func (s *Server) runs(context.Context, protocol.Nothing) (list protocol.RunList, _ error) {
	for _, run := range s.library.Runs() {
		list.Runs = append(list.Runs, run.Describe())
	}
	return list, nil
}

func (s *Server) latest(id string) (*library.Snapshot, error) {
	run, err := s.library.Run(id)
	if err != nil {
		return nil, err
	}
	return run.Latest()
}
