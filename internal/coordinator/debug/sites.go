package debug

import (
	"fmt"
	"slices"

	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/alias"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/point"
	"github.com/retake-debugger/retake/internal/coordinator/splice"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

const hookName = "$retakeStep"

// A site is a statement before which a run can pause.
type site struct {
	file                   string
	line, column, lastLine int
	function               *function
	// suspends says that the statement may await or yield.
	suspends bool
	// aliases knows the written names around offset.
	aliases *alias.Finder
	offset  int
}

type function struct {
	name string
	// resumable is true of generators and async functions.
	resumable bool
}

// sites numbers the statements of every source. All runs of a session share it, and so agree.
type sites struct {
	all      []site
	rewrites map[rewriteKey]*splice.Result
}

type rewriteKey struct {
	source js.Source
	text   string
}

func (s *sites) rewrite(realm *js.Realm, source js.Source, text string, start int) *splice.Result {
	key := rewriteKey{source, text}
	key.source.From = nil // Each run makes its own.
	if known, found := s.rewrites[key]; found {
		return known
	}
	tree, err := syntax.Parse(text)
	if err != nil {
		return nil // The engine reports the app's syntax error.
	}
	locate, names, edits := realm.Locator(source), syntax.FunctionNames(tree.Program), splice.New(text)
	functions, aliases := map[ast.Node]*function{}, alias.NewFinder(realm, source, text, start)
	var closings []int
	for _, stop := range point.Stops(tree, start) {
		owner, known := functions[stop.Function]
		if !known {
			owner = &function{name: names[stop.Function], resumable: syntax.Resumable(stop.Function)}
			if stop.Function == nil || syntax.Offset(stop.Function.Idx0()) < start {
				owner.name = "(top level)"
			}
			functions[stop.Function] = owner
		}
		first, last := locate(stop.Span.Start-start), locate(stop.Span.End-1-start)
		added := site{first.File, first.Line, first.Column, first.Line, owner, owner.resumable && suspends(stop.Node), aliases, stop.Span.Start}
		if last.File == first.File {
			added.lastLine = max(first.Line, last.Line)
		}
		hook := fmt.Sprintf("%s(%d)", hookName, len(s.all))
		if stop.OpensScope {
			hook += "&&" + js.KeepNames
		}
		s.all = append(s.all, added)
		before, after := stop.Around(hook)
		if edits.Insert(stop.Span.Start, before); after != "" {
			closings = append(closings, stop.Span.End)
		}
	}
	// An expression's closing parenthesis never shares its offset with the start of a statement.
	for _, at := range slices.Backward(closings) {
		edits.Insert(at, ")")
	}
	s.rewrites[key] = edits.Build()
	return s.rewrites[key]
}

func suspends(statement ast.Node) (found bool) {
	engine.Walk(statement, func(node ast.Node) bool {
		switch node.(type) {
		case *ast.AwaitExpression, *ast.YieldExpression:
			found = true
		case *ast.FunctionLiteral, *ast.ArrowFunctionLiteral:
			return false
		}
		return !found
	})
	return found
}

// at returns the sites that a point stands for: the first statement to start on its line, or else
// the innermost that reaches over it. A file that was loaded in two forms has two.
func (s *sites) at(wanted point.Point) map[int32]bool {
	var best *site
	for i := range s.all {
		each := &s.all[i]
		starts := each.line == wanted.Line && each.column >= wanted.Column
		switch {
		case each.file != wanted.File || !starts && (each.line >= wanted.Line || each.lastLine < wanted.Line):
		case best == nil, each.line > best.line, each.line == best.line && starts == (each.column < best.column):
			best = each
		}
	}
	if best == nil || best.line != wanted.Line && s.anyWithin(best) {
		return nil
	}
	ids := map[int32]bool{}
	for id, each := range s.all {
		if each.file == best.file && each.line == best.line && each.column == best.column {
			ids[int32(id)] = true
		}
	}
	return ids
}

// anyWithin reports whether other statements start on the later lines of one, as in a block.
func (s *sites) anyWithin(outer *site) bool {
	return slices.ContainsFunc(s.all, func(each site) bool {
		return each.file == outer.file && each.line > outer.line && each.line <= outer.lastLine
	})
}
