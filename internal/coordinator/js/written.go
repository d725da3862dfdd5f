package js

import "github.com/retake-debugger/retake/internal/coordinator/sourcemap"

// A Derivation says that a source's Text was made from another source, in which its places are shown.
type Derivation struct {
	Source Source
	// Origin maps an offset of the made text to one of Source.Text.
	Origin func(offset int) int
}

// Root returns the source that this one was first made from.
func (s Source) Root() Source {
	for s.From != nil {
		s = s.From.Source
	}
	return s
}

// SourceMap returns a source's map, or nil.
func (r *Realm) SourceMap(source Source) *sourcemap.Map {
	found, known := r.maps[source]
	if !known && source.LineOffset == 0 && source.ColumnOffset == 0 {
		var load sourcemap.Loader
		if world := r.options.World; world != nil {
			load = sourcemap.Files(world.Recording(), world.Log())
		}
		found = sourcemap.Find(sourcemap.Script{Path: source.URL, Name: source.Name, Text: source.Text}, load)
		r.maps[source] = found
	}
	return found
}

// Locator returns the function that places an offset of source.Text in the file as it was written.
func (r *Realm) Locator(source Source) func(offset int) sourcemap.Place {
	if from := source.From; from != nil {
		locate := r.Locator(from.Source)
		return func(offset int) sourcemap.Place { return locate(from.Origin(offset)) }
	}
	u, found := newUnit(source, formScript, "", ""), r.SourceMap(source)
	return func(offset int) sourcemap.Place { return written(found, &source, u.place(offset)) }
}

func written(found *sourcemap.Map, source *Source, at place) sourcemap.Place {
	if original, mapped := found.Original(at.line, at.column); mapped {
		return original
	}
	if nearby, needed := found.Nearby(at.line, at.column); needed {
		return nearby
	}
	return sourcemap.Place{File: source.Name, Line: at.line, Column: at.column}
}

func (r *Realm) frameAt(u *unit, at place, function string) Frame {
	if u.source.Name == "" {
		return Frame{u.source, function, at.line, at.column, written(nil, u.source, at)}
	}
	found, known := r.unitMaps[u]
	if !known {
		found = r.SourceMap(*u.source)
		r.unitMaps[u] = found
	}
	return Frame{u.source, function, at.line, at.column, written(found, u.source, at)}
}
