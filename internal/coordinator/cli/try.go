package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/edit"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/recording"
)

type tryFlags struct {
	patches                          []string
	source, host, expression, output string
	only                             []string
	options                          replay.Options
	asJSON, allChanges               bool
}

func tryCommand() *cobra.Command {
	var f tryFlags
	cmd := &cobra.Command{
		Use:   "try REC",
		Short: "Replay with edited code, and say whether the edit fixes the failure",
		Long: `Replay with edited code. Changed messages flow on to the other hosts.
With no edit named, the changed files of the current folder are taken.
Exits 0 for the verdicts fixed and no-failure, and 1 for still-failing, new-failure and inconclusive.`,
		Example: "  retake try rec --patch fix.diff\n  retake try rec --source . --host tab-2 --assert 'total === 12' -o fixed",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := f.try(cmd, args[0])
			if err != nil {
				return err
			}
			if f.asJSON {
				if err := printJSON(cmd, result); err != nil {
					return err
				}
			}
			f.print(cmd.ErrOrStderr(), result)
			if !result.Verdict.Good() {
				return errNo
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.patches, "patch", nil, "apply this unified diff (`file`, or - for standard input; may be repeated)")
	flags.StringVar(&f.source, "source", "", "take changed files from this `folder`")
	flags.StringVar(&f.host, "host", "", "the `host` that --assert is about")
	flags.StringVar(&f.expression, "assert", "", "count it a failure if this `expression` is false on --host at the end")
	flags.StringSliceVar(&f.only, "only", nil, "run only these `hosts`; the others' messages come from the log")
	flags.StringVarP(&f.output, "output", "o", "", "save the run as a recording in this `folder`")
	flags.DurationVar(&f.options.Horizon, "horizon", replay.DefaultHorizon, "the virtual time for which the run may go on past the recording")
	flags.DurationVar(&f.options.EventLimit, "event-limit", 0, "stop an event that takes longer than this (default 5s, plus four times the slowest recorded event)")
	flags.BoolVar(&f.allChanges, "changes", false, "list every skipped, added and changed event, and every made-up value")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	return cmd
}

func (f *tryFlags) try(cmd *cobra.Command, path string) (*trial.Result, error) {
	rec, err := recording.Read(path)
	if err != nil {
		return nil, err
	}
	check, err := assertion.New(rec, f.host, f.expression)
	if err != nil {
		return nil, err
	}
	edited, err := f.edit(cmd, rec)
	if err == nil && f.output != "" {
		err = recording.CheckFree(f.output)
	}
	if err != nil {
		return nil, err
	}
	baseline, err := trial.NewBaseline(cmd.Context(), rec, f.only, check)
	if err != nil {
		return nil, err
	}
	options := f.options
	if !f.asJSON {
		options.Stdout, options.Stderr = cmd.OutOrStdout(), cmd.ErrOrStderr()
	}
	if f.output == "" {
		return baseline.Try(cmd.Context(), edited, options)
	}
	if options.Save, err = recording.Create(f.output, rec.Manifest.Command); err != nil {
		return nil, err
	}
	result, err := baseline.Try(cmd.Context(), edited, options)
	return result, errors.Join(err, options.Save.Close())
}

func (f *tryFlags) edit(cmd *cobra.Command, rec *recording.Recording) (*recording.Recording, error) {
	changes := edit.New(rec)
	source := f.source
	if source == "" && len(f.patches) == 0 {
		source = "."
	}
	if source != "" {
		// With nothing named and nothing found, the run is simply tried as it is.
		if err := changes.Source(source); err != nil && (f.source != "" || !errors.Is(err, edit.ErrNoSources)) {
			return nil, err
		}
	}
	for _, name := range f.patches {
		diff, err := readPatch(cmd, name)
		if err == nil {
			err = changes.Patch(name, diff)
		}
		if err != nil {
			return nil, err
		}
	}
	out := cmd.ErrOrStderr()
	if len(changes.Files) == 0 {
		fmt.Fprintln(out, "no file differs from the recording")
	} else {
		fmt.Fprintln(out, "edited:", plain(strings.Join(changes.Files, ", "), 500))
	}
	if len(changes.Unused) > 0 {
		fmt.Fprintln(out, "left out, since the recorded run never loaded them:", plain(strings.Join(changes.Unused, ", "), 500))
	}
	return changes.Recording, nil
}

func readPatch(cmd *cobra.Command, name string) ([]byte, error) {
	if name == "-" {
		return io.ReadAll(cmd.InOrStdin())
	}
	diff, err := os.ReadFile(name)
	if err != nil {
		return nil, fmt.Errorf("cannot read the patch: %w; give --patch a file made by `git diff` or `diff -u`", err)
	}
	return diff, nil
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
