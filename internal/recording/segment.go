package recording

import "sync"

// A Segment makes one frame of a log, for a recorder that keeps nothing from one frame to the next.
type Segment struct {
	*LogWriter
	pieces *pieceList
}

type pieceList struct {
	mu  sync.Mutex
	all []Piece
}

func (l *pieceList) Put(pieces ...Piece) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.all = append(l.all, pieces...)
	return nil
}

func (l *pieceList) Has(string) bool { return false }
func (l *pieceList) Finish() error   { return nil }

// NewSegment starts frame number of the log with that key. Frame 0 names host. Such a log has no
// end mark.
func NewSegment(key string, number int, host Host) Segment {
	pieces := &pieceList{}
	w := &Writer{store: pieces, budget: &budget{limit: maxUnpacked / 4}}
	log := &LogWriter{recording: w, name: host.Name, kind: host.Kind, key: key, frames: number, oneFrame: true}
	if host.Unending = true; number == 0 {
		log.addJSON(tagHost, host)
	}
	return Segment{log, pieces}
}

// Pieces returns the blobs that the segment lists, and then its frame.
func (s Segment) Pieces() ([]Piece, error) {
	frame := Piece{Key: s.key, Number: s.frames, Data: encodeFrame(s.records)}
	return append(s.pieces.all, frame), s.recording.Err()
}
