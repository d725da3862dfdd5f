package edit

import (
	"path"
	"regexp"
	"slices"

	agent "github.com/retake-debugger/retake/internal/agent/node"
	"github.com/retake-debugger/retake/internal/recording"
)

// typeStripper is Node's own compiler, which a replay can run on new text.
const typeStripper = "node:internal/deps/amaro/dist/index"

var emitsMetadata = regexp.MustCompile(`(?m)^[^/\n]*"emitDecoratorMetadata"\s*:\s*true`)

// bypassLoader sees to a file that a module loader compiled as it was loaded, often in another
// program whose answers only the log has. The loader is given the recorded text again, and the
// Node host compiles the edited one in place of what the loader makes.
func (e *Edit) bypassLoader(old version, content []byte) {
	compilers := slices.DeleteFunc(slices.Clone(e.Recording.Logs), func(log *recording.Log) bool { return !usedLoader(log, old.Path) })
	if len(compilers) == 0 || (decorator.Match(content) && e.needsMetadata()) {
		return
	}
	for _, log := range compilers {
		// The loader may have read it in a thread of its own.
		if !hasFile(log, old.Path) {
			log.Files = append(log.Files, old.File)
			e.Recording.SetFile(&log.Files[len(log.Files)-1], content)
		}
	}
	recorded := recording.File{Path: agent.RecordedPrefix + old.Path, Blob: old.Blob}
	for _, log := range e.Recording.Logs {
		if hasFile(log, old.Path) && !hasFile(log, recorded.Path) {
			log.Files = append(log.Files, recorded)
		}
	}
	e.Notes = append(e.Notes, old.Name+" was compiled by retake in place of your loader, with no check of types")
}

func hasFile(log *recording.Log, path string) bool {
	return slices.ContainsFunc(log.Files, func(file recording.File) bool { return file.Path == path })
}

func usedLoader(log *recording.Log, file string) bool {
	name := agent.CompiledPrefix + file
	if hasFile(log, typeStripper) && hasFile(log, file) {
		return false
	}
	return slices.ContainsFunc(log.Events, func(event *recording.Event) bool { return event.Values[name] != nil })
}

// needsMetadata reports whether decorators are to be told of types, which only TypeScript's own compiler knows.
func (e *Edit) needsMetadata() bool {
	return slices.ContainsFunc(e.versions(), func(v version) bool {
		if matches, _ := path.Match("tsconfig*.json", path.Base(v.Name)); !matches {
			return false
		}
		settings, _ := e.Recording.Blob(v.Blob) // A replay reports a damaged blob.
		return emitsMetadata.Match(settings)
	})
}
