package field

import (
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/retake-debugger/retake/internal/coordinator/field/postmortem"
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
	pages map[string]string
}

func newTranslator(store *Store, files []Source) *translator {
	return &translator{store, files, map[string]*sourcemap.Map{}, map[string]string{}}
}

func (t *translator) mapOf(file string) *sourcemap.Map {
	found, known := t.maps[file]
	if !known {
		found = sourcemap.Find(scriptOf(file, t.text(file)), func(name string) []byte { return []byte(t.text(strings.TrimPrefix(name, "/"))) })
		// A loader's map names the very file, by its whole path.
		if t.maps[file] = found; found != nil && len(found.Originals) == 1 && strings.HasSuffix(found.Originals[0].Name, "/"+path.Base(file)) && !isJavaScript(file) {
			found.Originals[0].Name = file
			if at := slices.IndexFunc(t.files, func(each Source) bool { return each.Name == file && each.OfMap }); at >= 0 {
				found.Originals[0].Text, _ = Text(t.store.dir, t.files[at].Hash) // Without it, steps show the code that ran.
			}
		}
	}
	return found
}

func isJavaScript(name string) bool { return strings.HasSuffix(name, "js") }

// asRan moves a frame back into the code that ran, if the app has put it through a source map,
// as --enable-source-maps does. A file that a loader compiles has one name for both.
func (t *translator) asRan(frame *postmortem.Frame) postmortem.Frame {
	scripts := slices.DeleteFunc(slices.Clone(t.files), func(file Source) bool { return file.OfMap })
	if at := slices.IndexFunc(scripts, func(file Source) bool { return file.Name == frame.File }); at >= 0 {
		scripts = scripts[at : at+1]
	}
	for _, script := range scripts {
		found := t.mapOf(script.Name)
		if found == nil {
			continue
		}
		for _, place := range found.Generated(frame.File, frame.Line) {
			if back, _ := found.Original(place.Line, place.Column); back.Column == frame.Column {
				frame.File, frame.Line, frame.Column = place.File, place.Line, place.Column
				return *frame
			}
		}
	}
	return *frame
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
	if at := slices.IndexFunc(t.files, func(source Source) bool { return source.Name == file }); at >= 0 && t.files[at].Inline != nil {
		inline := t.files[at].Inline
		if line == 1 {
			column += inline.Column - 1
		}
		return sourcemap.Place{File: inline.Page, Line: inline.Line + line - 1, Column: column}, t.pageText(inline.Page), true
	}
	found := t.mapOf(file)
	place, mapped := found.Original(line, column)
	if !mapped {
		return place, "", false
	}
	return place, found.Originals[slices.IndexFunc(found.Originals, func(o sourcemap.Original) bool { return o.Name == place.File })].Text, true
}

// place moves a crash's path, which must be as the dump gave it, and keeps the files that it then names.
func (t *translator) place(crash *Crash) error {
	originals := map[string]string{}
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
	// Where a loader has compiled a file, its name can stand for only one text.
	for i, frame := range crash.Frames {
		if place, _, mapped := t.find(frame.File, frame.Line, frame.Column); mapped && place.File == frame.File {
			crash.Frames[i].Line, crash.Frames[i].Column = place.Line, place.Column
		}
	}
	crash.Written = map[string]string{}
	var kept []Source
	for name, text := range originals {
		crash.Written[name], kept = hashOf(text), append(kept, NewSource(name, text))
	}
	return t.store.keepSources(kept)
}
