package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/inspect"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() { registered = append(registered, evalCommand) }

func evalCommand() *cobra.Command {
	var hostName, at string
	cmd := &cobra.Command{
		Use:   "eval REC EXPR",
		Short: "Print an expression's value as JSON, at a line or at the end of the run",
		Long: `Print an expression's value as JSON: just before a line runs, or else at the end of the run.
On a Redis host, EXPR is a key or a command that only reads.
Exits 1 if the replay diverged before that moment.`,
		Example: "  retake eval rec --host tab-2 document.title\n  retake eval rec --at server.js:16#2 request.body\n" +
			"  retake eval rec --host redis 'LRANGE orders 0 -1'",
		Args: takes(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			rec, err := recording.Read(args[0])
			if err != nil {
				return err
			}
			value, err := inspect.Eval(cmd.Context(), rec, hostName, at, args[1])
			if err != nil {
				return err
			}
			if err := printJSON(cmd, value.JSON); err != nil {
				return err
			}
			return reportDoubts(cmd, value.Notes, value.Divergences)
		},
	}
	cmd.Flags().StringVar(&hostName, "host", "", "the `host` to ask")
	cmd.Flags().StringVar(&at, "at", "", "the `point` at which to ask: FILE:LINE for its last execution, or FILE:LINE#N")
	cmd.Flags().Bool("json", true, "print JSON, as eval always does")
	return cmd
}

// reportDoubts says what limits an answer. One from a replay that diverged gets status 1.
func reportDoubts(cmd *cobra.Command, notes []string, divergences []replay.Divergence) error {
	printFindings(cmd.ErrOrStderr(), &replay.Report{Notes: notes, Divergences: divergences})
	if len(divergences) == 0 {
		return nil
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "the replay diverged, so this answer may not be true of the recorded run")
	return errNo
}
