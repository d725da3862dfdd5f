package traffic

import (
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// redisText writes whole RESP values one a line: a command as it is typed, a reply much as redis-cli does.
func redisText(data []byte) (text string, whole bool) {
	var splitter resp.Splitter
	splitter.Add(data)
	var lines []string
	for _, frame := range splitter.Replies() {
		if frame.Type == 0 {
			return "", false
		}
		lines = append(lines, redisValue(frame.Value, true))
	}
	return strings.Join(lines, "\n"), len(lines) > 0 && splitter.Buffered() == 0
}

func redisValue(value resp.Value, outermost bool) string {
	switch {
	case value.Null:
		return "(nil)"
	case value.IsError():
		return "(error) " + value.Text
	case value.Type == '=':
		return strings.TrimPrefix(value.Text, "txt:")
	case !value.IsAggregate() && (value.Text == "" || !isText([]byte(value.Text))):
		return strconv.Quote(value.Text)
	case !value.IsAggregate():
		return value.Text
	}
	items := make([]string, len(value.Items))
	for i, item := range value.Items {
		items[i] = redisValue(item, false)
	}
	if outermost && len(items) > 0 {
		return strings.Join(items, " ")
	}
	return "[" + strings.Join(items, " ") + "]"
}

// unframe returns the payloads, one a line, of bytes that are exactly some WebSocket text frames.
// Any other bytes come back as they are.
func unframe(data []byte) []byte {
	const finalText, maskBit = 0x81, 0x80
	var text []byte
	for rest := data; len(rest) > 0; {
		if len(rest) < 2 || rest[0] != finalText {
			return data
		}
		start, size := 2, uint64(rest[1]&^maskBit)
		switch {
		case size == 126 && len(rest) >= 4:
			start, size = 4, uint64(binary.BigEndian.Uint16(rest[2:]))
		case size == 127 && len(rest) >= 10:
			start, size = 10, binary.BigEndian.Uint64(rest[2:])
		}
		var mask [4]byte
		if rest[1]&maskBit != 0 {
			copy(mask[:], rest[start:])
			start += len(mask)
		}
		if start > len(rest) || size > uint64(len(rest)-start) {
			return data
		}
		if len(text) > 0 {
			text = append(text, '\n')
		}
		for i, char := range rest[start : start+int(size)] {
			text = append(text, char^mask[i%len(mask)])
		}
		rest = rest[start+int(size):]
	}
	return text
}
