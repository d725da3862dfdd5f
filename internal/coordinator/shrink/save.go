package shrink

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Step is one input that the failure needs.
type Step struct {
	Host string `json:"host"`
	// Event is where it began in the recording that was shrunk.
	Event string `json:"event"`
	Text  string `json:"text"`

	entry *recording.Event
	kind  recording.HostKind
}

// save writes the best selection's run, once an exact replay has shown that it has the failure.
func (s *search) save(ctx context.Context, rec *recording.Recording, dir string, result *Result) error {
	scratch, err := os.MkdirTemp("", "retake-shrink-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	writer, err := recording.Create(scratch, rec.Manifest.Command)
	if err != nil {
		return err
	}
	_, err = tryAndSave(ctx, rec, s.candidate(s.best), writer)
	if err = errors.Join(err, writer.Close()); err != nil {
		return err
	}
	small, err := recording.Read(scratch)
	if err != nil {
		return err
	}
	small = small.View()
	small.Logs = slices.DeleteFunc(small.Logs, func(log *recording.Log) bool { return len(log.Events) == 0 })
	if err := s.verify(ctx, small, result); err != nil {
		return err
	}
	for _, id := range s.best {
		first := s.all[id].first
		result.Steps = append(result.Steps, Step{first.Log.Name, first.Ref().String(), s.all[id].text, first.Event, first.Log.Kind})
	}
	result.Steps, result.Replays = append([]Step{}, result.Steps...), s.replays+2
	return small.CopyTo(dir)
}

func (s *search) verify(ctx context.Context, small *recording.Recording, result *Result) error {
	run, err := replay.Execute(ctx, small, replay.Options{NewHost: hosts.Plain, Parallel: true})
	if err != nil {
		return err
	}
	defer run.Close()
	s.goal.Assertion.Apply(run)
	at := slices.IndexFunc(run.Report.Failures, s.goal.met)
	switch {
	case !run.Report.Faithful:
		first := run.Report.Divergences[0]
		return fmt.Errorf("the shorter recording does not replay, so it was not written (at %s, %s); this is a fault in retake", first.Event, first.Message)
	case at < 0:
		return errors.New("the shorter recording has lost the failure, so it was not written; this is a fault in retake")
	}
	result.After, result.Failure = run.Report.Events, run.Report.Failures[at]
	return nil
}
