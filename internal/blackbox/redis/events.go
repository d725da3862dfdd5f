package redis

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/retake-debugger/retake/internal/recording"
)

// The kinds of event. They are stored; docs/redis.md describes them.
const (
	kindAccept  = "accept"
	kindCommand = "command"
	kindReply   = "reply"
	kindPush    = "push"
	kindClose   = "close"
	// Only edited runs have these.
	kindTimeout = "timeout"
	kindChange  = "change"
)

// sentValue names the value in which an event keeps all that Redis sent during it. It is a value
// rather than the event's Data so that a saved run holds its own replies.
const sentValue = "sent"

// changesValue names the value in which a saved run keeps the commands that were applied just
// before an event.
const changesValue = "changes"

// The paths of a log's files. Each holds RESP commands that rebuild keys.
const (
	wholeSnapshot = "snapshot"
	snapshotPart  = "snapshot-part"
)

// info describes the host in its log.
type info struct {
	// Listen is the address that clients connected to.
	Listen string `json:"listen"`
}

// stored is a message as sentValue keeps it.
type stored struct {
	// To is the channel. It is left out for the connection that the event's Input came on.
	To    string `json:"to,omitempty"`
	Text  string `json:"text,omitempty"`
	Bytes []byte `json:"bytes,omitempty"`
	End   bool   `json:"end,omitempty"`
}

func replyChannel(event *recording.Event) string {
	if event.Input == nil {
		return ""
	}
	return recording.ReverseChannel(event.Input.Channel)
}

// appendSent adds the value that keeps messages: a list of stored, or just the text in the usual
// case of one reply to the connection named by usual.
func appendSent(out []byte, usual string, messages []recording.Message) json.RawMessage {
	if len(messages) == 1 && messages[0].Channel == usual && messages[0].Type == recording.Bytes && utf8.Valid(messages[0].Data) {
		return appendJSONString(out, messages[0].Data)
	}
	list := make([]stored, len(messages))
	for i, message := range messages {
		list[i].End = message.Type == recording.End
		if message.Channel != usual {
			list[i].To = message.Channel
		}
		if utf8.Valid(message.Data) {
			list[i].Text = string(message.Data)
		} else {
			list[i].Bytes = message.Data
		}
	}
	encoded, _ := json.Marshal(list) // strings and bytes always encode
	return append(out, encoded...)
}

// appendJSONString is json.Marshal for valid UTF-8, without its allocations.
func appendJSONString(out, text []byte) []byte {
	out = append(out, '"')
	copied := 0
	for i, b := range text {
		if b >= ' ' && b != '"' && b != '\\' {
			continue
		}
		out, copied = append(out, text[copied:i]...), i+1
		if at := strings.IndexByte("\r\n\"\\", b); at >= 0 {
			out = append(out, '\\', `rn"\`[at])
		} else {
			out = fmt.Appendf(out, `\u%04x`, b)
		}
	}
	return append(append(out, text[copied:]...), '"')
}

func decodeSent(event *recording.Event, value json.RawMessage) ([]recording.Message, error) {
	list := make([]stored, 1)
	var into any = &list
	if bytes.HasPrefix(value, []byte(`"`)) {
		into = &list[0].Text
	}
	if err := json.Unmarshal(value, into); err != nil {
		return nil, fmt.Errorf("the replies that event %d keeps cannot be read: %w", event.Seq, err)
	}
	messages := make([]recording.Message, len(list))
	for i, item := range list {
		messages[i] = recording.Message{Channel: item.To, Type: recording.Bytes, Data: append(item.Bytes, item.Text...)}
		if item.To == "" {
			messages[i].Channel = replyChannel(event)
		}
		if item.End {
			messages[i].Type = recording.End
		}
	}
	return messages, nil
}

// now is the proxy's clock, in the unit of an event's Time.
func now() float64 { return float64(time.Now().UnixMicro()) / 1000 }

func loggedSent(event *recording.Event) ([]recording.Message, error) {
	if values := event.Values[sentValue]; len(values) > 0 {
		return decodeSent(event, values[0])
	}
	return nil, nil
}
