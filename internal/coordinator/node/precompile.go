package node

import (
	"bytes"
	"path"
	"regexp"
	"runtime"
	"strings"
	"sync"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/recording"
)

// The parameters of a module's function, as in bindings/boot.ts and bindings/contextify.ts.
var (
	builtinParameters  = []string{"exports", "require", "module", "process", "internalBinding", "primordials"}
	commonJSParameters = []string{"exports", "require", "module", "__filename", "__dirname"}
)

// bootModules are where the search for the built-in modules that every process loads begins.
var bootModules = []string{
	"internal/bootstrap/node", "internal/bootstrap/web/exposed-wildcard", "internal/bootstrap/web/exposed-window-or-worker",
	"internal/bootstrap/switches/is_main_thread", "internal/main/run_main_module",
}

// lateModules are required from within functions, by most processes that load packages or listen. They are compiled last.
var lateModules = []string{"internal/modules/esm/resolve", "internal/modules/esm/loader", "internal/fs/streams", "dns", "internal/cluster/primary"}

var required = regexp.MustCompile(`^require\(['"](?:node:)?([\w/]+)['"]\)`)

// A precompiler compiles on the other cores what a host is likely to load. A wrong guess only wastes their time.
type precompiler struct {
	realm   *js.Realm
	library *library
	jobs    chan func()
}

// precompiled holds the texts that have been seen to, by blob or as a builtinKey.
var precompiled sync.Map

type builtinKey struct {
	library *library
	id      string
}

func isNew(key any) bool {
	_, seen := precompiled.LoadOrStore(key, true)
	return !seen
}

// shares says that the realm has no need of a file that another has seen to.
func precompile(realm *js.Realm, shares bool, library *library, rec *recording.Recording, files []recording.File) {
	p := &precompiler{realm, library, make(chan func())}
	defer close(p.jobs)
	for range max(runtime.GOMAXPROCS(0)-1, 1) {
		go func() {
			for job := range p.jobs {
				job()
			}
		}()
	}
	for _, id := range bootModules {
		if isNew(builtinKey{library, id}) {
			p.followRequires(library.sources[id])
		}
	}
	for _, file := range files {
		if kind := path.Ext(file.Path); (kind == ".js" || kind == ".cjs" || kind == ".mjs") && path.IsAbs(file.Path) && (!shares || isNew(file)) {
			if content, err := rec.Blob(file.Blob); err == nil {
				p.file(file, content)
			}
		}
	}
	for _, id := range lateModules {
		if isNew(builtinKey{library, id}) {
			p.builtin(id)
		}
	}
}

func (p *precompiler) file(file recording.File, content []byte) {
	source, parameters := js.Source{URL: file.Path, Name: file.Name, Text: string(content)}, commonJSParameters
	if bytes.HasPrefix(content, []byte("import ")) || bytes.Contains(content, []byte("\nimport ")) || bytes.Contains(content, []byte("\nexport ")) {
		source.URL, parameters = "file://"+file.Path, nil
	}
	p.jobs <- func() { p.realm.Precompile(source, parameters) }
	p.followRequires(source.Text)
}

func (p *precompiler) builtin(id string) {
	if source, exists := p.library.sources[id]; exists {
		p.jobs <- func() { js.Precompile(js.Source{URL: "node:" + id, Text: source}, builtinParameters) }
		p.followRequires(source)
	}
}

// followRequires takes the built-in modules that a text requires on lines that are not indented.
func (p *precompiler) followRequires(text string) {
	for line := range strings.Lines(text) {
		at := strings.Index(line, "require(")
		if at < 0 || strings.IndexByte(" \t/", line[0]) >= 0 {
			continue
		}
		if found := required.FindStringSubmatch(line[at:]); found != nil {
			if isNew(builtinKey{p.library, found[1]}) {
				p.builtin(found[1])
			}
		}
	}
}
