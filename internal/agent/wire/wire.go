// Package wire is what a page's agent sends to the recorder: JSON records, one a line. log.ts is the
// sending side. The wire is private to one release; only the stored format is kept stable.
package wire

import (
	"embed"

	"github.com/retake-debugger/retake/internal/bundle"
	"github.com/retake-debugger/retake/internal/recording"
)

//go:embed *.ts
var files embed.FS

// Sources is the TypeScript that both agents share.
var Sources = bundle.Sources{Dir: "agent/wire", Files: files}

// A Record has one of Event, File and Notice.
type Record struct {
	Event  *recording.Event  `json:"event"`
	File   *File             `json:"file"`
	Notice *recording.Notice `json:"notice"`
}

// File is content that the host loaded, as either text or bytes.
type File struct {
	Path  string `json:"path"`
	Name  string `json:"name"`
	Text  string `json:"text"`
	Bytes []byte `json:"bytes"`
}
