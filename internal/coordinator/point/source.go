package point

import (
	"math"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/alias"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A Locator gives the user's line and column for an offset of the text that a tool rewrites.
type Locator func(offset int) (line, column int)

// isBuiltInto reports whether a source was built from the point's file.
func (p Point) isBuiltInto(realm *js.Realm, source js.Source) bool {
	built := realm.SourceMap(source.Root())
	return built != nil && slices.ContainsFunc(built.Originals, func(original sourcemap.Original) bool { return original.Name == p.File })
}

// LocatorIn returns the Locator for the arguments of js.Tool.Rewrite, or nil if the source holds nothing of the point's file.
func (p Point) LocatorIn(realm *js.Realm, source js.Source, start int) Locator {
	switch {
	case p.isBuiltInto(realm, source):
		locate := realm.Locator(source)
		return func(offset int) (int, int) {
			if place := locate(offset - start); place.File == p.File {
				return place.Line, place.Column
			}
			return math.MaxInt, 0
		}
	case source.Name == p.File:
		return locateAsRun(source, start)
	}
	return nil
}

// locateAsRun pays no heed to a source map.
func locateAsRun(source js.Source, start int) Locator {
	if from := source.From; from != nil {
		locate := locateAsRun(from.Source, 0)
		return func(offset int) (int, int) { return locate(from.Origin(offset - start)) }
	}
	lines := syntax.IndexLines(source.Text)
	return func(offset int) (int, int) {
		line, column := lines.Place(offset - start)
		if line == 1 {
			column += source.ColumnOffset
		}
		return line + source.LineOffset, column
	}
}

// Aliases returns what the variables of the point's file are called at the target that was found for it.
func (p Point) Aliases(realm *js.Realm, source js.Source, text string, start int, target Target) alias.Table {
	if !p.isBuiltInto(realm, source) {
		return nil
	}
	return alias.NewFinder(realm, source, text, start).At(target.Span.Start)
}
