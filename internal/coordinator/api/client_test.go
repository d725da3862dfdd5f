package api

import (
	"encoding/json"
	"errors"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/livetest"
)

const token = "the-token-of-the-tests"

// A client talks to a server of its own, as docs/api.md tells clients to.
type client struct {
	t      testing.TB
	socket *websocket.Conn
	lastID int
}

func serve(t testing.TB, options Options) *httptest.Server {
	t.Helper()
	options.Token, options.Logger = token, hclog.Default()
	panel, err := New(options)
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(panel)
	t.Cleanup(func() {
		server.Close()
		if err := panel.Close(); err != nil {
			t.Error(err)
		}
	})
	return server
}

func connect(t testing.TB, options Options) *client {
	t.Helper()
	socket, response, err := websocket.DefaultDialer.Dial("ws"+strings.TrimPrefix(serve(t, options).URL, "http")+"/api?token="+token, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = errors.Join(response.Body.Close(), socket.Close()) })
	return &client{t: t, socket: socket}
}

// recorded records `node main.js` and connects to a server that has it as the run "recording".
func recorded(t testing.TB, files map[string]string) (c *client, folder string) {
	t.Helper()
	rec, _ := livetest.Record(t, livetest.Dir(t, files), "node", "main.js")
	return connect(t, Options{Paths: []string{rec}}), filepath.Dir(rec)
}

func (c *client) next(result any) protocol.Reply {
	c.t.Helper()
	reply := protocol.Reply{Result: result}
	if err := errors.Join(c.socket.SetReadDeadline(time.Now().Add(5*time.Minute)), c.socket.ReadJSON(&reply)); err != nil {
		c.t.Fatal(err)
	}
	return reply
}

func attempt[Params, Result any](c *client, method protocol.Method[Params, Result], params Params) (result Result, _ *protocol.Error) {
	c.t.Helper()
	c.lastID++
	request, err := json.Marshal(map[string]any{"id": c.lastID, "method": method.Name, "params": params})
	if err := errors.Join(err, c.socket.WriteMessage(websocket.TextMessage, request)); err != nil {
		c.t.Fatal(err)
	}
	for {
		if reply := c.next(&result); reply.ID == c.lastID && reply.Progress == nil {
			return result, reply.Error
		}
	}
}

func ask[Params, Result any](c *client, method protocol.Method[Params, Result], params Params) Result {
	c.t.Helper()
	result, err := attempt(c, method, params)
	if err != nil {
		c.t.Fatalf("%s %+v: %s", method.Name, params, err)
	}
	return result
}

// refuses checks that a request fails with a code, and with a message that has some words.
func refuses[Params, Result any](c *client, method protocol.Method[Params, Result], params Params, code protocol.Code, words string) {
	c.t.Helper()
	if _, err := attempt(c, method, params); err == nil || err.Code != code || !strings.Contains(err.Message, words) {
		c.t.Errorf("%s %+v should fail with %s and %q, and gave %#v", method.Name, params, code, words, err)
	}
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	gotText, _ := json.Marshal(got)
	wantText, _ := json.Marshal(want)
	if string(gotText) != string(wantText) {
		t.Errorf("%s: got %s, want %s", what, gotText, wantText)
	}
}
