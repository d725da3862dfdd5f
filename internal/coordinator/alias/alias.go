// Package alias finds what a compiler has renamed, so that users can call a variable as they wrote it.
package alias

import (
	"regexp"
	"sync"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
	"github.com/retake-debugger/retake/internal/coordinator/splice"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A Table gives, for a name as it was written, the code that stands for it: `total2`, or `exports.total`.
type Table map[string]string

// A Finder makes the tables of one source. It does no work until it is asked, and may be nil.
type Finder struct {
	built   *sourcemap.Map
	locate  func(offset int) sourcemap.Place
	outline func() *outline

	mu     sync.Mutex
	tables map[viewpoint]Table
}

type viewpoint struct {
	scope *scope
	file  string
}

// NewFinder takes the arguments of js.Tool.Rewrite. It returns nil for a source with no map.
func NewFinder(realm *js.Realm, source js.Source, text string, start int) *Finder {
	built := realm.SourceMap(source.Root())
	if built == nil {
		return nil
	}
	locate := realm.Locator(source)
	return &Finder{
		built: built, tables: map[viewpoint]Table{},
		locate: func(offset int) sourcemap.Place { return locate(min(max(offset-start, 0), len(source.Text))) },
		outline: sync.OnceValue(func() *outline {
			tree, err := syntax.Parse(text)
			if err != nil {
				return &outline{top: &scope{}}
			}
			return outlineOf(tree)
		}),
	}
}

// At returns the table for an offset of the text. It has the variables in reach that the same written file names.
func (f *Finder) At(offset int) Table {
	if f == nil {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	from := viewpoint{f.outline().top.innermost(offset), f.locate(offset).File}
	if f.tables[from] == nil {
		f.tables[from] = f.gather(from)
	}
	return f.tables[from]
}

func (f *Finder) gather(from viewpoint) Table {
	table, ranks := Table{}, map[string]int{}
	for _, each := range f.outline().uses {
		owner := each.within.owner(each.name)
		if owner != from.scope.owner(each.name) {
			continue
		}
		// An inner variable hides an outer one. A declaration is surer than a use, which may have been inlined.
		rank := 1
		for ; owner != nil; owner = owner.outer {
			rank += 2
		}
		if each.declares {
			rank++
		}
		if written, code := f.original(each, from.file); written != "" && rank > ranks[written] {
			table[written], ranks[written] = code, rank
		}
	}
	return table
}

var (
	nameAndMember = regexp.MustCompile(`^([\pL_$][\pL\pN_$]*)(?:\.([\pL\pN_$]+))?`)
	keyword       = regexp.MustCompile(`^(var|let|const|function|class|async|await|new|this|super|return|typeof|import|export|null|true|false|undefined)$`)
)

// original returns the name that a file has for a use, and the code that stands for that name; or "".
func (f *Finder) original(each use, file string) (written, code string) {
	at := f.locate(each.offset)
	if at.File != file {
		return "", ""
	}
	text, _, offset := f.built.Text(at)
	found := nameAndMember.FindStringSubmatch(text[offset:])
	switch {
	case found == nil || keyword.MatchString(found[1]):
		return "", ""
	case found[1] != each.name && found[1] == each.member && found[2] != each.member:
		return found[1], each.name + "." + each.member
	case found[1] != each.name && f.locate(each.offset-1) == at: // A map with no entry for this name gives an earlier word's place.
		return "", ""
	}
	return found[1], each.name
}

// Translate returns a user's code with the names that the running code has. Code that does not parse is left for its runner to refuse.
func (t Table) Translate(code string) string {
	if len(t) == 0 {
		return code
	}
	tree, err := syntax.Parse(code)
	if err != nil {
		return code
	}
	edits := splice.New(code)
	for _, each := range outlineOf(tree).uses {
		running := t[each.name]
		if running == "" || running == each.name || each.within.owner(each.name) != nil {
			continue
		}
		if each.shorthand {
			running = each.name + ": " + running
		}
		edits.Replace(each.offset, each.offset+len(each.name), running)
	}
	return edits.Build().Text
}

// Reversed gives the written name for each running one.
func (t Table) Reversed() map[string]string {
	names := make(map[string]string, len(t))
	for written, running := range t {
		if other, taken := names[running]; !taken || written < other {
			names[running] = written
		}
	}
	return names
}
