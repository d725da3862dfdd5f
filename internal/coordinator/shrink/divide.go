package shrink

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/recording"
)

// longestQuote is how much of a message a step shows.
const longestQuote = 200

// A segment is one message of a stream, which ends at an offset.
type segment struct {
	end  int
	text string
	// upgrade says that all the rest depends on it.
	upgrade bool
}

// divide makes an input of each message in a channel's data, however the reads happened to cut them.
func divide(reads []*order.Entry) (parts []*input) {
	var stream []byte
	for _, entry := range reads {
		if entry.Event.Input.Type != recording.Bytes {
			parts = append(parts, &input{events: []*order.Entry{entry}, text: "send " + quote(entry.Event.Input.Data)})
		}
		stream = append(stream, entry.Event.Input.Data...)
	}
	if len(parts) > 0 || len(stream) == 0 {
		return parts
	}
	segments := httpSegments(stream)
	if segments == nil {
		segments = plainSegments(stream, reads)
	}
	var parent *input
	at, read, within := 0, 0, 0
	for _, each := range segments {
		part := &input{text: each.text, parent: parent}
		for at < each.end {
			size := min(each.end-at, len(reads[read].Event.Input.Data)-within)
			part.pieces = append(part.pieces, piece{reads[read], within, within + size})
			if at, within = at+size, within+size; within == len(reads[read].Event.Input.Data) {
				read, within = read+1, 0
			}
		}
		if parts = append(parts, part); each.upgrade {
			parent = part
		}
	}
	return parts
}

func quote(data []byte) string {
	if len(data) > longestQuote {
		return fmt.Sprintf("%q… (%d bytes)", data[:longestQuote], len(data))
	}
	if text := string(data); utf8.Valid(data) && !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' }) {
		return text
	}
	return fmt.Sprintf("%q", data)
}

// httpSegments returns nil for a stream that does not start with an HTTP request.
func httpSegments(stream []byte) (segments []segment) {
	source := bytes.NewReader(stream)
	reader := bufio.NewReader(source)
	for end := 0; end < len(stream); {
		request, err := http.ReadRequest(reader)
		var body []byte
		if err == nil {
			body, err = io.ReadAll(request.Body)
		}
		switch {
		case err != nil && segments == nil:
			return nil
		case err != nil:
			return append(segments, segment{end: len(stream), text: "send " + quote(stream[end:])})
		}
		end = len(stream) - source.Len() - reader.Buffered()
		found := segment{end: end, text: strings.TrimSpace(request.Method + " " + request.RequestURI + " " + quote(body))}
		if found.upgrade = strings.EqualFold(request.Header.Get("Upgrade"), "websocket"); found.upgrade {
			found.text = "open a WebSocket to " + request.RequestURI
			return append(append(segments, found), socketSegments(stream, end)...)
		}
		segments = append(segments, found)
	}
	return segments
}

// socketSegments divides a client's WebSocket frames, from an offset on, into whole messages.
func socketSegments(stream []byte, at int) (segments []segment) {
	var message []byte
	for at < len(stream) {
		payload, final, size := socketFrame(stream[at:])
		if size == 0 {
			break
		}
		const closeCode = 8
		closes := stream[at]&0x0f == closeCode
		if at, message = at+size, append(message, payload...); closes {
			segments, message = append(segments, segment{end: at, text: "close the WebSocket"}), nil
		} else if final {
			segments, message = append(segments, segment{end: at, text: "send on the WebSocket " + quote(message)}), nil
		}
	}
	if at < len(stream) || message != nil {
		segments = append(segments, segment{end: len(stream), text: "send part of a WebSocket message"})
	}
	return segments
}

// socketFrame reads one masked frame. Its size is 0 if the frame is not all there.
func socketFrame(data []byte) (payload []byte, final bool, size int) {
	const maskSize = 4
	if len(data) < 2+maskSize {
		return nil, false, 0
	}
	head, length := 2, uint64(data[1]&0x7f)
	switch {
	case length == 126:
		head, length = 4, uint64(binary.BigEndian.Uint16(data[2:]))
	case length == 127 && len(data) >= 10:
		head, length = 10, binary.BigEndian.Uint64(data[2:])
	}
	if len(data) < head+maskSize || length > uint64(len(data)-head-maskSize) {
		return nil, false, 0
	}
	payload = bytes.Clone(data[head+maskSize:][:length])
	for i := range payload {
		payload[i] ^= data[head+i%maskSize]
	}
	return payload, data[0]&0x80 != 0, head + maskSize + len(payload)
}

// plainSegments divides text into lines, and anything else as it was read.
func plainSegments(stream []byte, reads []*order.Entry) (segments []segment) {
	end := 0
	add := func(data []byte, shown []byte) {
		if end += len(data); len(data) > 0 {
			segments = append(segments, segment{end: end, text: "send " + quote(shown)})
		}
	}
	// Redis's commands span lines, and its proxy logs them one by one.
	if reads[0].Log.Kind == recording.Node && utf8.Valid(stream) && bytes.HasSuffix(stream, []byte("\n")) {
		for line := range bytes.Lines(stream) {
			add(line, bytes.TrimRight(line, "\r\n"))
		}
		return segments
	}
	for _, entry := range reads {
		add(entry.Event.Input.Data, entry.Event.Input.Data)
	}
	return segments
}
