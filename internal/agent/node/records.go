package node

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/retake-debugger/retake/internal/recording"
)

// The tags of the records that log.ts writes, with their fields. A name is a 16-bit number, followed
// by its text the first time. Text and bytes have a 32-bit length, and numbers are float64.
const (
	tagBegin   = iota + 1 // kind, cause, time, JSON data
	tagInput              // channel, type, bytes
	tagNumber             // name, number
	tagValue              // name, JSON
	tagList               // name, a JSON list of all its values so far
	tagOutput             // channel, type, bytes
	tagDigest             // channel, type, size, sum, the first bytes
	tagFinish             // the event is over
	tagKeep               // the event is to be stored even if it never finishes
	tagFile               // path, name, content
	tagNotice             // message, place
	tagHolding            // the agent has begun to hold records, and is to be woken
	tagFlushed            // it has sent all that it held

	newName   = 0x8000
	mostNames = 1 << 12
	smallMap  = 8
)

// A decoder makes an agent's records into its host's log.
type decoder struct {
	from     *bufio.Reader
	log      *recording.LogWriter
	onNotice func(recording.Notice)
	onSignal func(tag byte)

	err    error
	names  [mostNames]string
	event  recording.Event
	isKept bool
	// arena holds the bytes of the event, and is used again for the next.
	arena []byte
}

// run reads to the end of the stream. One that is cut short is no error, since a process may be killed.
func (d *decoder) run() error {
	d.event.Values = map[string][]json.RawMessage{}
	for d.err == nil {
		if tag := d.fixed(1)[0]; d.err == nil {
			d.record(tag)
		}
	}
	if d.isKept {
		d.log.Append(&d.event)
	}
	if errors.Is(d.err, errMalformed) {
		return d.err
	}
	return nil
}

var errMalformed = errors.New("the agent sent a malformed record")

func (d *decoder) record(tag byte) {
	event := &d.event
	switch tag {
	case tagBegin:
		// A map keeps its size, and each later event would pay for walking that of the start-up.
		if len(event.Values) > smallMap {
			event.Values = map[string][]json.RawMessage{}
		}
		clear(event.Values)
		d.arena = d.arena[:0]
		*event = recording.Event{Kind: d.name(), Cause: d.name(), Time: d.float(), Data: d.bytes(), Values: event.Values, Outputs: event.Outputs[:0]}
	case tagInput:
		input := d.message()
		input.Data = d.bytes()
		event.Input = &input
	case tagNumber:
		d.addValue(d.name(), d.number())
	case tagValue:
		d.addValue(d.name(), d.bytes())
	case tagList:
		var list []json.RawMessage
		if name := d.name(); json.Unmarshal(d.bytes(), &list) == nil {
			event.Values[name] = list
		}
	case tagOutput, tagDigest:
		d.addOutput(tag == tagDigest)
	case tagFinish:
		d.log.Append(event)
		d.isKept = false
	case tagKeep:
		d.isKept = true
	default:
		d.aside(tag)
	}
}

// aside reads a record that is no part of an event.
func (d *decoder) aside(tag byte) {
	defer func(size int) { d.arena = d.arena[:size] }(len(d.arena))
	switch tag {
	case tagFile:
		if path, name, content := d.text(), d.text(), d.bytes(); d.err == nil {
			d.log.AddFile(recording.File{Path: path, Name: name}, slices.Clone(content))
		}
	case tagNotice:
		if notice := (recording.Notice{Message: d.text(), Place: d.text()}); d.err == nil {
			d.log.Notice(notice.Message, notice.Place)
			d.onNotice(notice)
		}
	case tagHolding, tagFlushed:
		d.onSignal(tag)
	default:
		d.err = fmt.Errorf("%w, with the tag %d", errMalformed, tag)
	}
}

func (d *decoder) addValue(name string, value json.RawMessage) {
	if d.err == nil {
		d.event.Values[name] = append(d.event.Values[name], value)
	}
}

// addOutput takes a message whole, or else the head and the digest of a large one.
func (d *decoder) addOutput(isDigest bool) {
	defer func(size int) { d.arena = d.arena[:size] }(len(d.arena))
	message := d.message()
	var size, sum float64
	if isDigest {
		size, sum = d.float(), d.float()
	}
	if message.Data = d.bytes(); d.err != nil {
		return
	}
	if isDigest {
		d.event.Outputs = appendDigest(d.event.Outputs, message, int(size), uint32(sum))
	} else {
		d.event.Outputs = recording.AppendOutput(d.event.Outputs, message)
	}
}

func (d *decoder) message() recording.Message {
	return recording.Message{Channel: d.name(), Type: recording.MessageType(d.name())}
}

// fixed returns bytes that are good until the next read. After an error they are zeroes.
func (d *decoder) fixed(size int) (field []byte) {
	if d.err == nil {
		field, d.err = d.from.Peek(size)
	}
	if d.err != nil {
		return make([]byte, size)
	}
	_, d.err = d.from.Discard(size)
	return field
}

func (d *decoder) float() float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(d.fixed(8)))
}

// number reads a number as JSON.
func (d *decoder) number() json.RawMessage {
	start := len(d.arena)
	if value := d.float(); math.IsNaN(value) || math.IsInf(value, 0) {
		d.arena = append(d.arena, "null"...)
	} else {
		d.arena = strconv.AppendFloat(d.arena, value, 'f', -1, 64)
	}
	return d.arena[start:]
}

func (d *decoder) bytes() []byte {
	start, size := len(d.arena), int(binary.LittleEndian.Uint32(d.fixed(4)))
	if size > 0 {
		d.arena = slices.Grow(d.arena, size)[:start+size]
		_, d.err = io.ReadFull(d.from, d.arena[start:])
	}
	return d.arena[start:]
}

func (d *decoder) text() string { return string(d.bytes()) }

func (d *decoder) name() string {
	number := binary.LittleEndian.Uint16(d.fixed(2))
	if number&newName != 0 {
		d.names[number%mostNames] = d.text()
	}
	return d.names[number%mostNames]
}
