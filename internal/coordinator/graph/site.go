package graph

import (
	"strings"
	"sync"
	"unicode/utf8"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/omission"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A SiteID names a site. Zero is none.
type SiteID uint32

// A Site is a place in the user's code at which nodes are made.
type Site struct {
	Source *Source
	// Offset is a place in Source.Text, and Statement is the start of the statement around it.
	Offset, Statement int32
	// Name is the text of the variable or expression.
	Name string
	// Callee is the text of what an argument is given to.
	Callee string
	// Parameters counts those of a function's definition, whose sites follow it.
	Parameters int
}

// A Source is a script of the user's, or of a package that they installed.
type Source struct {
	// Name is the file's, as in recording.File. Code that was given to eval has the file of its caller.
	Name, URL, Text string
	// LineOffset and ColumnOffset say where Text starts in the file.
	LineOffset, ColumnOffset int
	// EvalLine is the caller's line, for code that was given to eval.
	EvalLine int
	// FindMap may be nil, and so may what it returns.
	FindMap func() *sourcemap.Map
	// Omissions tells what its branches skip.
	Omissions *omission.Index

	index     sync.Once
	lines     syntax.Lines
	sourceMap *sourcemap.Map
	units     engine.Units
	// installed remembers whose each original is.
	installed sync.Map
}

// A Place is where a site is in the file as its author wrote it.
type Place struct {
	File         string
	Line, Column int
	// Code is the line's text, or the part around the site if it is very long.
	Code string
	// Mapped says that a source map gave the place.
	Mapped bool
}

// AddSite keeps a site.
func (g *Graph) AddSite(site Site) SiteID {
	g.sites = append(g.sites, site)
	return SiteID(len(g.sites) - 1)
}

// Site returns a site. That of SiteID 0 has no Source.
func (g *Graph) Site(id SiteID) *Site { return &g.sites[id] }

// Sites returns how many SiteIDs there are.
func (g *Graph) Sites() int { return len(g.sites) }

// SiteOf returns the site of a node.
func (g *Graph) SiteOf(id ID) *Site { return g.Site(g.At(id).Site) }

// Lines returns the index of Text's lines.
func (s *Source) Lines() syntax.Lines {
	s.index.Do(func() {
		if s.lines, s.units = syntax.IndexLines(s.Text), engine.IndexUnits(s.Text); s.FindMap != nil {
			s.sourceMap = s.FindMap()
		}
	})
	return s.lines
}

// Place finds the site in its file. It is empty for no site.
func (s *Site) Place() Place {
	if s.Source == nil {
		return Place{}
	}
	return s.Source.Place(int(s.Offset))
}

// Place finds an offset of Text in the file.
func (s *Source) Place(offset int) Place {
	if original, mapped := s.original(offset); mapped {
		if text, start, at := s.sourceMap.Text(original); text != "" {
			return Place{original.File, original.Line, original.Column, excerpt(text, start, at), true}
		}
		return Place{original.File, original.Line, original.Column, s.code(offset), true}
	}
	if s.EvalLine > 0 {
		return Place{File: s.Name, Line: s.EvalLine, Column: 1, Code: s.code(offset)}
	}
	line, column := s.position(offset)
	return Place{File: s.Name, Line: line, Column: column, Code: s.code(offset)}
}

func (s *Source) code(offset int) string {
	_, column := s.Lines().Place(offset)
	return excerpt(s.Text, offset-column+1, offset)
}

// excerpt returns the line that begins at start, cut down to what is around offset.
func excerpt(text string, start, offset int) string {
	const longest, before = 200, 40
	line, _, whole := strings.Cut(text[start:min(start+longest, len(text))], "\n")
	if whole || start+longest >= len(text) {
		return strings.TrimSpace(line)
	}
	from, lead := start, ""
	if offset-start > before {
		from, lead = offset-before, "…"
	}
	line, _, whole = strings.Cut(text[from:min(from+longest, len(text))], "\n")
	if line = strings.TrimSpace(line); !utf8.ValidString(line) {
		line = strings.ToValidUTF8(line, "")
	}
	if !whole && from+longest < len(text) {
		line += "…"
	}
	return lead + line
}
