package recording

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
)

// A Piece is one frame of a log, or one blob. Recordings are written and sent in pieces.
// A piece says where it belongs, so that storing it twice does no harm.
type Piece struct {
	// Key is a blob's key, or names a log among all that may reach the same store.
	Key  string
	Blob bool
	// Number counts a log's frames from 0. Frame 0 names the host.
	Number int
	// Data is as it stands on disk.
	Data []byte
	// Parting marks the short frame that says why a log stops. A store that is full still takes it.
	Parting bool

	// midLog says that this process made the frame, and knows that it does not end its log.
	midLog bool
}

// A Store keeps the pieces that a Writer makes. It is used concurrently.
type Store interface {
	Put(pieces ...Piece) error
	// Has reports whether a blob need not be put again.
	Has(key string) bool
	// Finish says that no more will be put, and makes what was put survive a loss of power.
	Finish() error
}

const (
	tagFrame = 'f'
	tagBlob  = 'b'
)

// AppendPiece encodes a piece for a spool or the network.
func AppendPiece(to []byte, piece Piece) []byte {
	tag := byte(tagFrame)
	if piece.Blob {
		tag = tagBlob
	}
	return appendText(binary.AppendUvarint(appendText(append(to, tag), piece.Key), uint64(piece.Number)), piece.Data)
}

// DecodePieces returns the whole pieces that data starts with, and their size. They share data.
func DecodePieces(data []byte) (pieces []Piece, size int) {
	for d := (decoder{rest: data}); len(d.rest) > 0; size = len(data) - len(d.rest) {
		tag := d.take(1)[0]
		piece := Piece{Blob: tag == tagBlob, Key: d.text(), Number: d.number(), Data: d.bytes()}
		if d.err != nil || (tag != tagBlob && tag != tagFrame) {
			break
		}
		pieces = append(pieces, piece)
	}
	return pieces, size
}

var logKey = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}$`)

// Check returns the number of events in a piece that came from elsewhere, or an error if storing
// it would make a recording unreadable.
func (p Piece) Check() (events int, err error) {
	if p.Blob {
		_, err := unpackBlob(p.Key, p.Data)
		return 0, err
	}
	if !logKey.MatchString(p.Key) {
		return 0, fmt.Errorf("%.80q cannot name a log", p.Key)
	}
	records, size, err := decodeFrame(p.Data)
	if err != nil {
		return 0, err
	}
	if size != len(p.Data) {
		return 0, errors.New("there is more after the frame")
	}
	log := &Log{Torn: true}
	if p.Number > 0 {
		log.Name = "earlier"
	}
	if err := log.addRecords(records, &budget{limit: 2 * maxUnpacked}); err != nil {
		return 0, err
	}
	if log.Name == "" {
		return 0, errNoHost
	}
	return len(log.Events), nil
}

// splitHost takes apart the first frame of a log.
func splitHost(frame []byte) (host Host, rest []byte, err error) {
	records, _, err := decodeFrame(frame)
	if err != nil {
		return host, nil, err
	}
	d := decoder{rest: records}
	if tag, body := d.take(1)[0], d.bytes(); tag == tagHost && d.err == nil {
		return host, d.rest, json.Unmarshal(body, &host)
	}
	return host, nil, errNoHost
}

func hostFrame(host Host, rest []byte) ([]byte, error) {
	body, err := json.Marshal(host)
	return encodeFrame(append(appendText([]byte{tagHost}, body), rest...)), err
}

// endsLog reports whether a frame holds the end mark.
func endsLog(frame []byte) bool {
	records, _, _ := decodeFrame(frame)
	var tag byte
	for d := (decoder{rest: records}); len(d.rest) > 0; d.bytes() {
		tag = d.take(1)[0]
	}
	return tag == tagEnd
}
