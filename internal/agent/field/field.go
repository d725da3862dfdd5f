// Package field holds the agents of field mode, which report crashes and record nothing.
package field

import (
	"embed"

	"github.com/retake-debugger/retake/internal/bundle"
)

//go:embed node/*.ts page/*.ts shared/*.ts
var files embed.FS

// Sources is the agents' TypeScript.
var Sources = bundle.Sources{Dir: "agent/field", Files: files}

func build(entry string) (string, error) {
	return bundle.Build(bundle.Options{Entry: "agent/field/" + entry, Sources: []bundle.Sources{Sources}, Export: "agent", Minify: true})
}

// Node returns the preload for Node. It expects plan.json beside it, and names a source map as arrow.ts needs.
func Node() (string, error) {
	script, err := build("node/main.ts")
	return script + "\n//# sourceMappingURL=data:,", err
}

// Page returns a script that declares agent, whose start takes a plan and the path to report to.
func Page() (string, error) { return build("page/main.ts") }
