package browser

import (
	"bytes"
	"slices"
	"strings"

	agent "github.com/retake-debugger/retake/internal/agent/browser"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// files finds what a tab has loaded. A file's Path is its URL. If a later page got other content from
// there, that has the URL, "#" and the page's name.
type files struct {
	world  host.World
	byPath map[string]*recording.File
	// origin is that of the latest page.
	origin string
	// srcdocs holds the HTML of each srcdoc frame that is a host.
	srcdocs map[string]bool
}

func newFiles(world host.World) *files {
	f := &files{world: world, byPath: map[string]*recording.File{}, srcdocs: map[string]bool{}}
	for i := range world.Log().Files {
		f.byPath[world.Log().Files[i].Path] = &world.Log().Files[i]
	}
	for _, log := range world.Recording().Logs {
		for i, file := range log.Files {
			if withoutFragment(file.Path) == agent.SrcdocURL {
				f.srcdocs[f.text(&log.Files[i])] = true
			}
		}
	}
	return f
}

func withoutFragment(address string) string {
	address, _, _ = strings.Cut(address, "#")
	return address
}

// find returns the file at a URL: the page's own copy, or else the tab's first.
func (f *files) find(address, page string) *recording.File {
	address = withoutFragment(address)
	for _, path := range []string{address + "#" + page, address} {
		if file := f.byPath[path]; file != nil {
			return file
		}
	}
	return nil
}

func (f *files) text(file *recording.File) string {
	// The scheduler has checked every blob.
	content, _ := f.world.Recording().Blob(file.Blob)
	return strings.TrimPrefix(string(content), "\ufeff")
}

// own returns what the agent has stored about the browser under a name, or "".
func (f *files) own(name string) string {
	if file := f.byPath[name]; file != nil {
		return f.text(file)
	}
	return ""
}

// soleDatabases names the files in which the agent has kept the host's IndexedDB databases.
// It returns nil if the host has used one that has no file, or that another host has used too.
func (f *files) soleDatabases() any {
	names := []string{}
	for _, log := range f.world.Recording().Logs {
		for _, file := range log.Files {
			switch {
			case !strings.HasPrefix(file.Path, "database:") || f.byPath[file.Path] == nil || strings.Contains(file.Path, "#page-"):
			case log.Name != f.world.Log().Name:
				return nil
			default:
				names = append(names, file.Path)
			}
		}
	}
	if len(names) == 0 && f.byPath["shape:IDBDatabase"] != nil {
		return nil
	}
	return names
}

// offered returns the file that an edit has added and whose path ends most like a URL's, or nil.
func (f *files) offered(address string) (best *recording.File) {
	if !strings.HasPrefix(address, f.origin+"/") {
		return nil
	}
	wanted, most := strings.Split(agent.FileName(address), "/"), 0
	for i, file := range f.world.Log().Files {
		name, is := strings.CutPrefix(file.Path, recording.Offered)
		parts, shared := strings.Split(name, "/"), 0
		for is && shared < min(len(parts), len(wanted)) && parts[len(parts)-1-shared] == wanted[len(wanted)-1-shared] {
			shared++
		}
		if shared > most {
			best, most = &f.world.Log().Files[i], shared
		}
	}
	return best
}

// source returns the script at a URL.
func (f *files) source(address, page string) (js.Source, bool) {
	if file := f.find(address, page); file != nil {
		return js.Source{URL: address, Name: file.Name, Text: f.text(file)}, true
	}
	if file := f.offered(address); file != nil {
		return js.Source{URL: address, Name: strings.TrimPrefix(file.Path, recording.Offered), Text: f.text(file)}, true
	}
	text, ok := agent.DataOf(address)
	return js.Source{URL: address, Name: "data:", Text: text}, ok
}

// address returns the URL of the file that users call by a name.
func (f *files) address(name string) string {
	for _, file := range f.world.Log().Files {
		if file.Name == name && name != "" {
			return withoutFragment(file.Path)
		}
	}
	return ""
}

// hasAudience reports whether another host has a BroadcastChannel, or this one has had a message on any logged object.
func (t *Tab) hasAudience() bool {
	isChannel := func(file recording.File) bool { return file.Path == "shape:BroadcastChannel" }
	return slices.ContainsFunc(t.world.Recording().Logs, func(log *recording.Log) bool {
		return log.Name != t.world.Log().Name && slices.ContainsFunc(log.Files, isChannel)
	}) || slices.ContainsFunc(t.log.events, func(event *recording.Event) bool {
		return event.Kind == "notify" && bytes.Contains(event.Data, []byte("MessageEvent message"))
	})
}
