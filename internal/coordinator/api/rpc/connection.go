package rpc

import (
	"context"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/gorilla/websocket"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
)

const (
	maxUnanswered = 128
	writeLimit    = 30 * time.Second
	progressEvery = 100 * time.Millisecond
)

// Recorded text and JavaScript strings need not be valid Unicode.
var lenientText = jsontext.AllowInvalidUTF8(true)

type connection struct {
	router  *Router
	socket  *websocket.Conn
	writing sync.Mutex

	mu         sync.Mutex
	unanswered map[int]context.CancelFunc
}

// Serve answers a client until it goes or ctx ends, and returns when its requests have stopped.
func (r *Router) Serve(ctx context.Context, socket *websocket.Conn) {
	c := &connection{router: r, socket: socket, unanswered: map[int]context.CancelFunc{}}
	r.mu.Lock()
	r.connections[c] = true
	r.mu.Unlock()

	ctx, cancel := context.WithCancel(ctx)
	context.AfterFunc(ctx, func() { _ = socket.Close() })
	var requests sync.WaitGroup
	for {
		data, err := c.read()
		if err != nil {
			break
		}
		c.take(ctx, data, &requests)
	}
	cancel()
	requests.Wait()

	r.mu.Lock()
	delete(r.connections, c)
	r.mu.Unlock()
}

// read keeps one byte more than a message may have. The next call drops the rest.
func (c *connection) read() ([]byte, error) {
	_, reader, err := c.socket.NextReader()
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(reader, protocol.MaxMessageSize+1))
}

func (c *connection) take(ctx context.Context, data []byte, requests *sync.WaitGroup) {
	var request protocol.Request
	// The id is usually read before whatever is wrong, and then the error can name its request.
	err := json.Unmarshal(data, &request, lenientText)
	switch {
	case len(data) > protocol.MaxMessageSize:
		err = protocol.Errorf(protocol.TooLarge, "a message may have at most %d MiB", protocol.MaxMessageSize>>20)
	case err != nil:
		err = protocol.Errorf(protocol.Malformed, `a message must be JSON like {"id":1,"method":"hello","params":{}}: %v`, err)
	case request.ID <= 0:
		err = protocol.Errorf(protocol.Malformed, "a request needs an id above 0")
	case request.Method == protocol.Cancel.Name:
		err = c.cancel(request)
	default:
		err = c.start(ctx, request, requests)
	}
	if err != nil {
		c.send(protocol.Reply{ID: max(request.ID, 0), Error: describe(err)})
	}
}

func (c *connection) cancel(request protocol.Request) error {
	params, err := decodeParams[protocol.CancelParams](request.Method, request.Params)
	if err != nil {
		return err
	}
	c.mu.Lock()
	if cancel, running := c.unanswered[params.ID]; running {
		cancel()
	}
	c.mu.Unlock()
	c.send(protocol.Reply{ID: request.ID, Result: protocol.Nothing{}})
	return nil
}

func (c *connection) start(ctx context.Context, request protocol.Request, requests *sync.WaitGroup) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, taken := c.unanswered[request.ID]; taken {
		return protocol.Errorf(protocol.Malformed, "request %d is still unanswered; give each request its own id", request.ID)
	}
	if len(c.unanswered) >= maxUnanswered {
		return protocol.Errorf(protocol.Busy, "%d requests are unanswered; wait for some, or cancel them", maxUnanswered)
	}
	ctx, cancel := context.WithCancel(ctx)
	c.unanswered[request.ID] = cancel
	requests.Go(func() {
		defer cancel()
		reply := c.answer(ctx, request)
		c.mu.Lock()
		delete(c.unanswered, request.ID)
		c.mu.Unlock()
		c.send(reply)
	})
	return nil
}

// answer runs a request, and passes on its latest progress at a pace that a person can read.
func (c *connection) answer(ctx context.Context, request protocol.Request) protocol.Reply {
	var latest atomic.Pointer[protocol.Progress]
	ctx = WithProgress(ctx, func(progress protocol.Progress) { latest.Store(&progress) })
	replies := make(chan protocol.Reply)
	go func() {
		result, err := c.router.call(ctx, request)
		if err != nil {
			replies <- protocol.Reply{ID: request.ID, Error: describe(err)}
			return
		}
		replies <- protocol.Reply{ID: request.ID, Result: result}
	}()
	ticker := time.NewTicker(progressEvery)
	defer ticker.Stop()
	for {
		select {
		case reply := <-replies:
			return reply
		case <-ticker.C:
			if progress := latest.Swap(nil); progress != nil {
				c.send(protocol.Reply{ID: request.ID, Progress: progress})
			}
		}
	}
}

func (c *connection) send(reply protocol.Reply) {
	data, err := json.Marshal(reply, lenientText)
	if err != nil {
		c.send(protocol.Reply{ID: reply.ID, Error: &protocol.Error{Code: protocol.Internal, Message: "the result cannot be written as JSON: " + err.Error()}})
		return
	}
	c.writing.Lock()
	defer c.writing.Unlock()
	_ = c.socket.SetWriteDeadline(time.Now().Add(writeLimit)) // it fails only if the write will
	if err := c.socket.WriteMessage(websocket.TextMessage, data); err != nil {
		_ = c.socket.Close() // which ends Serve
	}
}
