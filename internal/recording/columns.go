package recording

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
)

// A tab's events repeat but for their times, clock readings and digests, which break up every match
// that a compressor could find. So a finished log has these in columns of their own.

const (
	tagColumns = 'C'
	// tagShape marks an event whose numbers are in the columns.
	tagShape = 'S'
)

const (
	columnOrder = iota
	columnShapes
	columnTimes
	columnClocks
	columnCounts
	columnRandom
	columnSizes
	columnSums
	columnHeads
	columnCount
)

// exact is the bound below which a float holds every whole number.
const exact = 1 << 53

var errColumns = errors.New("a frame's columns do not fit together")

// A predictor guesses each number from those before it. A column holds how far it was off.
type predictor struct {
	time int64
	// latest holds the last value of each name, or for a clock how far ahead of its event's time that was.
	latest map[string]int64
}

// A coding says how the values of one name are stored: in which column, in which parts of one, and counted from what.
type coding struct {
	column int
	scale  float64
	chain  string
	base   int64
}

func (p *predictor) codingOf(name string) coding {
	switch name {
	case "Math.random":
		return coding{column: columnRandom, scale: exact}
	case "performance.now", "timeStamp":
		return coding{column: columnClocks, scale: 10, chain: "performance.now", base: 10 * p.time}
	case "Date.now":
		return coding{column: columnClocks, scale: 1, chain: name, base: p.time}
	}
	return coding{column: columnCounts, scale: 1, chain: name}
}

func (c coding) text(whole int64) json.RawMessage {
	return strconv.AppendFloat(nil, float64(whole)/c.scale, 'f', -1, 64)
}

// whole returns the whole number that stands for a value, if one gives back its very text.
func (c coding) whole(value json.RawMessage) (int64, bool) {
	if len(value) > 32 {
		return 0, false
	}
	number, err := strconv.ParseFloat(string(value), 64)
	scaled := math.Round(number * c.scale)
	if err != nil || !(math.Abs(scaled) < exact) || scaled < 0 && c.column == columnRandom {
		return 0, false
	}
	return int64(scaled), bytes.Equal(c.text(int64(scaled)), value)
}

type columnWriter struct {
	predictor
	columns [columnCount][]byte
	shapes  map[string]int
}

// toColumns returns the parts of a payload that fromColumns makes the same records of.
func toColumns(records []byte) [][]byte {
	w := columnWriter{predictor: predictor{latest: map[string]int64{}}, shapes: map[string]int{}}
	for d := (decoder{rest: records}); len(d.rest) > 0; {
		tag, body := d.take(1)[0], d.bytes()
		if event, err := decodeEvent(body, nil); tag == tagEvent && err == nil && fitsColumns(event) {
			tag, body = tagShape, appendEvent(nil, w.strip(event))
		}
		shape := string(appendText([]byte{tag}, body))
		number, known := w.shapes[shape]
		if !known {
			w.shapes[shape], w.columns[columnShapes] = len(w.shapes)+1, append(w.columns[columnShapes], shape...)
		}
		w.columns[columnOrder] = binary.AppendUvarint(w.columns[columnOrder], uint64(max(0, number)))
	}
	parts := [][]byte{appendText([]byte{tagColumns}, w.columns[0])}
	for _, column := range w.columns[1:] {
		parts = append(parts, appendText(nil, column))
	}
	return parts
}

func fitsColumns(event *Event) bool {
	for _, values := range event.Values {
		if slices.ContainsFunc(values, func(value json.RawMessage) bool { return len(value) == 0 }) {
			return false
		}
	}
	return event.Time > 0 && event.Time < exact/10 && event.Time == math.Trunc(event.Time)
}

func (w *columnWriter) step(column int, by int64) {
	w.columns[column] = binary.AppendVarint(w.columns[column], by)
}

