package node

import (
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	agent "github.com/retake-debugger/retake/internal/agent/node"
	"github.com/retake-debugger/retake/internal/host"
)

// A library is the sources of one Node's built-in modules.
type library struct {
	sources map[string]string
}

// Node's path module goes through a path one character at a time, with two calls for each. That is a
// quarter of the JavaScript that loading packages runs, so the module gets a later declaration of the function.
const (
	normalizeString = "function normalizeString(path, allowAboveRoot, separator, isPathSeparator) {"
	bySegments      = "\n" + normalizeString + `
  const { ArrayPrototypeJoin, StringPrototypeReplaceAll, StringPrototypeSplit } = primordials;
  if (isPathSeparator(92)) path = StringPrototypeReplaceAll(path, '\\', '/');
  const parts = StringPrototypeSplit(path, '/');
  let kept = 0;
  for (let i = 0; i < parts.length; i++) {
    const part = parts[i];
    if (part === '' || part === '.') continue;
    if (part === '..' && kept > 0 && parts[kept - 1] !== '..') kept--;
    else if (part !== '..' || allowAboveRoot) parts[kept++] = part;
  }
  parts.length = kept;
  return ArrayPrototypeJoin(parts, separator);
}`
)

// libraries holds them by blob, since every process of a recording and every run has the same.
var libraries sync.Map

func loadLibrary(world host.World) (*library, error) {
	files := world.Log().Files
	if len(files) == 0 || files[0].Path != agent.LibraryPath {
		return nil, errors.New("the log does not hold Node's library")
	}
	if known, ok := libraries.Load(files[0].Blob); ok {
		return known.(*library), nil
	}
	content, err := world.Recording().Blob(files[0].Blob)
	if err != nil {
		return nil, err
	}
	l := &library{}
	// It is several megabytes, which this reads in a quarter of the time that encoding/json takes.
	if err := json.Unmarshal(content, &l.sources, jsontext.AllowInvalidUTF8(true)); err != nil {
		return nil, fmt.Errorf("reading Node's library: %w", err)
	}
	if strings.Contains(l.sources["path"], normalizeString) {
		l.sources["path"] += bySegments
	}
	known, _ := libraries.LoadOrStore(files[0].Blob, l)
	return known.(*library), nil
}

// builtinSource finds a module in the library, or else among the files: a large one is stored when it loads.
func (h *Host) builtinSource(id string) (string, bool) {
	if source, ok := h.library.sources[id]; ok {
		return source, true
	}
	return h.storedText("node:" + id)
}
