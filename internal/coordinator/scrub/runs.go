package scrub

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/recording"
)

// An outcome is what is kept of a replay.
type outcome struct {
	replay.Report
	order *order.Order
	ended map[string]bool
}

// A listener hands over what each step sent, joined as its digest joins it.
type listener struct {
	replay.Unobservant
	sent []recording.Message
	hear func(*replay.Step, []recording.Message)
}

func (l *listener) Sent(_ *replay.Step, message recording.Message) {
	at := len(l.sent) - 1
	for at >= 0 && l.sent[at].Channel != message.Channel {
		at--
	}
	if at >= 0 && l.sent[at].Type == message.Type && (message.Type == recording.Bytes || message.Type == recording.Effect) {
		l.sent[at].Data = append(l.sent[at].Data, message.Data...)
		return
	}
	message.Data = slices.Clip(message.Data)
	l.sent = append(l.sent, message)
}

func (l *listener) End(step *replay.Step) bool {
	l.hear(step, l.sent)
	l.sent = nil
	return true
}

// replay runs a recording exactly. hear may be nil.
func (s *scrubber) replay(rec *recording.Recording, hear func(*replay.Step, []recording.Message)) (*outcome, error) {
	options := replay.Options{NewHost: hosts.Plain}
	if hear != nil {
		options.Observer = &listener{hear: hear}
	}
	run, err := replay.Execute(s.ctx, rec, options)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	s.options.Assertion.Apply(run)
	return &outcome{run.Report, run.Order, run.Ended()}, nil
}

// rerun saves an edited run, in which whatever follows from a stand-in flows on to the other hosts.
func (s *scrubber) rerun(replaced *recording.Recording, original *outcome, dir string) (skipped int, _ error) {
	writer, err := recording.Create(dir, replaced.Manifest.Command)
	if err != nil {
		return 0, err
	}
	run, err := replay.Execute(s.ctx, replaced, replay.Options{NewHost: hosts.Plain, Edited: true, Outlive: original.ended, Save: writer})
	if err := cmp.Or(err, writer.Close()); err != nil {
		return 0, err
	}
	defer run.Close()
	for _, change := range run.Report.Changes {
		if change.Kind == replay.Skipped {
			skipped++
		}
	}
	for _, divergence := range run.Report.Divergences {
		skipped++
		s.Notes = append(s.Notes, fmt.Sprintf("with the stand-ins, %s stops at %s: %s", divergence.Host, divergence.Event, divergence.Message))
	}
	return skipped, nil
}

// noteUnsearched names the hosts that got compressed data from outside. A recorded sender makes its own again.
func (s *scrubber) noteUnsearched(copied *outcome) {
	blind := map[string]bool{}
	for _, entry := range copied.order.Entries {
		if input := entry.Event.Input; input != nil && len(entry.Senders) == 0 && compression.Match(input.Data) {
			blind[entry.Log.Name] = true
		}
	}
	for _, name := range slices.Sorted(maps.Keys(blind)) {
		s.Notes = append(s.Notes, name+" may have received compressed data from outside the recording, which was not searched")
	}
}

func (s *scrubber) judge(original, copied *outcome, skipped int) {
	same := func(was, is replay.Failure) bool {
		was.Message = s.replacer.Replace(was.Message)
		return trial.Same(was, is)
	}
	switch {
	case !original.Faithful:
		s.Reason = fmt.Sprintf("even the original diverges, at %s, so what was derived from a secret after that may remain", original.Divergences[0].Event)
	case !copied.Faithful:
		s.Reason = fmt.Sprintf("the copy diverges at %s: %s", copied.Divergences[0].Event, copied.Divergences[0].Message)
	case !slices.EqualFunc(original.Failures, copied.Failures, same):
		s.Reason = fmt.Sprintf("the copy has other failures than the original (%d in place of %d), so they depend on a secret's value", len(copied.Failures), len(original.Failures))
	case len(original.Failures) > 0:
		s.Reproduces, s.Reason = true, "the copy replays faithfully, and fails as the original does"
	case skipped > 0:
		s.Reason = fmt.Sprintf("the app acts otherwise with the stand-ins, and %d recorded events no longer happen; say what matters with --assert", skipped)
	default:
		s.Reproduces, s.Reason = true, "the copy replays faithfully; like the original, it has no failure"
	}
}
