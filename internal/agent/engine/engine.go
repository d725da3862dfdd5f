// Package engine is what both agents record of the JavaScript engine itself: which built-ins it
// has, and what Intl answers. Its twin is coordinator/js.
package engine

import (
	"embed"

	"github.com/retake-debugger/retake/internal/bundle"
)

//go:embed *.ts
var files embed.FS

// Sources is the TypeScript for agents to bundle.
var Sources = bundle.Sources{Dir: "agent/engine", Files: files}
