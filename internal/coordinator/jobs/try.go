package jobs

import (
	"context"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/cluster"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/recording"
)

// A tryJob is a trial.Plan and its settings as plain data.
type tryJob struct {
	// Files is, by host, the files of an edited recording, and Contents what its edited ones hold.
	Files      map[string][]recording.File
	Contents   map[string][]byte
	From       *recording.Ref
	Statements []trial.Statement
	Messages   []message

	Only                []string
	Assertion           *assertion.Assertion
	Horizon, EventLimit time.Duration
}

type message struct {
	Event recording.Ref
	Data  []byte
}

// Try is trial.NewBaseline and then Baseline.Run, done by a worker.
func Try(ctx context.Context, queue *cluster.Queue, rec *recording.Recording, only []string, check *assertion.Assertion, plan trial.Plan, options replay.Options) (*trial.Result, error) {
	job := tryJob{From: plan.From, Statements: plan.Statements, Only: only, Assertion: check, Horizon: options.Horizon, EventLimit: options.EventLimit}
	for event, data := range plan.Messages {
		job.Messages = append(job.Messages, message{event, data})
	}
	if err := job.takeCode(plan.Code); err != nil {
		return nil, err
	}
	key, err := queue.Share(ctx, rec)
	if err != nil {
		return nil, err
	}
	result := &trial.Result{}
	if err := queue.Run(ctx, kindTry, key, job, result); err != nil {
		return nil, err
	}
	return result, nil
}

func (j *tryJob) takeCode(edited *recording.Recording) (err error) {
	if edited == nil {
		return nil
	}
	j.Files, j.Contents = map[string][]recording.File{}, map[string][]byte{}
	for _, log := range edited.Logs {
		for _, file := range log.Files {
			if !file.Edited {
				continue
			}
			j.Files[log.Name] = log.Files
			if j.Contents[file.Blob], err = edited.Blob(file.Blob); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *tryJob) code(rec *recording.Recording) *recording.Recording {
	if j.Files == nil {
		return nil
	}
	view := rec.View()
	for _, log := range view.Logs {
		if files, edited := j.Files[log.Name]; edited {
			log.Files = slices.Clone(files)
		}
		for i, file := range log.Files {
			if content, sent := j.Contents[file.Blob]; sent && file.Edited {
				view.SetFile(&log.Files[i], content)
			}
		}
	}
	return view
}

func doTry(ctx context.Context, rec *recording.Recording, job tryJob) (*trial.Result, error) {
	plan := trial.Plan{Code: job.code(rec), From: job.From, Statements: job.Statements, Messages: map[recording.Ref][]byte{}}
	for _, each := range job.Messages {
		plan.Messages[each.Event] = each.Data
	}
	baseline, err := trial.NewBaseline(ctx, rec, job.Only, job.Assertion)
	if err != nil {
		return nil, err
	}
	return baseline.Run(ctx, plan, replay.Options{Horizon: job.Horizon, EventLimit: job.EventLimit})
}
