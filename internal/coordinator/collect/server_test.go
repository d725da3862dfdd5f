package collect

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/recording"
)

const secret = "a-token-for-the-tests"

func newServer(t testing.TB, options Options) (*Server, *Disk) {
	disk, err := OpenDisk(t.TempDir(), DefaultSessionSize)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = disk.Close() })
	options.Backend, options.Token, options.Logger = disk, secret, hclog.NewNullLogger()
	server, err := NewServer(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return server, disk
}

func firstFrame(key string) []byte {
	pieces, _ := recording.NewSegment(key, 0, recording.Host{Name: "node", Kind: recording.Node}).Pieces()
	return recording.AppendPiece(nil, pieces[0])
}

func ask(server *Server, method, path, token string, body io.Reader) *httptest.ResponseRecorder {
	request, response := httptest.NewRequest(method, path, body), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer "+token)
	server.ServeHTTP(response, request)
	return response
}

func TestWhatIsRefusedLeavesNothing(t *testing.T) {
	server, disk := newServer(t, Options{})
	good := firstFrame("log")
	damaged := bytes.Clone(good)
	damaged[len(damaged)-1]++
	for name, c := range map[string]struct {
		method, session, token string
		body                   io.Reader
		status                 int
	}{
		"a wrong token":        {"POST", "s", secret + "x", bytes.NewReader(good), 401},
		"a page's token":       {"POST", "s", Site{Session: "s"}.token(secret), bytes.NewReader(good), 401},
		"reading":              {"GET", "s", secret, nil, 405},
		"a path for a session": {"POST", "..%2Fs", secret, bytes.NewReader(good), 422},
		"a path for a log":     {"POST", "s", secret, bytes.NewReader(firstFrame("../log")), 422},
		"a damaged frame":      {"POST", "s", secret, bytes.NewReader(append(bytes.Clone(good), damaged...)), 422},
		"half a piece":         {"POST", "s", secret, bytes.NewReader(good[:len(good)-1]), 422},
		"no length":            {"POST", "s", secret, io.MultiReader(bytes.NewReader(good)), 411},
		"too long a body":      {"POST", "s", secret, bytes.NewReader(make([]byte, MaxBody+1)), 413},
	} {
		if got := ask(server, c.method, sessionsPath+c.session, c.token, c.body); got.Code != c.status || len(disk.Names()) > 0 {
			t.Errorf("%s: got %d %s and the sessions %q", name, got.Code, got.Body, disk.Names())
		}
	}
	if got := ask(server, "POST", sessionsPath+"s", secret, bytes.NewReader(good)); got.Code != 204 || len(disk.Names()) != 1 {
		t.Errorf("a good request got %d %s", got.Code, got.Body)
	}
	server.rate.SetBurst(1)
	if got := ask(server, "POST", sessionsPath+"s", secret, bytes.NewReader(good)); got.Code != 429 {
		t.Errorf("past the rate it got %d %s", got.Code, got.Body)
	}
}

func TestADiskLeavesAloneWhatIsNotItsOwn(t *testing.T) {
	server, disk := newServer(t, Options{})
	if _, err := recording.CreateFolder(disk.Path("mine"), nil); err != nil {
		t.Fatal(err)
	}
	got := ask(server, "POST", sessionsPath+"mine", secret, bytes.NewReader(firstFrame("log")))
	err := disk.Remove(t.Context(), "mine")
	if logs, gone := os.ReadDir(filepath.Join(disk.Path("mine"), "hosts")); got.Code != 422 || len(logs) > 0 || errors.Join(err, gone) != nil {
		t.Errorf("got %d, the logs %v, %v and %v", got.Code, logs, err, gone)
	}
	if _, err := OpenDisk(disk.root, 1); err == nil || !strings.Contains(err.Error(), "another coordinator") {
		t.Errorf("a second coordinator got %v", err)
	}
}

func TestAClientTellsAWrongSettingFromAnOutage(t *testing.T) {
	server, _ := newServer(t, Options{})
	serve := func(handler http.Handler) string {
		listening := httptest.NewServer(handler)
		t.Cleanup(listening.Close)
		return listening.URL
	}
	plain, untrusted := serve(server), httptest.NewTLSServer(server)
	defer untrusted.Close()
	busy := serve(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }))
	for _, c := range []struct {
		url, token, says string
		setting          bool
	}{
		{plain, secret + "x", "the token is wrong", true},
		{untrusted.URL, secret, "--ca", true},
		{strings.Replace(plain, "http", "https", 1), secret, "--tls-cert", true},
		{serve(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})), secret, "no collector", true},
		{serve(http.RedirectHandler(plain+sessionsPath+"s", http.StatusTemporaryRedirect)), secret, "no collector", true},
		{busy, secret, "502", false},
	} {
		client, err := NewClient(Target{URL: c.url, Session: "s"}, c.token)
		if err != nil {
			t.Fatal(err)
		}
		err = client.Post(t.Context(), nil)
		if _, setting := errors.AsType[SetupError](err); err == nil || setting != c.setting || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %#v, want %q", err, c.says)
		}
	}
	// Making a client contacts nothing.
	if _, err := NewClient(Target{URL: "http://retake.invalid", Session: "s"}, secret); err == nil || !strings.Contains(err.Error(), "in the clear") {
		t.Errorf("plain HTTP to another machine got %v", err)
	}
}
