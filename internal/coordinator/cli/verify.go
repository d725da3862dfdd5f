package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/verify"
)

func init() { registered = append(registered, verifyCommand) }

func verifyCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "verify REC",
		Short: "Check that a recording is whole, without running it",
		Long: `Check every checksum of a recording, and look for logs that are missing or stop early. No code runs.
Exits 0 if it is complete, 1 if it has gaps (the rest still replays), and 2 if it is damaged.`,
		Example: "  retake verify incident.retake",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			report, err := verify.Check(args[0])
			if err == nil && asJSON {
				err = printJSON(cmd, report)
			}
			if err != nil {
				return err
			}
			out := cmd.ErrOrStderr()
			for _, note := range report.Notes {
				fmt.Fprintln(out, "note:", plain(note, 400))
			}
			for _, gap := range report.Gaps {
				fmt.Fprintln(out, "gap:", plain(gap, 400))
			}
			contents := fmt.Sprintf("%s on %s, and %s", counted(report.Events, "event"), counted(len(report.Hosts), "host"), counted(report.Blobs, "file"))
			if !report.Complete {
				fmt.Fprintf(out, "incomplete: %s; what is there is sound: %s\n", counted(len(report.Gaps), "gap"), contents)
				return errNo
			}
			fmt.Fprintln(out, "complete:", contents)
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
