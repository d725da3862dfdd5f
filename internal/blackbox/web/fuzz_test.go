package web

import (
	"testing"

	"github.com/retake-debugger/retake/internal/recording"
)

// Whatever a server sends, and however it is cut, the page's channel ends once and last.
func FuzzResponse(f *testing.F) {
	f.Add([]byte("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n0\r\n\r\n"), uint8(7), false)
	f.Add([]byte("HTTP/1.1 100 Continue\r\n\r\nHTTP/1.0 200 OK\r\nContent-Encoding: gzip\r\n\r\n\x1f\x8b\x08"), uint8(1), false)
	f.Add([]byte("HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\n\r\n\x01\x01h\x89\x00\x80\x7e\x00\x01i\x88\x02\x03\xe8"), uint8(3), true)
	f.Fuzz(func(t *testing.T, response []byte, cut uint8, isSocket bool) {
		x := &exchange{channel: "http:tab.1>web", socket: "tcp:a:1>b:2", request: &request{Method: "GET", URL: "/"}}
		if isSocket {
			x.channel = "ws:tab.1>web"
		}
		ended := false
		x.send = func(message recording.Message) {
			if message.Channel == recording.ReverseChannel(x.channel) {
				if ended {
					t.Errorf("%s came after the end", message.Type)
				}
				ended = message.Type == recording.End
			}
		}
		x.start(nil)
		defer x.free()
		for rest := response; len(rest) > 0; rest = rest[min(len(rest), int(cut)+1):] {
			x.fromServer(&recording.Message{Type: recording.Bytes, Data: rest[:min(len(rest), int(cut)+1)]})
		}
		if x.fromServer(&recording.Message{Type: recording.End}); !ended && !x.isDiverted() {
			t.Error("the page would wait for ever")
		}
	})
}
