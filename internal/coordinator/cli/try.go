package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/cluster"
	"github.com/retake-debugger/retake/internal/coordinator/jobs"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/suite"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/recording"
)

type tryFlags struct {
	edits                           editFlags
	host, expression, output, junit string
	only                            []string
	options                         replay.Options
	asJSON, allChanges              bool
	nats                            natsFlag
	queue                           *cluster.Queue
}

func tryCommand() *cobra.Command {
	var f tryFlags
	cmd := &cobra.Command{
		Use:   "try REC",
		Short: "Replay with an edit, and say whether it fixes the failure",
		Long: `Replay with an edit. Changed messages flow on to the other hosts.
With no edit named, the changed files of the current folder are taken.
REC may be a folder of recordings, each of which is then tried as a test.
Exits 0 for the verdicts fixed and no-failure, and 1 for still-failing, new-failure and inconclusive.`,
		Example: `  retake try rec --patch fix.diff
  retake try rec --source . --host tab-2 --assert 'total === 12' -o fixed
  retake try rec --at server.js:40#3 --eval 'order.items ??= []'
  retake try rec --at redis:7 --eval 'DEL cart'
  retake try incidents --source . --junit report.xml`,
		Args: takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.edits.prepare(cmd); err != nil {
				return err
			}
			if err := f.findWorkers(cmd); err != nil {
				return err
			}
			if f.queue != nil {
				defer f.queue.Close()
			}
			if incidents := suite.Find(args[0]); len(incidents) > 0 {
				return f.tryAll(cmd, incidents)
			}
			return f.tryOne(cmd, args[0])
		},
	}
	f.edits.add(cmd)
	f.nats.add(cmd, "have workers replay, through")
	flags := cmd.Flags()
	flags.StringVar(&f.host, "host", "", "the `host` that --assert and --at are about")
	flags.StringVar(&f.expression, "assert", "", "count it a failure if this `expression` is false on --host at the end")
	flags.StringSliceVar(&f.only, "only", nil, "run only these `hosts`; the others' messages come from the log")
	flags.StringSliceVar(&f.options.Live, "live", nil, "really send new requests to this `server`: an HTTP black box's name, or HOST:PORT (may be repeated)")
	flags.StringVarP(&f.output, "output", "o", "", "save the run as a recording in this `folder`")
	flags.StringVar(&f.junit, "junit", "", "write the verdicts to this `file` as JUnit XML")
	flags.DurationVar(&f.options.Horizon, "horizon", replay.DefaultHorizon, "the virtual time for which the run may go on past the recording")
	flags.DurationVar(&f.options.EventLimit, "event-limit", 0, "stop an event that takes longer than this (default 5s, plus four times the slowest recorded event)")
	flags.BoolVar(&f.allChanges, "changes", false, "list every skipped, added and changed event, and every made-up value")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	return cmd
}

func (f *tryFlags) findWorkers(cmd *cobra.Command) (err error) {
	switch {
	case f.nats == "":
	case f.output != "" || len(f.options.Live) > 0:
		err = errors.New("a worker neither saves a run nor sends requests; use -o and --live without --nats")
	default:
		f.queue, err = f.nats.queue(cmd)
	}
	return err
}

func (f *tryFlags) tryOne(cmd *cobra.Command, path string) error {
	options := f.options
	if !f.asJSON {
		options.Stdout, options.Stderr = cmd.OutOrStdout(), cmd.ErrOrStderr()
	}
	outcome := suite.Run(path, func(incident suite.Incident) (*trial.Result, error) {
		return f.try(cmd, incident, options, cmd.ErrOrStderr())
	})
	if err := errors.Join(outcome.Err, f.writeJUnit(outcome)); err != nil {
		return err
	}
	if f.asJSON {
		if err := printJSON(cmd, outcome.Result); err != nil {
			return err
		}
	}
	f.print(cmd.ErrOrStderr(), outcome.Result)
	if !outcome.Verdict.Good() {
		return errNo
	}
	return nil
}

func (f *tryFlags) try(cmd *cobra.Command, incident suite.Incident, options replay.Options, notes io.Writer) (*trial.Result, error) {
	rec, err := recording.Read(incident.Path)
	if err != nil {
		return nil, err
	}
	if f.expression != "" {
		incident.Host, incident.Assertion = f.host, f.expression
	}
	check, err := assertion.New(rec, incident.Host, incident.Assertion)
	if err != nil {
		return nil, err
	}
	plan, err := f.edits.plan(rec, f.host, notes)
	if err == nil && f.output != "" {
		err = recording.CheckFree(f.output)
	}
	if err != nil {
		return nil, err
	}
	if f.queue != nil {
		return jobs.Try(cmd.Context(), f.queue, rec, f.only, check, plan, options)
	}
	baseline, err := trial.NewBaseline(cmd.Context(), rec, f.only, check)
	if err != nil {
		return nil, err
	}
	if f.output == "" {
		return baseline.Run(cmd.Context(), plan, options)
	}
	return baseline.Save(cmd.Context(), plan, options, f.output)
}

func (f *tryFlags) print(out io.Writer, result *trial.Result) {
	tally := map[replay.ChangeKind]int{}
	for _, change := range result.Changes {
		tally[change.Kind]++
		if f.allChanges {
			fmt.Fprintf(out, "%-8s %s (rule %d): %s\n", change.Kind, change.Event, change.Rule, plain(change.Message, 400))
		}
	}
	fmt.Fprintf(out, "ran %s on %s", counted(result.Events, "event"), hostNames(&result.Report))
	if len(result.Changes) > 0 {
		fmt.Fprintf(out, ": %d skipped, %d added, %s, %s made up", tally[replay.Skipped], tally[replay.Added],
			counted(tally[replay.Changed], "change"), counted(tally[replay.MadeUp], "value"))
		if !f.allChanges {
			fmt.Fprint(out, " (--changes lists them)")
		}
	}
	fmt.Fprintln(out)
	for _, failure := range result.Recorded {
		fmt.Fprintln(out, "recorded:", showFailure(failure))
	}
	printFindings(out, &result.Report)
	fmt.Fprintf(out, "%s: %s\n", result.Verdict, plain(result.Reason, 600))
}
