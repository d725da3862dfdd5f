package api

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"strings"
	"unicode/utf8"

	"github.com/retake-debugger/retake/internal/coordinator/api/library"
	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/api/rpc"
	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/edit"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/recording"
)

func (s *Server) try(ctx context.Context, params protocol.TryParams) (protocol.Run, error) {
	e, err := s.freshEngine(params.Run)
	if err != nil {
		return protocol.Run{}, err
	}
	rec := e.snapshot.Recording
	check, err := newAssertion(rec, params.Assert)
	if err != nil {
		return protocol.Run{}, err
	}
	code := edit.New(rec)
	plan, err := e.plan(ctx, code, params.Edits)
	if err != nil {
		return protocol.Run{}, err
	}
	rpc.Report(ctx, "Replaying without the edit", 0, 0)
	baseline, err := trial.NewBaseline(ctx, rec, nil, check)
	if err != nil {
		return protocol.Run{}, err
	}
	return s.make(e.run, "edit", func(dir string) (*library.Made, error) {
		save, err := recording.Create(dir, rec.Manifest.Command)
		if err != nil {
			return nil, err
		}
		aligned := newAligner(func(done int) { rpc.Report(ctx, "Replaying with the edit", done, len(e.snapshot.Order.Entries)) })
		result, err := baseline.Run(ctx, plan, replay.Options{Save: save, Observer: aligned})
		if err := errors.Join(err, save.Close()); err != nil {
			return nil, err
		}
		return &library.Made{
			Origin: protocol.Origin{Title: titleOf(params), Verdict: string(result.Verdict), Reason: result.Reason},
			Comparison: protocol.Comparison{
				Before: describeFailures(result.Recorded), After: describeFailures(result.Failures), Rows: aligned.rows(result.Changes),
				Notes: append(notesOf(result), code.Notes...),
			},
		}, nil
	})
}

func (s *Server) make(parent *library.Run, kind string, write func(dir string) (*library.Made, error)) (protocol.Run, error) {
	run, err := s.library.Make(parent, kind, write)
	if err != nil {
		return protocol.Run{}, err
	}
	s.announce()
	return run.Describe(), nil
}

func newAssertion(rec *recording.Recording, asked *protocol.Assertion) (*assertion.Assertion, error) {
	if asked == nil {
		return nil, nil
	}
	return assertion.New(rec, asked.Host, asked.Expression)
}

func (e *engine) plan(ctx context.Context, code *edit.Edit, edits []protocol.Edit) (plan trial.Plan, err error) {
	froms := map[string]bool{}
	for _, it := range edits {
		if it.File == "" {
			err = e.addStatement(ctx, &plan, it)
		} else {
			froms[it.At] = true
			err = e.replaceFile(code, &plan, it)
		}
		if err != nil {
			return plan, err
		}
	}
	if len(froms) > 1 {
		return plan, protocol.Errorf(protocol.BadParams, "the edited files of one run must apply from the same event; try one, and then edit the other in the new run")
	}
	plan.Code = code.Recording
	return plan, nil
}

func (e *engine) addStatement(ctx context.Context, plan *trial.Plan, it protocol.Edit) error {
	position, err := debug.ParsePosition(it.At)
	if err != nil {
		return protocol.Errorf(protocol.BadParams, "an edit needs a file, or a position: %v", err)
	}
	return e.debug(ctx, func(session *debug.Session) error {
		statement, err := session.Statement(position, it.Text)
		plan.Statements = append(plan.Statements, statement)
		return err
	})
}

func (e *engine) replaceFile(code *edit.Edit, plan *trial.Plan, it protocol.Edit) error {
	if it.At != "" {
		entry, err := e.snapshot.Entry(it.At)
		if err != nil {
			return err
		}
		plan.From = new(entry.Ref())
	}
	_, old, err := e.snapshot.File(it.Host, it.File)
	if err != nil {
		return err
	}
	if !utf8.Valid(old) {
		return fmt.Errorf("%s is not UTF-8, and an edit here would change its other characters; use `retake try --patch`", it.File)
	}
	return code.ReplaceOn(it.Host, it.File, withEndingsOf(old, it.Text))
}

// withEndingsOf gives an edited text the line endings that the client never saw, so that a patch
// holds only the lines that were changed.
func withEndingsOf(old []byte, text string) []byte {
	hadReturn := map[string]bool{}
	for line := range strings.Lines(string(old)) {
		hadReturn[strings.TrimRight(line, "\r\n")] = strings.HasSuffix(line, "\r\n")
	}
	mostlyReturns := 2*bytes.Count(old, []byte("\r\n")) > bytes.Count(old, []byte("\n"))
	var content []byte
	for line := range strings.Lines(text) {
		bare, ended := strings.CutSuffix(line, "\n")
		if had, known := hadReturn[bare]; ended && !strings.HasSuffix(bare, "\r") && (had || !known && mostlyReturns) {
			line = bare + "\r\n"
		}
		content = append(content, line...)
	}
	return content
}

func titleOf(params protocol.TryParams) string {
	var parts []string
	for _, it := range params.Edits {
		if it.File != "" {
			parts = append(parts, path.Base(it.File))
		} else {
			parts = append(parts, fmt.Sprintf("%.60s", it.Text))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "no edit")
}

func notesOf(result *trial.Result) (notes []string) {
	for _, divergence := range result.Divergences {
		notes = append(notes, divergence.Event+" could not go on: "+divergence.Message)
	}
	return append(notes, result.Notes...)
}
