package rpc

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/gorilla/websocket"
	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
)

// dial connects to a router on which `hello` answers, `replay` works until it is cancelled and `runs` panics.
func dial(t *testing.T) *websocket.Conn {
	router := NewRouter(hclog.NewNullLogger())
	Handle(router, protocol.Hello, func(context.Context, protocol.Nothing) (protocol.Greeting, error) {
		return protocol.Greeting{Protocol: 7}, nil
	})
	Handle(router, protocol.GetReplay, func(ctx context.Context, _ protocol.RunParams) (protocol.Replay, error) {
		Report(ctx, "Replaying", 1, 2)
		<-ctx.Done()
		return protocol.Replay{}, ctx.Err()
	})
	Handle(router, protocol.Runs, func(context.Context, protocol.Nothing) (protocol.RunList, error) { panic("oh") })
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if socket, err := new(websocket.Upgrader).Upgrade(w, r, nil); err == nil {
			router.Serve(t.Context(), socket)
		}
	}))
	t.Cleanup(server.Close)
	socket, response, err := websocket.DefaultDialer.Dial("ws"+strings.TrimPrefix(server.URL, "http"), nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = errors.Join(response.Body.Close(), socket.Close()) })
	return socket
}

// exchange sends a message, unless it is empty, and returns the next that comes.
func exchange(t *testing.T, socket *websocket.Conn, message string) (reply protocol.Reply) {
	t.Helper()
	if message != "" {
		if err := socket.WriteMessage(websocket.TextMessage, []byte(message)); err != nil {
			t.Fatal(err)
		}
	}
	if err := socket.ReadJSON(&reply); err != nil {
		t.Fatal(err)
	}
	return reply
}

func TestABadMessageGetsAnErrorAndTheConnectionGoesOn(t *testing.T) {
	socket := dial(t)
	for _, test := range []struct {
		message string
		id      int
		code    protocol.Code
	}{
		{"hello", 0, protocol.Malformed},
		{"\xff\x00", 0, protocol.Malformed},
		{"[]", 0, protocol.Malformed},
		{`{"method":"hello"}`, 0, protocol.Malformed},
		{`{"id":2,"method":5}`, 2, protocol.Malformed},
		{`{"id":3,"method":"hello","params":` + strings.Repeat("[", 20000), 3, protocol.Malformed},
		{`{"id":4,"method":"goodbye"}`, 4, protocol.UnknownMethod},
		{`{"id":5,"method":"replay","params":{"run":5}}`, 5, protocol.BadParams},
		{`{"id":6,"method":"replay","params":{"rnu":"a"}}`, 6, protocol.BadParams},
		{`{"id":7,"method":"runs"}`, 7, protocol.Internal},
		{`{"id":8,"method":"replay","params":{"run":"` + strings.Repeat("a", protocol.MaxMessageSize+5000) + `"}}`, 8, protocol.TooLarge},
	} {
		if reply := exchange(t, socket, test.message); reply.ID != test.id || reply.Error == nil || reply.Error.Code != test.code {
			t.Errorf("%.50q got %+v, error %+v", test.message, reply, reply.Error)
		}
		if reply := exchange(t, socket, `{"id":99,"method":"hello"}`); reply.ID != 99 || reply.Result == nil {
			t.Fatalf("after %.50q, hello got %+v", test.message, reply)
		}
	}
}

func TestLongWorkShowsProgressAndCanBeCancelled(t *testing.T) {
	socket := dial(t)
	if reply := exchange(t, socket, `{"id":1,"method":"replay"}`); reply.Progress == nil || *reply.Progress != (protocol.Progress{Message: "Replaying", Done: 1, Total: 2}) {
		t.Fatalf("got %+v", reply)
	}
	if reply := exchange(t, socket, `{"id":2,"method":"hello"}`); reply.ID != 2 {
		t.Fatalf("another request had to wait: %+v", reply)
	}
	if reply := exchange(t, socket, `{"id":1,"method":"hello"}`); reply.Error == nil {
		t.Fatalf("an id was used twice: %+v", reply)
	}
	replies := map[int]protocol.Reply{}
	for _, message := range []string{`{"id":3,"method":"cancel","params":{"id":1}}`, ""} {
		reply := exchange(t, socket, message)
		replies[reply.ID] = reply
	}
	if replies[1].Error == nil || replies[1].Error.Code != protocol.Cancelled || replies[3].Result == nil {
		t.Fatalf("got %+v", replies)
	}
}

func TestSharedWorkLastsWhileAnyoneWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var shared Shared[int]
		var started atomic.Int32
		finish, stopped := make(chan int), make(chan bool)
		work := func(ctx context.Context) (int, error) {
			started.Add(1)
			select {
			case value := <-finish:
				return value, nil
			case <-ctx.Done():
				stopped <- true
				return 0, ctx.Err()
			}
		}
		gone, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := shared.Get(gone, work); !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
		<-stopped

		_, _ = shared.Get(gone, work)
		go func() { finish <- 42 }()
		for range 2 {
			if value, err := shared.Get(t.Context(), work); value != 42 || err != nil || started.Load() != 2 {
				t.Fatalf("got %d, %v, after %d starts", value, err, started.Load())
			}
		}
	})
}
