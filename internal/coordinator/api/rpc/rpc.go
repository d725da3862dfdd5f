// Package rpc frames the websocket API: requests that run side by side, their progress and
// cancellation, and notices to all clients. It knows nothing of recordings.
package rpc

import (
	"context"
	"errors"
	"runtime/debug"
	"sync"

	"github.com/go-json-experiment/json"
	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
)

type handler func(ctx context.Context, params []byte) (any, error)

// A Router holds the methods, and the connections that call them.
type Router struct {
	logger   hclog.Logger
	handlers map[string]handler

	mu          sync.Mutex
	connections map[*connection]bool
}

// NewRouter returns a router that knows only `cancel`.
func NewRouter(logger hclog.Logger) *Router {
	return &Router{logger: logger, handlers: map[string]handler{}, connections: map[*connection]bool{}}
}

// Handle adds a method. All are added before the first connection is served.
func Handle[Params, Result any](r *Router, method protocol.Method[Params, Result], answer func(context.Context, Params) (Result, error)) {
	r.handlers[method.Name] = func(ctx context.Context, raw []byte) (any, error) {
		params, err := decodeParams[Params](method.Name, raw)
		if err != nil {
			return nil, err
		}
		return answer(ctx, params)
	}
}

func decodeParams[Params any](method string, raw []byte) (params Params, err error) {
	if len(raw) > 0 {
		if err := json.Unmarshal(raw, &params, json.RejectUnknownMembers(true), lenientText); err != nil {
			return params, protocol.Errorf(protocol.BadParams, "the params do not suit %s: %v", method, err)
		}
	}
	return params, nil
}

// Notify sends a notice to every client, and waits for none.
func (r *Router) Notify(notice protocol.Notice) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for c := range r.connections {
		go c.send(protocol.Reply{Notice: notice})
	}
}

func (r *Router) call(ctx context.Context, request protocol.Request) (result any, err error) {
	answer, known := r.handlers[request.Method]
	if !known {
		return nil, protocol.Errorf(protocol.UnknownMethod, "there is no method %.80q; docs/api.md lists them", request.Method)
	}
	defer Contain(r.logger, &err)
	return answer(ctx, request.Params)
}

// Contain, deferred, turns a panic into an error, so that no request stops the server.
func Contain(logger hclog.Logger, err *error) {
	if fault := recover(); fault != nil {
		logger.Error("a request met a fault in retake", "fault", fault, "stack", string(debug.Stack()))
		*err = protocol.Errorf(protocol.Internal, "a fault in retake itself: %v; the server's log has the stack", fault)
	}
}

func describe(err error) *protocol.Error {
	if coded, known := errors.AsType[*protocol.Error](err); known {
		return &protocol.Error{Code: coded.Code, Message: err.Error()}
	}
	if errors.Is(err, context.Canceled) {
		return &protocol.Error{Code: protocol.Cancelled, Message: "the request was cancelled"}
	}
	return &protocol.Error{Code: protocol.Failed, Message: err.Error()}
}

type progressKey struct{}

// WithProgress returns a context whose work reports to tell.
func WithProgress(ctx context.Context, tell func(protocol.Progress)) context.Context {
	return context.WithValue(ctx, progressKey{}, tell)
}

// Report says how far the work of ctx has come. It may be called often: clients get a sample.
func Report(ctx context.Context, message string, done, total int) {
	if tell, wanted := ctx.Value(progressKey{}).(func(protocol.Progress)); wanted {
		tell(protocol.Progress{Message: message, Done: done, Total: total})
	}
}
