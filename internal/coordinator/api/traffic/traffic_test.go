package traffic

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/retake-debugger/retake/internal/property"
	"github.com/retake-debugger/retake/internal/recording"
)

func TestSummary(t *testing.T) {
	for _, test := range []struct {
		channel, data string
		redis         bool
		want          string
	}{
		{"http:a>b", `{"method":"POST","url":"/orders","headers":{}}` + "\n{}", false, "POST /orders"},
		{"http:b>a", `{"status":201,"statusText":"Created","headers":{"etag":"1"}}`, false, "201 Created"},
		{"http:b>a", `{"status":5}`, false, `{"status":5}`},
		{"ws:a>b", "text\nhello\nthere", false, "hello there"},
		{"tcp:a>b", "GET / HTTP/1.1\r\nHost: a\r\n\r\n", false, "GET / HTTP/1.1"},
		{"tcp:b>a", "HTTP/1.1 200 OK\r\n\r\n\x00\x01", false, "HTTP/1.1 200 OK"},
		{"tcp:a>b", "\x81\x02hi\x81\x82\x01\x02\x03\x04xm", false, "hi yo"},
		{"tcp:a>b", "\x81\x09cut", false, "5 binary bytes"},
		{"tcp:a>b", "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$0\r\n\r\n", true, `SET k ""`},
		{"tcp:b>a", "*2\r\n*1\r\n:1\r\n$-1\r\n-ERR no\r\n", true, "[1] (nil) (error) ERR no"},
	} {
		if got := Summary(recording.Message{Channel: test.channel, Type: recording.Bytes, Data: []byte(test.data)}, test.redis); got != test.want {
			t.Errorf("%q reads as %q, not %q", test.data, got, test.want)
		}
	}
}

func TestAnyBytesHaveAShortSummary(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"\x81", "\x7e", "\x7f", "\xff", "\x00", "*", "$", "2", "-1", "\r\n", "é", `{"`, "text\n"})
	property.Check(t, func(t *rapid.T) {
		message := recording.Message{Channel: rapid.SampledFrom([]string{"tcp:a>b", "ws:a>b"}).Draw(t, "channel")}
		for _, piece := range rapid.SliceOf(pieces).Draw(t, "pieces") {
			message.Data = append(message.Data, piece...)
		}
		if summary := Summary(message, rapid.Bool().Draw(t, "redis")); len(summary) > summarySize {
			t.Fatalf("the summary has %d bytes", len(summary))
		}
	})
}
