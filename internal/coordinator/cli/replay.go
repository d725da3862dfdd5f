package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

func replayCommand() *cobra.Command {
	options := replay.Options{NewHost: hosts.Plain, Parallel: true}
	var expression string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "replay REC",
		Short: "Run the recorded code again, and check it against the recording",
		Long: `Run the recorded code again, and check it against the recording at every event.
Exits 0 if every host did what it did then, a crash included, and 1 if one diverged.`,
		Example: "  retake replay rec\n  retake replay rec --host tab-2 --assert 'total === 12'",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			rec, err := recording.Read(args[0])
			if err != nil {
				return err
			}
			hostName := ""
			if len(options.Hosts) == 1 {
				hostName = options.Hosts[0]
			}
			check, err := assertion.New(rec, hostName, expression)
			if err != nil {
				return err
			}
			if !asJSON {
				options.Stdout, options.Stderr = cmd.OutOrStdout(), cmd.ErrOrStderr()
			}
			run, err := replay.Execute(cmd.Context(), rec, options)
			if err != nil {
				return err
			}
			defer run.Close()
			check.Apply(run)
			return reportReplay(cmd, &run.Report, asJSON)
		},
	}
	cmd.Flags().StringSliceVar(&options.Hosts, "host", nil, "replay only this `host`, from its own log (may be repeated)")
	cmd.Flags().StringVar(&expression, "assert", "", "count it a failure if this `expression` is false on --host at the end")
	cmd.Flags().DurationVar(&options.EventLimit, "event-limit", replay.DefaultEventLimit, "stop an event that takes longer than this")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func reportReplay(cmd *cobra.Command, report *replay.Report, asJSON bool) error {
	if asJSON {
		if err := printJSON(cmd, report); err != nil {
			return err
		}
	}
	out := cmd.ErrOrStderr()
	printFindings(out, report)
	if !report.Faithful {
		fmt.Fprintf(out, "diverged: %s of %d did not match the recording\n", counted(len(report.Divergences), "host"), len(report.Hosts))
		return errNo
	}
	fmt.Fprintf(out, "faithful: %s on %s matched the recording\n", counted(report.Events, "event"), hostNames(report))
	return nil
}