// strip moves an event's numbers to the columns. It leaves an empty value for each that it takes.
func (w *columnWriter) strip(event *Event) *Event {
	w.step(columnTimes, int64(event.Time)-w.time)
	w.time, event.Time = int64(event.Time), 0
	for _, name := range slices.Sorted(maps.Keys(event.Values)) {
		c := w.codingOf(name)
		for i, value := range event.Values[name] {
			whole, fits := c.whole(value)
			if !fits {
				continue
			}
			if event.Values[name][i] = nil; c.column == columnRandom {
				w.columns[c.column] = append(w.columns[c.column], binary.LittleEndian.AppendUint64(nil, uint64(max(0, whole)))[:7]...)
				continue
			}
			w.step(c.column, whole-c.base-w.latest[c.chain])
			w.latest[c.chain] = whole - c.base
		}
	}
	for i, output := range event.Outputs {
		w.columns[columnSizes] = binary.AppendUvarint(w.columns[columnSizes], uint64(max(0, output.Size)))
		w.columns[columnSums] = binary.LittleEndian.AppendUint32(w.columns[columnSums], output.Sum)
		w.columns[columnHeads] = appendText(w.columns[columnHeads], output.Head)
		event.Outputs[i] = Output{Type: output.Type, Channel: output.Channel}
	}
	return event
}

type columnReader struct {
	predictor
	columns [columnCount]decoder
}

// fromColumns takes a payload that starts with tagColumns.
func fromColumns(payload []byte) (records []byte, err error) {
	r, all := columnReader{predictor: predictor{latest: map[string]int64{}}}, decoder{rest: payload[1:]}
	for i := range r.columns {
		r.columns[i].rest = all.bytes()
	}
	type shape struct {
		tag  byte
		body []byte
	}
	var shapes []shape
	var scratch []byte
	for order, fresh := &r.columns[columnOrder], &r.columns[columnShapes]; len(order.rest) > 0; {
		number := order.number()
		if number == 0 {
			shapes = append(shapes, shape{fresh.take(1)[0], fresh.bytes()})
			number = len(shapes)
		}
		if number > len(shapes) || len(records) > mostInColumns || fresh.err != nil {
			return nil, errColumns
		}
		tag, body := shapes[number-1].tag, shapes[number-1].body
		if tag == tagShape {
			event, err := decodeEvent(body, nil)
			if err != nil {
				return nil, err
			}
			scratch = appendEvent(scratch[:0], r.fill(event))
			tag, body = tagEvent, scratch
		}
		records = appendText(append(records, tag), body)
	}
	for _, column := range append(r.columns[:], all) {
		if err = cmp.Or(err, column.err); len(column.rest) > 0 {
			err = errColumns
		}
	}
	return records, err
}

func (r *columnReader) step(column int) int64 {
	d := &r.columns[column]
	by, size := binary.Varint(d.rest)
	if size <= 0 {
		d.rest, d.err = nil, errShortRecord
		return 0
	}
	d.rest = d.rest[size:]
	return by
}

func (r *columnReader) fill(event *Event) *Event {
	r.time += r.step(columnTimes)
	event.Time = float64(r.time)
	for _, name := range slices.Sorted(maps.Keys(event.Values)) {
		c := r.codingOf(name)
		for i, value := range event.Values[name] {
			switch {
			case len(value) > 0:
			case c.column == columnRandom:
				var whole [8]byte
				copy(whole[:], r.columns[c.column].take(7))
				event.Values[name][i] = c.text(int64(binary.LittleEndian.Uint64(whole[:]) & (exact - 1)))
			default:
				r.latest[c.chain] += r.step(c.column)
				event.Values[name][i] = c.text(c.base + r.latest[c.chain])
			}
		}
	}
	for i := range event.Outputs {
		output := &event.Outputs[i]
		output.Size, output.Head = r.columns[columnSizes].number(), r.columns[columnHeads].view()
		output.Sum = binary.LittleEndian.Uint32(r.columns[columnSums].take(4))
	}
	return event
}
