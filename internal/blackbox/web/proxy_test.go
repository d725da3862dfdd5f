package web

import (
	"bytes"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/retake-debugger/retake/internal/property"
	"github.com/retake-debugger/retake/internal/recording"
)

func TestBadOptions(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	for want, options := range map[string]Options{
		"the port is in use":   {Listen: taken.Addr().String(), Target: "127.0.0.1:1"},
		"without a path":       {Listen: "127.0.0.1:0", Target: "http://127.0.0.1:1/app"},
		"give HOST:PORT":       {Listen: "127.0.0.1:0", Target: "127.0.0.1"},
		"a number up to 65535": {Listen: "127.0.0.1:0", Target: "127.0.0.1:70000"},
	} {
		if _, err := Listen(options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %q", options, err, want)
		}
	}
}

func TestAServerThatIsDownIsNamed(t *testing.T) {
	gone, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil || gone.Close() != nil {
		t.Fatal(err)
	}
	proxy, err := Listen(Options{Listen: "127.0.0.1:0", Target: gone.Addr().String()})
	if err != nil {
		t.Fatal(err)
	}
	writer, err := recording.Create(filepath.Join(t.TempDir(), "recording"), nil)
	if err != nil || proxy.Record(writer) != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	defer proxy.Close()
	response, err := http.Get("http://" + proxy.Addr())
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if text, _ := io.ReadAll(response.Body); response.StatusCode != http.StatusBadGateway || !bytes.Contains(text, []byte(gone.Addr().String())) {
		t.Errorf("%s: %s", response.Status, text)
	}
}

// However the server's bytes are cut, the page gets the same messages.
func TestAnExchangeIgnoresHowBytesAreCut(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		payloads := rapid.SliceOfN(rapid.SampledFrom([]int{0, 1, 125, 126, 65535, 65536}), 0, 3).Draw(t, "sizes")
		stream := []byte("HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\n\r\n")
		for _, size := range payloads {
			stream = append(stream, encodeFrame(1, bytes.Repeat([]byte("a"), size))...)
		}
		var sizes []int
		x := &exchange{channel: "ws:page.1>web", socket: "tcp:a>b", request: &request{Method: "GET", URL: "/"}}
		x.send = func(message recording.Message) {
			if message.Type == recording.Packet {
				sizes = append(sizes, len(message.Data)-len(textPrefix))
			}
		}
		x.start(nil)
		defer x.free()
		for len(stream) > 0 {
			size := rapid.IntRange(min(len(stream), 1+len(stream)/50), len(stream)).Draw(t, "cut")
			x.fromServer(&recording.Message{Type: recording.Bytes, Data: stream[:size]})
			stream = stream[size:]
		}
		if !slices.Equal(sizes, payloads) {
			t.Fatalf("the page got messages of %v bytes", sizes)
		}
	})
}

func TestANamedServerKeepsTheBrowserOnTheProxy(t *testing.T) {
	server, err := parseTarget("https://shop.example", nil)
	if err != nil {
		t.Fatal(err)
	}
	added := headers{"host": "proxy.test:8080", "origin": "http://proxy.test:8080", "referer": "http://proxy.test:80801/"}
	server.adaptRequest(added)
	if added["host"] != "shop.example" || added["origin"] != "https://shop.example" || added["referer"] != "http://proxy.test:80801/" {
		t.Errorf("the request has %v", added)
	}
	header := http.Header{"Location": {"https://shop.example/cart"}, "Set-Cookie": {"id=1; Domain=shop.example; Secure; HttpOnly"}}
	server.adaptResponse(header, "proxy.test:8080")
	if header.Get("Location") != "http://proxy.test:8080/cart" || header.Get("Set-Cookie") != "id=1; HttpOnly" {
		t.Errorf("the response has %v", header)
	}
}
