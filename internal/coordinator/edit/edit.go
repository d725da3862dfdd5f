// Package edit puts changed code in place of a recording's files. The recording itself never changes.
package edit

import (
	"bytes"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/recording"
)

// An Edit is a set of changed files.
type Edit struct {
	// Recording is the original with the changes in place.
	Recording *recording.Recording
	// Files names what has been changed or added.
	Files []string
	// Unused names files that a patch changes and the recorded run never loaded, such as tests.
	Unused []string
	// Notes say in what way the edit may differ from what the user would really run.
	Notes []string
}

// New starts an edit that changes nothing.
func New(rec *recording.Recording) *Edit { return &Edit{Recording: rec.View()} }

// A version is one content of a user's file, as one kind of host knew it.
type version struct {
	kind recording.HostKind
	recording.File
}

// versions lists each distinct file once.
func (e *Edit) versions() []version {
	var all []version
	seen := map[version]bool{}
	for _, log := range e.Recording.Logs {
		for _, file := range log.Files {
			if v := (version{log.Kind, file}); file.Name != "" && !seen[v] {
				seen[v], all = true, append(all, v)
			}
		}
	}
	return all
}

// replace changes a file wherever it was loaded. A server's file and the script that a tab got
// from it have different names, so across kinds of host it is known by its content.
func (e *Edit) replace(old version, content []byte) error {
	was, err := e.Recording.Blob(old.Blob)
	if err != nil || bytes.Equal(was, content) {
		return err
	}
	if problem := checkSyntax(old.Name, content); problem != nil && checkSyntax(old.Name, was) == nil {
		return problem
	}
	for _, log := range e.Recording.Logs {
		for i, file := range log.Files {
			if file.Name != "" && file.Blob == old.Blob && (file.Name == old.Name || (log.Kind != old.kind && len(was) > 0)) {
				e.Recording.SetFile(&log.Files[i], content)
			}
		}
	}
	e.bypassLoader(old, content)
	e.note(old.Name)
	return nil
}

// add puts in a file that was never loaded, beside one that was, on the hosts that have that one.
func (e *Edit) add(beside version, relative string, content []byte) error {
	name := path.Join(path.Dir(beside.Name), relative)
	if err := checkSyntax(name, content); err != nil {
		return err
	}
	for _, log := range e.Recording.Logs {
		at := slices.IndexFunc(log.Files, func(file recording.File) bool { return file.Name == beside.Name })
		if at < 0 || log.Kind != beside.kind || slices.ContainsFunc(log.Files, func(file recording.File) bool { return file.Name == name }) {
			continue
		}
		// A path may be a URL, which path.Join would spoil.
		root, _, _ := strings.Cut(log.Files[at].Path, "?")
		root = strings.TrimSuffix(root, beside.Name)
		added := recording.File{Path: root + name, Name: name}
		if !strings.Contains(root, "://") {
			added.Path = path.Join(path.Dir(log.Files[at].Path), relative)
		}
		e.Recording.SetFile(&added, content)
		log.Files = append(log.Files, added)
	}
	e.note(name)
	return nil
}

func (e *Edit) note(name string) {
	if !slices.Contains(e.Files, name) {
		e.Files = append(e.Files, name)
	}
}

var loaders = map[string]api.Loader{
	".js": api.LoaderJS, ".cjs": api.LoaderJS, ".mjs": api.LoaderJS, ".jsx": api.LoaderJSX, ".json": api.LoaderJSON,
	".ts": api.LoaderTS, ".cts": api.LoaderTS, ".mts": api.LoaderTS, ".tsx": api.LoaderTSX,
}

// checkSyntax catches a slip in the edit, which would otherwise pass for a new failure of the app.
func checkSyntax(name string, content []byte) error {
	loader, isCode := loaders[path.Ext(name)]
	if !isCode {
		return nil
	}
	problems := api.Transform(string(content), api.TransformOptions{Loader: loader, LogLevel: api.LogLevelSilent}).Errors
	if len(problems) == 0 || problems[0].Location == nil {
		return nil
	}
	at := problems[0].Location
	return fmt.Errorf("%s:%d does not parse once edited: %s, in %.120q; correct the edit", name, at.Line, problems[0].Text, strings.TrimSpace(at.LineText))
}

// likeness says how well two paths name the same file: the number of parts at their ends that
// agree, if one path is the end of the other, and more if they are equal; else 0.
func likeness(a, b string) int {
	if len(a) < len(b) {
		a, b = b, a
	}
	switch parts := strings.Count(b, "/") + 1; {
	case a == b:
		return 2*parts + 1
	case strings.HasSuffix(a, "/"+b):
		return 2 * parts
	}
	return 0
}

// Replace is ReplaceOn, for the first host that has the file.
func (e *Edit) Replace(name string, content []byte) error { return e.ReplaceOn("", name, content) }

// ReplaceOn gives one host's file a whole new text, and so the same file on other hosts.
func (e *Edit) ReplaceOn(hostName, name string, content []byte) error {
	for _, log := range e.Recording.Logs {
		for _, file := range log.Files {
			if file.Name == name && (hostName == "" || hostName == log.Name) {
				return e.replace(version{log.Kind, file}, content)
			}
		}
	}
	for _, source := range e.writtenSources() {
		if source.Name == name {
			return e.rebuild(source, content)
		}
	}
	return fmt.Errorf("the recorded run never loaded %s; edit a file that it ran, or, if this one is built into another, rebuild and pass --source", name)
}
