// Package suite treats a folder of recordings as regression tests.
package suite

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/retake-debugger/retake/internal/coordinator/trial"
)

const (
	manifestFile = "recording.json"
	packedSuffix = ".retake"
	assertSuffix = ".assert"
)

// Find lists the recordings under a folder that is not itself one: folders, and packed files named *.retake.
func Find(dir string) (paths []string) {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() || isRecording(dir) {
		return nil
	}
	// With the separator, a link to a folder is followed.
	_ = filepath.WalkDir(dir+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		switch {
		case errors.Is(err, fs.ErrPermission), err == nil && (isRecording(path) || strings.HasSuffix(path, packedSuffix)):
			paths = append(paths, path)
		case err == nil && entry.Name() != "node_modules" && entry.Name() != ".git":
			return nil
		}
		if entry != nil && entry.IsDir() {
			return fs.SkipDir
		}
		return nil
	})
	return paths
}

// isRecording is also true of one that has lost its manifest, so that the damage is reported.
func isRecording(dir string) bool {
	_, noManifest := os.Stat(filepath.Join(dir, manifestFile))
	logs, _ := fs.Glob(os.DirFS(dir), "hosts/*.log")
	return noManifest == nil || len(logs) > 0
}

// An Incident is a recording, and the assertion that is kept beside it, if any.
type Incident struct {
	Path, Host, Assertion string
}

// An Outcome is what came of trying one recording. It has a Result or an error.
type Outcome struct {
	Recording string `json:"recording"`
	*trial.Result
	Error string `json:"error,omitempty"`

	Err  error         `json:"-"`
	Took time.Duration `json:"-"`
}

// Run tries one recording.
func Run(path string, try func(Incident) (*trial.Result, error)) Outcome {
	outcome, started := Outcome{Recording: path}, time.Now()
	incident, err := read(path)
	if err == nil {
		outcome.Result, err = try(incident)
	}
	if outcome.Took = time.Since(started); err != nil {
		outcome.Result, outcome.Err, outcome.Error = nil, err, err.Error()
	}
	return outcome
}

var hostPrefix = regexp.MustCompile(`^([A-Za-z0-9][A-Za-z0-9_.-]*)\s*:`)

// read finds NAME.assert beside NAME or NAME.retake. It holds an expression, after "HOST:" if need be.
func read(path string) (Incident, error) {
	incident := Incident{Path: path}
	name := strings.TrimSuffix(filepath.Clean(path), packedSuffix) + assertSuffix
	text, err := os.ReadFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		return incident, nil
	}
	if err == nil {
		text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	}
	if err != nil {
		return incident, fmt.Errorf("cannot read the assertion: %w; make it a readable UTF-8 file", err)
	}
	incident.Assertion = strings.TrimSuffix(strings.TrimSpace(string(text)), ";")
	if match := hostPrefix.FindStringSubmatch(incident.Assertion); match != nil {
		incident.Host, incident.Assertion = match[1], strings.TrimSpace(incident.Assertion[len(match[0]):])
	}
	if incident.Assertion == "" {
		return incident, fmt.Errorf("%s has no expression; write one, as in `tab-2: total === 12`, or remove the file", name)
	}
	return incident, nil
}
