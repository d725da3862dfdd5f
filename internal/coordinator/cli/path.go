package cli

import (
	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/crashpath"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() { registered = append(registered, pathCommand) }

func pathCommand() *cobra.Command {
	var q provenance.Question
	var all, asJSON bool
	var number int
	cmd := &cobra.Command{
		Use:   "path REC [EXPR]",
		Short: "Show the way from the making of an object to the crash",
		Long: `Show the way from the making of an object to the crash: the stack when it was made, the calls and
branches between, the writes to it, and the listeners that did and did not run.
The object is picked from what failed. EXPR names another, in the scope of the line that failed.`,
		Example: "  retake path rec\n  retake path rec order.allergies\n  retake path rec --at cart.js:40#2 cart",
		Args:    takes(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			rec, err := recording.Read(args[0])
			if err != nil {
				return err
			}
			if q.Failure, err = failureIndex(number); err != nil {
				return err
			}
			if len(args) > 1 {
				q.Expression = args[1]
			}
			session := provenance.Open(rec)
			defer session.Close()
			path, err := crashpath.Find(cmd.Context(), session, q, all)
			if err != nil {
				return err
			}
			if !asJSON {
				path.Print(cmd.OutOrStdout(), all)
			} else if err := printJSON(cmd, path); err != nil {
				return err
			}
			return reportDoubts(cmd, nil, path.Divergences)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&q.Host, "host", "", "take the failures of this `host` only")
	flags.IntVar(&number, "failure", 1, "the `number` of the failure, counted from 1")
	flags.StringVar(&q.Assertion, "assert", "", "count it a failure if this `expression` is false on --host at the end")
	flags.StringVar(&q.At, "at", "", "end the path of EXPR at this `point`, not at a failure")
	flags.BoolVar(&all, "all", false, "keep every call, and every turn of a loop")
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
