package field

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
)

func scriptOf(name, text string) sourcemap.Script {
	return sourcemap.Script{Path: "/" + name, Name: name, Text: text}
}

// MapFiles returns a script's source map and the files that it lacks the text of, as far as load has them.
// load takes a path from the root of the app or site.
func MapFiles(script Source, load sourcemap.Loader) (files []Source) {
	sourcemap.Find(scriptOf(script.Name, script.Text), func(path string) []byte {
		if !strings.HasPrefix(path, "/") {
			return nil
		}
		content := load(path)
		if len(content) == 0 || len(content) > largestFile || !utf8.Valid(content) {
			return nil
		}
		file := NewSource(path[1:], string(content))
		file.OfMap = true
		files = append(files, file)
		return content
	})
	return files
}

// A translator moves places from the scripts that ran to the files that were written.
type translator struct {
	store *Store
	files []Source
	maps  map[string]*sourcemap.Map
}

func (t *translator) text(name string) string {
	at := slices.IndexFunc(t.files, func(file Source) bool { return file.Name == name })
	if at < 0 {
		return ""
	}
	text, _ := Text(t.store.dir, t.files[at].Hash) // Without it, places stay in the script.
	return text
}

func (t *translator) find(file string, line, column int) (sourcemap.Place, string, bool) {
	found, known := t.maps[file]
	if !known {
		found = sourcemap.Find(scriptOf(file, t.text(file)), func(path string) []byte { return []byte(t.text(strings.TrimPrefix(path, "/"))) })
		t.maps[file] = found
	}
	place, mapped := found.Original(line, column)
	if !mapped {
		return place, "", false
	}
	return place, found.Originals[slices.IndexFunc(found.Originals, func(o sourcemap.Original) bool { return o.Name == place.File })].Text, true
}

// placeAsWritten moves a crash's path, which must be as the dump gave it, and keeps the files that it then names.
func (s *Store) placeAsWritten(crash *Crash, files []Source) error {
	t, originals := &translator{s, files, map[string]*sourcemap.Map{}}, map[string]string{}
	move := func(node *provenance.Node) {
		place, text, mapped := t.find(node.File, node.Line, node.Column)
		if !mapped {
			return
		}
		node.File, node.Line, node.Column = place.File, place.Line, place.Column
		if lines := strings.Split(text, "\n"); text != "" && place.Line >= 1 && place.Line <= len(lines) {
			node.Code, originals[place.File] = strings.TrimSpace(lines[place.Line-1]), text
		}
	}
	for i := range crash.Steps {
		move(&crash.Steps[i].Node)
	}
	for i := range crash.Stack {
		move(&crash.Stack[i].Node)
	}
	for i := range crash.Listeners {
		move(&crash.Listeners[i].Node)
	}
	crash.Written = map[string]string{}
	var kept []Source
	for name, text := range originals {
		crash.Written[name], kept = hashOf(text), append(kept, NewSource(name, text))
	}
	return s.keepSources(kept)
}
