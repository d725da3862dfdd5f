// Package recording holds the event vocabulary and the stored format. docs/format.md specifies both.
package recording

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"
)

// HostKind says what sort of program a host is.
type HostKind string

// The kinds of host. They are stored, and appear in JSON reports.
const (
	Node    HostKind = "node"
	Browser HostKind = "browser"
	Redis   HostKind = "redis"
	HTTP    HostKind = "http"
)

// An Event is one turn of a host's event loop, with the microtasks that it started.
//
// It holds what came from outside (Data, Input, Values) and a digest of what went out (Outputs).
// Inputs and outputs name places on channels, and so are the changes to the host's vector clock.
type Event struct {
	// Seq counts from 1 within a host. It is 0 for an event that an edited run adds.
	Seq int `json:"-"`
	// Time is the host's own wall clock when the event began, in milliseconds since 1970.
	Time float64 `json:"time"`
	// Kind is the host's word for the sort of event, such as "timer" or "click".
	Kind string `json:"kind"`
	// Cause names the timer, socket, request or element, in terms that survive an edit.
	Cause string `json:"cause,omitempty"`
	// Data is whatever else the host needs to run the event. Only that kind of host reads it.
	Data json.RawMessage `json:"data,omitempty"`
	// Input is the message that set the event off, if one did.
	Input *Message `json:"input,omitempty"`
	// Values holds what each nondeterministic function returned during the event, in order.
	// A name is the function's, followed by a space and its arguments where they matter.
	Values map[string][]json.RawMessage `json:"values,omitempty"`
	// Outputs is the digest of what the event put out.
	Outputs []Output `json:"outputs,omitempty"`
}

// KindMessage is the kind of an event that an edited run adds to deliver a message.
// Such an event has an Input, and neither Cause nor Data.
const KindMessage = "message"

// KindEdit is the kind of an event that an edited run adds to make an edit take effect.
const KindEdit = "edit"

// Ref names an event as users do: HOST:N.
type Ref struct {
	Host string
	Seq  int
}

func (r Ref) String() string { return fmt.Sprintf("%s:%d", r.Host, r.Seq) }

// ParseRef reads HOST:N.
func ParseRef(text string) (Ref, error) {
	name, number, _ := strings.Cut(text, ":")
	seq, err := strconv.Atoi(number)
	if err != nil || seq < 1 || name == "" {
		return Ref{}, fmt.Errorf("%q is not an event; write HOST:N, as `retake log` shows them", text)
	}
	return Ref{Host: name, Seq: seq}, nil
}

// MessageType says how a message counts on its channel.
type MessageType string

// A channel carries at most one Open, then either Bytes or Packets, then at most one End.
const (
	// Open starts a connection.
	Open MessageType = "open"
	// Bytes is part of a stream, which the receiver may read in other pieces than were sent.
	Bytes MessageType = "bytes"
	// Packet arrives whole: the nth sent is the nth received.
	Packet MessageType = "packet"
	// End says that nothing more will be sent.
	End MessageType = "end"
	// Effect goes to no host: printed text, a DOM change, a file write.
	Effect MessageType = "effect"
)

// The effect channels whose text a replay shows.
const (
	Stdout = "stdout"
	Stderr = "stderr"
)

// A Message is something that a host sends or receives.
type Message struct {
	// Channel names a one-way path from one host to one other. Both ends derive the same name.
	Channel string      `json:"channel"`
	Type    MessageType `json:"type"`
	Data    []byte      `json:"data,omitempty"`
}

// An Output is the digest of a message. Successive Bytes or Effects on one channel in one event
// are one Output, so that it does not matter how the writes were cut.
type Output struct {
	Channel string      `json:"channel"`
	Type    MessageType `json:"type"`
	Size    int         `json:"size"`
	// Sum is the CRC-32 (IEEE) of the data.
	Sum uint32 `json:"sum"`
	// Head is the start of the data, for people to read. It is never compared.
	Head string `json:"head,omitempty"`
}

// HeadSize is the most bytes that an Output keeps of its data.
const HeadSize = 120

// Matches reports whether two outputs digest the same message.
func (o Output) Matches(other Output) bool {
	o.Head = other.Head
	return o == other
}

// AppendOutput adds a message to an event's digest. agent/wire/log.ts is its twin.
func AppendOutput(outputs []Output, message Message) []Output {
	at := len(outputs) - 1
	for at >= 0 && outputs[at].Channel != message.Channel {
		at--
	}
	joins := message.Type == Bytes || message.Type == Effect
	if joins && len(message.Data) == 0 {
		return outputs
	}
	if !joins || at < 0 || outputs[at].Type != message.Type {
		at = len(outputs)
		outputs = append(outputs, Output{Channel: message.Channel, Type: message.Type})
	}
	output := &outputs[at]
	output.Head += string(message.Data[:min(len(message.Data), HeadSize-len(output.Head))])
	output.Size += len(message.Data)
	output.Sum = crc32.Update(output.Sum, crc32.IEEETable, message.Data)
	return outputs
}

// Offered starts the Path of a file that an edit has given a tab, and whose URL is not known.
const Offered = "offered:"

// A File is content that a host loaded: a source, a page, a snapshot.
type File struct {
	// Path is what the host calls it: an absolute path, a URL, or a word such as "snapshot".
	Path string `json:"path"`
	// Name is what users call it (relative to the working folder, or a URL's path without the
	// leading slash). It is empty for content that is not theirs to edit.
	Name string `json:"name,omitempty"`
	// Blob is the key of the content.
	Blob string `json:"blob"`
	// Edited marks content that an edit put in place of what was recorded.
	Edited bool `json:"edited,omitempty"`
}

// A Notice tells of something that happened and cannot be replayed, or of a fault in the agent.
type Notice struct {
	// After is the number of events that the log held when it happened.
	After   int    `json:"after"`
	Message string `json:"message"`
	// Place is the user's FILE:LINE, where one is known.
	Place string `json:"place,omitempty"`
}
