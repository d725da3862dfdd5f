// Package sourcemap turns places in the code that ran into places in the files that people wrote.
package sourcemap

import (
	"encoding/base64"
	"net/url"
	"path"
	"slices"
	"sort"
	"strings"
	"sync"

	"github.com/retake-debugger/retake/internal/recording"
)

// A Place counts lines and columns from 1. Columns count UTF-16 units.
type Place struct {
	File         string
	Line, Column int
}

// An Original is a file that a script was built from.
type Original struct {
	// Name is what users call it, as in recording.File.
	Name string
	// Text is empty if neither the map nor the recording has it.
	Text string
}

// A Map belongs to one script.
type Map struct {
	Originals []Original

	script   Script
	segments []segment
	// lines holds the line starts of each original that has been looked into.
	lines sync.Map
}

// A Script is code that ran. Path and Name are those of recording.File.
type Script struct{ Path, Name, Text string }

// A Loader returns the content of a recorded file by its path, or nil.
type Loader func(path string) []byte

// Files is the Loader for one host's files.
func Files(rec *recording.Recording, log *recording.Log) Loader {
	return func(path string) []byte {
		for _, file := range slices.Backward(log.Files) {
			if file.Path == path {
				// A map that cannot be read leaves places in the script, which is still true.
				content, _ := rec.Blob(file.Blob)
				return content
			}
		}
		return nil
	}
}

// Maps returns the maps of a host's scripts, which hold the files as they were written.
func Maps(rec *recording.Recording, log *recording.Log) (maps []*Map) {
	load := Files(rec, log)
	for _, file := range log.Files {
		if !isUsers(file.Name) {
			continue
		}
		content, _ := rec.Blob(file.Blob)
		script := Script{file.Path, file.Name, string(content)}
		if found := Find(script, load); found != nil {
			maps = append(maps, found)
		}
		maps = append(maps, evaluatedMaps(script, load)...)
	}
	return maps
}

// Script returns the name of the script that the map belongs to.
func (m *Map) Script() string { return m.script.Name }

// Installed packages stay as they are on disk: that is what their users read and patch.
func isUsers(name string) bool {
	return name != "" && !slices.Contains(strings.Split(name, "/"), "node_modules")
}

// Address returns what a script's sourceMappingURL comment says, or "".
func Address(text string) string {
	const marker = "# sourceMappingURL="
	at := strings.LastIndex(text, marker)
	if at < 2 || text[at-2:at] != "//" && text[at-2:at] != "/*" {
		return ""
	}
	line, _, _ := strings.Cut(text[at+len(marker):], "\n")
	address := strings.TrimSpace(strings.TrimSuffix(strings.TrimSpace(line), "*/"))
	if strings.ContainsAny(address, "\"'` ") {
		return ""
	}
	return address
}

// Find returns a script's map, or nil if it has no usable one. load may be nil.
func Find(script Script, load Loader) *Map {
	address := Address(script.Text)
	if address == "" || !isUsers(script.Name) {
		return nil
	}
	if load == nil {
		load = func(string) []byte { return nil }
	}
	location, content := script.Path, dataOf(address)
	if content == nil {
		location = resolve(script.Path, address)
		content = load(location)
	}
	m := &Map{script: script}
	if m.add(content, position{}, location, load) != nil || len(m.segments) == 0 {
		return nil
	}
	slices.SortStableFunc(m.segments, func(a, b segment) int { return a.generated.compare(b.generated) })
	m.skipBanner()
	return m
}

func dataOf(address string) []byte {
	header, data, _ := strings.Cut(address, ",")
	if !strings.HasPrefix(header, "data:") {
		return nil
	}
	if strings.HasSuffix(header, ";base64") {
		content, _ := base64.StdEncoding.DecodeString(data)
		return content
	}
	content, _ := url.PathUnescape(data)
	return []byte(content)
}

// resolve follows a reference from a path or a URL. A file's URL becomes its path.
func resolve(base, reference string) string {
	from, err := url.Parse(base)
	if err != nil || from.Scheme == "" {
		from = &url.URL{Scheme: "file", Path: base}
	}
	to, err := from.Parse(reference)
	switch {
	case err != nil:
		return reference
	case to.Scheme == "file":
		return to.Path
	}
	return to.String()
}

// nameOf names an original as its script is named.
func (m *Map) nameOf(location string) string {
	if address, err := url.Parse(location); err == nil && address.Scheme != "" {
		return strings.TrimPrefix(path.Clean("/"+address.Path), "/")
	}
	folder, name := path.Dir(resolve(m.script.Path, "")), path.Dir(m.script.Name)
	for folder != "/" && folder != "." && !strings.HasPrefix(location, folder+"/") {
		folder, name = path.Dir(folder), path.Join(name, "..")
	}
	return path.Join(name, strings.TrimPrefix(location, folder))
}

// Original returns where the code at a place of the script was written. m may be nil.
func (m *Map) Original(line, column int) (Place, bool) {
	if m == nil {
		return Place{}, false
	}
	at := position{line - 1, column - 1}
	next := m.after(at)
	// Indentation belongs to the code that follows it.
	for _, i := range []int{next - 1, next} {
		if i >= 0 && i < len(m.segments) && m.segments[i].generated.line == at.line && m.segments[i].file >= 0 {
			return m.placeOf(m.segments[i]), true
		}
	}
	return Place{}, false
}

func (m *Map) placeOf(s segment) Place {
	return Place{m.Originals[s.file].Name, s.original.line + 1, s.original.column + 1}
}

// Nearby places code that the map leaves out, if the script has the name of a file that it was built from:
// its own lines would be taken for that file's. The place is that of the next code which has one, or else of the last.
func (m *Map) Nearby(line, column int) (Place, bool) {
	if m == nil || !slices.ContainsFunc(m.Originals, func(original Original) bool { return original.Name == m.script.Name }) {
		return Place{}, false
	}
	next, isMapped := m.after(position{line - 1, column - 1}), func(s segment) bool { return s.file >= 0 }
	if at := slices.IndexFunc(m.segments[next:], isMapped); at >= 0 {
		return m.placeOf(m.segments[next+at]), true
	}
	for _, s := range slices.Backward(m.segments[:next]) {
		if isMapped(s) {
			return m.placeOf(s), true
		}
	}
	return Place{}, false
}

// after returns the index of the first segment that starts after a position.
func (m *Map) after(at position) int {
	return sort.Search(len(m.segments), func(i int) bool { return m.segments[i].generated.compare(at) > 0 })
}

// Generated returns the places of the script that came of one line of an original, in order.
func (m *Map) Generated(name string, line int) []Place {
	var places []Place
	for _, s := range m.segments {
		if s.file >= 0 && s.original.line == line-1 && m.Originals[s.file].Name == name {
			places = append(places, Place{m.script.Name, s.generated.line + 1, s.generated.column + 1})
		}
	}
	return places
}
