package edit

import (
	"bytes"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/recording"
)

// Only the server knows at which URL it would serve a new script. So the tabs are offered each file
// that an edit may have them load, and take the one whose path ends most like the URL that they ask for.

// offer gives the tabs a file, under its path in the project.
func (e *Edit) offer(name string, content []byte) {
	for _, log := range e.Recording.Logs {
		added := recording.File{Path: recording.Offered + name}
		if log.Kind != recording.Browser || slices.ContainsFunc(log.Files, func(file recording.File) bool { return file.Path == added.Path }) {
			continue
		}
		if !slices.ContainsFunc(log.Files, func(file recording.File) bool { return file.Name == name }) {
			added.Name = name
		}
		e.Recording.SetFile(&added, content)
		log.Files = append(log.Files, added)
	}
}

// mentions reports whether an edited file has a text in it.
func (e *Edit) mentions(text string) bool {
	return slices.ContainsFunc(e.versions(), func(v version) bool {
		if !v.Edited {
			return false
		}
		content, _ := e.Recording.Blob(v.Blob) // An edit's content is in memory.
		return bytes.Contains(content, []byte(text))
	})
}

var scriptMention = regexp.MustCompile(`[\w./@-]+\.m?js\b`)

// offerMentioned offers the scripts of a working tree that a file names and did not before, and those that they name.
func (e *Edit) offerMentioned(dir string, byBase map[string][]string, was, content []byte, seen map[string]bool) {
	for _, mention := range scriptMention.FindAll(content, -1) {
		if seen[string(mention)] {
			continue
		}
		if seen[string(mention)] = true; bytes.Contains(was, mention) {
			continue
		}
		inPackage := path.Join("node_modules", path.Clean("/"+strings.TrimPrefix(strings.TrimLeft(string(mention), "./"), "node_modules/")))
		for _, name := range append(slices.Clone(byBase[path.Base(string(mention))]), inPackage) {
			if script, err := os.ReadFile(filepath.Join(dir, filepath.FromSlash(name))); err == nil {
				e.offer(name, script)
				e.offerMentioned(dir, byBase, nil, script, seen)
			}
		}
	}
}
