package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/jobs"
	"github.com/retake-debugger/retake/internal/coordinator/suite"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
)

// tryAll tries the edit on each recording. One that cannot be tried does not stop the rest.
func (f *tryFlags) tryAll(cmd *cobra.Command, paths []string) error {
	if f.output != "" {
		return fmt.Errorf("-o saves one run, and the folder has %s; name one of them", counted(len(paths), "recording"))
	}
	out := cmd.ErrOrStderr()
	var outcomes []suite.Outcome
	good, broken := 0, 0
	results := f.startAll(cmd, paths)
	for i, path := range paths {
		outcome := <-results[i]
		if err := cmd.Context().Err(); err != nil {
			return err
		}
		switch outcomes = append(outcomes, outcome); {
		case outcome.Err != nil:
			broken++
			fmt.Fprintf(out, "%-14s %s: %s\n", "error", plain(path, 200), plain(outcome.Error, 600))
		case outcome.Verdict.Good():
			good++
			fmt.Fprintf(out, "%-14s %s\n", outcome.Verdict, plain(path, 200))
		default:
			fmt.Fprintf(out, "%-14s %s: %s\n", outcome.Verdict, plain(path, 200), plain(outcome.Reason, 600))
			printFindings(out, &outcome.Report)
		}
	}
	fmt.Fprintf(out, "%d passed, %d failed\n", good, len(paths)-good)
	err := f.writeJUnit(outcomes...)
	if f.asJSON {
		err = errors.Join(err, printJSON(cmd, map[string]any{"recordings": outcomes}))
	}
	switch {
	case err != nil:
		return err
	case broken > 0:
		return fmt.Errorf("%s could not be tried; see above", counted(broken, "recording"))
	case good < len(paths):
		return errNo
	}
	return nil
}

// startAll tries one recording at a time here, or many at once on workers.
func (f *tryFlags) startAll(cmd *cobra.Command, paths []string) []chan suite.Outcome {
	results, next, atOnce := make([]chan suite.Outcome, len(paths)), make(chan int, len(paths)), 1
	for i := range paths {
		results[i] = make(chan suite.Outcome, 1)
		next <- i
	}
	if close(next); f.queue != nil {
		atOnce = jobs.InFlight
	}
	for range atOnce {
		go func() {
			for i := range next {
				results[i] <- suite.Run(paths[i], func(incident suite.Incident) (*trial.Result, error) {
					return f.try(cmd, incident, f.options, io.Discard)
				})
			}
		}()
	}
	return results
}

func (f *tryFlags) writeJUnit(outcomes ...suite.Outcome) error {
	if f.junit == "" {
		return nil
	}
	report, err := suite.JUnit(outcomes)
	if err == nil {
		err = os.WriteFile(f.junit, report, 0o600)
	}
	if err != nil {
		return fmt.Errorf("cannot write the JUnit report: %w; give --junit another file", err)
	}
	return nil
}
