package api

import (
	"net/http"
	"strings"
	"testing"
)

func TestOnlyThePanelAndItsKindAreAdmitted(t *testing.T) {
	server := serve(t, Options{Names: []string{"debug.test"}})
	own := strings.TrimPrefix(server.URL, "http://")
	const api, upgraded = "/api?token=" + token, http.StatusSwitchingProtocols
	for _, test := range []struct {
		name, path, host, origin string
		status                   int
	}{
		{"the panel", api, own, server.URL, upgraded},
		{"a program", api, own, "", upgraded},
		{"the extension", api, own, "chrome-extension://abcdef", upgraded},
		{"a tunnel", api, "localhost:9000", "http://localhost:9000", upgraded},
		{"an allowed name", api, "debug.test", "https://debug.test", upgraded},
		{"no token", "/api", own, server.URL, http.StatusForbidden},
		{"a wrong token", api + "x", own, server.URL, http.StatusForbidden},
		{"another site", api, own, "http://other.test", http.StatusForbidden},
		{"another port", api, own, "http://127.0.0.1:1", http.StatusForbidden},
		{"a sandboxed frame", api, own, "null", http.StatusForbidden},
		{"another name for this address", api, "other.test", "http://other.test", http.StatusForbidden},
		{"the page under another name", "/", "other.test", "", http.StatusForbidden},
		{"the page, which holds no secret", "/", own, "", http.StatusOK},
		{"the panel's sources", "/panel/main.ts", own, "", http.StatusNotFound},
	} {
		// The request goes to the test's server, whatever its Host header says.
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL+test.path, nil)
		if err != nil {
			t.Fatal(err)
		}
		request.Host = test.host
		request.Header = http.Header{
			"Origin": {test.origin}, "Connection": {"Upgrade"}, "Upgrade": {"websocket"},
			"Sec-Websocket-Version": {"13"}, "Sec-Websocket-Key": {"AAAAAAAAAAAAAAAAAAAAAA=="},
		}
		response, err := server.Client().Do(request)
		if err != nil {
			t.Fatal(err)
		}
		equal(t, test.name, response.StatusCode, test.status)
		_ = response.Body.Close()
	}
}
