// Package diff says how two runs differ: where they first part, what follows from that, and how
// they end. It aligns their provenance graphs by event and then by statement, so the runs may be an
// incident and its edited replay, or two recordings, and their lines may have moved.
package diff

import (
	"context"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Report compares run A with run B. Its JSON is part of the command line's contract.
type Report struct {
	Same bool `json:"same"`
	// Edits lists the lines that differ, in files that both runs loaded.
	Edits []Edit `json:"edits"`
	// Events pairs the events that ran, in A's order. A name is empty where only one run has the event.
	Events []EventPair `json:"events"`
	// First is the first difference that is not incidental, or else the first. It is one of Differences.
	First *Difference `json:"first"`
	// Differences has, for each line and kind, the first difference there.
	Differences []Difference        `json:"differences"`
	Endings     []Ending            `json:"endings"`
	Divergences []replay.Divergence `json:"divergences,omitempty"`
}

// An EventPair is one event in both runs.
type EventPair struct {
	A       string `json:"a,omitempty"`
	B       string `json:"b,omitempty"`
	What    string `json:"what"`
	Differs bool   `json:"differs,omitempty"`
}

// A Difference is a statement that went differently.
type Difference struct {
	// Kind is "data" for another value, and "control" for another branch or a statement that only one run ran.
	Kind provenance.EdgeKind `json:"kind"`
	// A or B is nil where only the other run ran the statement.
	A *provenance.Step `json:"a"`
	B *provenance.Step `json:"b"`
	// Follows says that it comes of the first difference.
	Follows bool `json:"follows"`
	// Incidental says that it comes only of clocks, random numbers, ports and the like.
	Incidental bool `json:"incidental,omitempty"`
	// Count is how often the line differed in this way.
	Count int `json:"count"`
}

// Either returns B's side of the difference, or else A's.
func (d *Difference) Either() *provenance.Step {
	if d.B != nil {
		return d.B
	}
	return d.A
}

// Runs replays two recordings and compares them.
func Runs(ctx context.Context, a, b *recording.Recording) (*Report, error) {
	first, second := provenance.Open(a), provenance.Open(b)
	defer first.Close()
	defer second.Close()
	return Sessions(ctx, first, second)
}

// Sessions compares the runs of two sessions, and uses the replays that they have already made.
// Neither may be asked anything else meanwhile.
func Sessions(ctx context.Context, a, b *provenance.Session) (*Report, error) {
	c := &comparison{report: &Report{Edits: []Edit{}, Events: []EventPair{}, Differences: []Difference{}, Endings: []Ending{}}}
	for i, session := range []*provenance.Session{a, b} {
		trace, err := session.Trace(ctx)
		if err != nil {
			return nil, err
		}
		c.sides[i] = newSide(trace)
		c.report.Divergences = append(c.report.Divergences, trace.Run.Report.Divergences...)
	}
	c.compareSources()
	events := c.alignEvents()
	for _, p := range events {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.compareEvent(p)
	}
	c.reportDifferences()
	if err := c.compareEndings(events); err != nil {
		return nil, err
	}
	r := c.report
	r.Same = len(r.Differences) == 0 && len(r.Endings) == 0 && !slices.ContainsFunc(r.Events, func(e EventPair) bool { return e.Differs })
	return r, nil
}

type comparison struct {
	sides  [2]*side
	report *Report
	found  []finding
}
