package cli

import (
	"fmt"
	"os"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() { registered = append(registered, whyCommand) }

func whyCommand() *cobra.Command {
	var q provenance.Question
	var o provenance.Options
	var asJSON, list bool
	cmd := &cobra.Command{
		Use:   "why REC [EXPR]",
		Short: "Say where a value, an element's content or a failure came from",
		Args:  takes(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			rec, err := recording.Read(args[0])
			if err != nil {
				return err
			}
			if len(args) > 1 {
				q.Expression = args[1]
			}
			session := provenance.Open(rec)
			defer session.Close()
			subject, err := session.Find(cmd.Context(), q)
			if err != nil {
				return err
			}
			answer, err := subject.Why(o)
			if err != nil {
				return err
			}
			if asJSON {
				err = printJSON(cmd, answer)
			} else if list {
				printer(cmd).List(answer)
			} else {
				printer(cmd).Story(answer)
			}
			if err != nil {
				return err
			}
			return reportDoubts(cmd, nil, answer.Divergences)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&q.Host, "host", "", "the `host` to ask")
	flags.StringVar(&q.At, "at", "", "the `point` at which to ask")
	flags.StringVar(&q.Selector, "dom", "", "ask about what the element with this `selector` shows")
	flags.BoolVar(&o.DataOnly, "data-only", false, "leave out why statements ran")
	flags.BoolVar(&o.UnfoldAll, "unfold", false, "show copies and the steps inside libraries")
	flags.BoolVar(&list, "list", false, "list every node")
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func printer(cmd *cobra.Command) provenance.Printer {
	file, isFile := cmd.OutOrStdout().(*os.File)
	return provenance.Printer{Out: cmd.OutOrStdout(), Colour: isFile && isatty.IsTerminal(file.Fd()) && os.Getenv("NO_COLOR") == ""}
}

// failureIndex checks the value of --failure.
func failureIndex(number int) (int, error) {
	if number < 1 {
		return 0, fmt.Errorf("--failure counts from 1, so it cannot be %d", number)
	}
	return number - 1, nil
}
