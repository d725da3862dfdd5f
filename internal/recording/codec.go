package recording

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"
)

// Record tags. Events are binary because there are millions of them; the rest are JSON.
const (
	tagHost   = 'H'
	tagEvent  = 'E'
	tagFile   = 'F'
	tagNotice = 'N'
	tagEnd    = 'Z'
)

var errShortRecord = errors.New("a record ends too soon")

func appendText[T ~string | ~[]byte](to []byte, text T) []byte {
	return append(binary.AppendUvarint(to, uint64(len(text))), text...)
}

func appendEvent(to []byte, event *Event) []byte {
	to = binary.LittleEndian.AppendUint64(to, math.Float64bits(event.Time))
	to = appendText(appendText(appendText(to, event.Kind), event.Cause), event.Data)
	if input := event.Input; input == nil {
		to = appendText(to, "")
	} else {
		to = appendText(appendText(appendText(to, input.Type), input.Channel), input.Data)
	}
	to = binary.AppendUvarint(to, uint64(len(event.Values)))
	names := make([]string, 0, 8) // on the stack
	for name := range event.Values {
		names = append(names, name)
	}
	slices.Sort(names)
	for _, name := range names {
		to = binary.AppendUvarint(appendText(to, name), uint64(len(event.Values[name])))
		for _, value := range event.Values[name] {
			to = appendText(to, value)
		}
	}
	to = binary.AppendUvarint(to, uint64(len(event.Outputs)))
	for _, output := range event.Outputs {
		to = binary.AppendUvarint(appendText(appendText(to, output.Type), output.Channel), uint64(max(0, output.Size)))
		to = appendText(binary.LittleEndian.AppendUint32(to, output.Sum), output.Head)
	}
	return to
}

// A decoder reads fields until one is short; from then on it gives zeroes and err is set.
type decoder struct {
	rest  []byte
	err   error
	items int
}

func (d *decoder) take(size int) []byte {
	if size > len(d.rest) {
		d.rest, d.err = nil, errShortRecord
		return make([]byte, min(size, 8))
	}
	taken := d.rest[:size:size]
	d.rest = d.rest[size:]
	return taken
}

func (d *decoder) number() int {
	value, size := binary.Uvarint(d.rest)
	if size <= 0 || value > math.MaxInt {
		d.rest, d.err = nil, errShortRecord
		return 0
	}
	d.rest = d.rest[size:]
	return int(value)
}

// count reads the length of a list, which cannot have more items than there are bytes left.
func (d *decoder) count() int {
	count := d.number()
	if count > len(d.rest) {
		d.rest, d.err = nil, errShortRecord
		return 0
	}
	return count
}

// list is count for a list whose items take more in memory than in the log.
func (d *decoder) list() int {
	count := d.count()
	if d.items += count; d.items > maxItems {
		d.rest, d.err = nil, fmt.Errorf("an event passes the limit of %d values", maxItems)
		return 0
	}
	return count
}

func (d *decoder) bytes() []byte {
	if size := d.count(); size > 0 {
		return d.take(size)
	}
	return nil
}

func (d *decoder) text() string { return string(d.bytes()) }

// view is text without the copy, for records that are never written to again.
func (d *decoder) view() string {
	bytes := d.bytes()
	return unsafe.String(unsafe.SliceData(bytes), len(bytes)) //nolint:gosec // as above
}

// eventMemory has room for an input and one output, as most events need: one allocation is quicker than three.
type eventMemory struct {
	Event
	input   Message
	outputs [1]Output
}

// decodeEvent returns an event that shares the memory of its body. It overwrites made, unless that is nil.
func decodeEvent(body []byte, made *eventMemory) (*Event, error) {
	d := decoder{rest: body}
	if made == nil {
		made = &eventMemory{}
	} else {
		made.Event = Event{}
	}
	event := &made.Event
	event.Time = math.Float64frombits(binary.LittleEndian.Uint64(d.take(8)))
	event.Kind, event.Cause, event.Data = d.view(), d.view(), d.bytes()
	if kind := d.view(); kind != "" {
		made.input = Message{Type: MessageType(kind), Channel: d.view(), Data: d.bytes()}
		event.Input = &made.input
	}
	for range d.list() {
		if event.Values == nil {
			event.Values = map[string][]json.RawMessage{}
		}
		name := d.view()
		for range d.list() {
			event.Values[name] = append(event.Values[name], d.bytes())
		}
	}
	for range d.list() {
		output := Output{Type: MessageType(d.view()), Channel: d.view(), Size: d.number()}
		output.Sum, output.Head = binary.LittleEndian.Uint32(d.take(4)), d.view()
		if event.Outputs == nil {
			event.Outputs = made.outputs[:0]
		}
		event.Outputs = append(event.Outputs, output)
	}
	return event, d.err
}
