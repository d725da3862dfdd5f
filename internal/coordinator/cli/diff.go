package cli

import (
	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/diff"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() { registered = append(registered, diffCommand) }

func diffCommand() *cobra.Command {
	var all, asJSON bool
	cmd := &cobra.Command{
		Use:   "diff REC REC",
		Short: "Show where two runs part, what follows from that, and how they end",
		Long: `Show where two runs first part, what follows from that, and what ends differently.
The runs may be a recording and what "try -o" made of it, or two recordings of the same app.
Exits 0 if they are the same, and 1 if they differ.`,
		Example: "  retake try rec --patch fix.diff -o fixed\n  retake diff rec fixed",
		Args:    takes(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			a, err := recording.Read(args[0])
			if err != nil {
				return err
			}
			b, err := recording.Read(args[1])
			if err != nil {
				return err
			}
			report, err := diff.Runs(cmd.Context(), a, b)
			if err != nil {
				return err
			}
			if !asJSON {
				diff.Printer{Out: cmd.OutOrStdout(), A: args[0], B: args[1], All: all, Colour: wantsColour(cmd)}.Print(report)
			} else if err := printJSON(cmd, report); err != nil {
				return err
			}
			if err := reportDoubts(cmd, nil, report.Divergences); err != nil || report.Same {
				return err
			}
			return errNo
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "list every line that differs, libraries' too")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
