// Package traffic makes a recording's messages readable: HTTP, WebSocket frames, Redis commands
// and replies, and bytes of any other kind.
package traffic

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/retake-debugger/retake/internal/recording"
)

const (
	summarySize = 200
	hexSize     = 4 << 10
)

// Summary returns a message in one short line. redis says that one of its ends is a Redis server.
func Summary(message recording.Message, redis bool) string {
	text, binary := decode(message, redis)
	if binary {
		return fmt.Sprintf("%d binary bytes", len(message.Data))
	}
	if text == "" {
		return map[recording.MessageType]string{recording.Open: "connect", recording.End: "end"}[message.Type]
	}
	if first, _, _ := strings.Cut(text, "\n"); isHTTP(message) {
		text = first
	}
	text = strings.ToValidUTF8(text[:min(len(text), summarySize)], "")
	return strings.Join(strings.Fields(text), " ")
}

// Text returns a message in full, or the start of a binary one as a hex dump.
func Text(message recording.Message, redis bool) (text string, cut bool) {
	text, binary := decode(message, redis)
	if binary {
		return hex.Dump(message.Data[:min(len(message.Data), hexSize)]), len(message.Data) > hexSize
	}
	return text, false
}

func decode(message recording.Message, redis bool) (text string, binary bool) {
	data := message.Data
	switch scheme, _, _ := recording.SplitChannel(message.Channel); {
	case redis:
		if text, whole := redisText(data); whole {
			return text, false
		}
	case scheme == "tcp":
		data = unframe(data)
	case message.Type != recording.Effect:
		if text, isHead := headText(data); isHead {
			return text, false
		}
		data = bytes.TrimPrefix(data, []byte("text\n"))
	}
	if head, body, found := bytes.Cut(data, []byte("\r\n\r\n")); found && isText(head) && !isText(body) {
		return fmt.Sprintf("%s\r\n\r\n(%d binary bytes)", head, len(body)), false
	}
	return string(data), !isText(data)
}

// isText allows a broken character at either end, since a stream is cut anywhere.
func isText(data []byte) bool {
	for at, char := range string(data[:min(len(data), hexSize)]) {
		broken := char == utf8.RuneError && at >= utf8.UTFMax && at < min(len(data), hexSize)-utf8.UTFMax
		if broken || (unicode.IsControl(char) && !unicode.IsSpace(char) && char != '\x1b') {
			return false
		}
	}
	return len(data) >= 2*utf8.UTFMax || utf8.Valid(data)
}

func isHTTP(message recording.Message) bool {
	first, _, _ := bytes.Cut(message.Data, []byte("\r\n"))
	_, isHead := headText(message.Data)
	return isHead || bytes.HasPrefix(first, []byte("HTTP/1.")) || bytes.HasSuffix(first, []byte(" HTTP/1.1"))
}

// headText rewrites the JSON line with which a page's request or response starts, as HTTP has it.
func headText(data []byte) (string, bool) {
	line, body, _ := bytes.Cut(data, []byte("\n"))
	var head struct {
		Method, URL, StatusText string
		Status                  int
		Headers                 map[string]string
	}
	if !bytes.HasPrefix(line, []byte(`{"`)) || json.Unmarshal(line, &head) != nil || head.Headers == nil || (head.Method == "") == (head.Status == 0) {
		return "", false
	}
	lines := []string{head.Method + " " + head.URL}
	if head.Status != 0 {
		lines[0] = fmt.Sprintf("%d %s", head.Status, head.StatusText)
	}
	for _, name := range slices.Sorted(maps.Keys(head.Headers)) {
		lines = append(lines, name+": "+head.Headers[name])
	}
	if !isText(body) {
		body = fmt.Appendf(nil, "(%d binary bytes)", len(body))
	}
	return strings.TrimSpace(strings.Join(lines, "\n") + "\n\n" + string(body)), true
}
