// Package trial replays a recording with and without an edit, and says whether the edit fixes it.
package trial

import (
	"context"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Baseline is the run as it was recorded. Any number of edits can be tried against it.
type Baseline struct {
	Report    replay.Report
	Recording *recording.Recording

	assertion *assertion.Assertion
	only      []string
	ended     map[string]bool
	longest   time.Duration
}

// NewBaseline replays the hosts named in only, or all. check may be nil.
func NewBaseline(ctx context.Context, rec *recording.Recording, only []string, check *assertion.Assertion) (*Baseline, error) {
	run, err := replay.Execute(ctx, rec, replay.Options{NewHost: hosts.Plain, Hosts: only, Parallel: true})
	if err != nil {
		return nil, err
	}
	defer run.Close()
	check.Apply(run)
	return &Baseline{Report: run.Report, Recording: rec, assertion: check, only: only, ended: run.Ended(), longest: run.Longest}, nil
}

// A Result is an edited run and what it shows. Its JSON is part of the command line's contract.
type Result struct {
	Verdict Verdict `json:"verdict"`
	// Reason explains the verdict in a sentence.
	Reason string `json:"reason"`
	replay.Report
	// Recorded holds the failures of the run with no edit.
	Recorded []replay.Failure `json:"recordedFailures"`
}

// Try runs edited, which is the baseline's recording or a view of it. It fills in the options
// that the baseline decides.
func (b *Baseline) Try(ctx context.Context, edited *recording.Recording, options replay.Options) (*Result, error) {
	options.Edited, options.Hosts, options.Outlive = true, b.only, b.ended
	if options.NewHost == nil {
		options.NewHost = hosts.Plain
	}
	if options.EventLimit == 0 {
		// The baseline shows what an event may fairly take on this machine, as busy as it is now.
		options.EventLimit = 5*time.Second + 4*b.longest
	}
	run, err := replay.Execute(ctx, edited, options)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	if len(run.Report.Divergences) == 0 {
		b.assertion.Apply(run)
	}
	result := &Result{Report: run.Report, Recorded: b.Report.Failures}
	result.judge(&b.Report, run.Order)
	if result.Verdict == Fixed && run.Shared {
		err = b.control(ctx, result, options.EventLimit)
	}
	return result, err
}

// control takes a fix back if the failure goes with no edit too, as when it came of a race between threads.
func (b *Baseline) control(ctx context.Context, result *Result, limit time.Duration) error {
	options := replay.Options{NewHost: hosts.Plain, Edited: true, Hosts: b.only, Outlive: b.ended, EventLimit: limit, Quiet: true}
	run, err := replay.Execute(ctx, b.Recording, options)
	if err != nil {
		return err
	}
	defer run.Close()
	b.assertion.Apply(run)
	switch {
	case slices.ContainsFunc(run.Report.Failures, func(f replay.Failure) bool { return among(Targets(b.Report.Failures), f) }):
	case len(run.Report.Divergences) > 0:
		first := run.Report.Divergences[0]
		result.Verdict = Inconclusive
		result.Reason = "the failure is gone, but the run that checks for a race, with no edit, could not go on past " + first.Event + ": " + first.Message
	default:
		result.Verdict, result.Reason = Inconclusive, "the failure goes with no edit too, when threads take other turns, so it hangs on a race"
	}
	return nil
}
