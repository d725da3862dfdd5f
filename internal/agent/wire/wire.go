// Package wire is what agents send to the recorder: JSON records, one a line. log.ts is the
// sending side. The wire is private to one release; only the stored format is kept stable.
package wire

import (
	"embed"
	"encoding/json"
	"fmt"

	"github.com/retake-debugger/retake/internal/bundle"
	"github.com/retake-debugger/retake/internal/recording"
)

//go:embed *.ts
var files embed.FS

// Sources is the TypeScript that both agents share.
var Sources = bundle.Sources{Dir: "agent/wire", Files: files}

// A Record has one of Event, File and Notice.
type Record struct {
	Event *recording.Event `json:"event"`
	// Unfinished marks an event that is sent before its end because the host may be about to die.
	// It is kept only if no other event follows.
	Unfinished bool              `json:"unfinished"`
	File       *File             `json:"file"`
	Notice     *recording.Notice `json:"notice"`
}

// File is content that the host loaded, as either text or bytes.
type File struct {
	Path  string `json:"path"`
	Name  string `json:"name"`
	Text  string `json:"text"`
	Bytes []byte `json:"bytes"`
}

// A Sink puts one agent's records into its host's log. It is not safe for concurrent use.
type Sink struct {
	Log *recording.LogWriter
	// OnNotice, if set, is told of each notice as it arrives.
	OnNotice func(recording.Notice)

	unfinished *recording.Event
}

// AddLine decodes one record and stores it.
func (s *Sink) AddLine(line []byte) error {
	var record Record
	if err := json.Unmarshal(line, &record); err != nil {
		return fmt.Errorf("reading a record from %s: %w", s.Log.Name(), err)
	}
	switch {
	case record.Event != nil && record.Unfinished:
		s.unfinished = record.Event
	case record.Event != nil:
		s.unfinished = nil
		s.Log.Append(record.Event)
	case record.File != nil:
		file := record.File
		s.Log.AddFile(recording.File{Path: file.Path, Name: file.Name}, append(file.Bytes, file.Text...))
	case record.Notice != nil:
		s.Log.Notice(record.Notice.Message, record.Notice.Place)
		if s.OnNotice != nil {
			s.OnNotice(*record.Notice)
		}
	}
	return nil
}

// Close stores an unfinished last event, and ends the log.
func (s *Sink) Close() {
	if s.unfinished != nil {
		s.Log.Append(s.unfinished)
		s.unfinished = nil
	}
	s.Log.Close()
}
