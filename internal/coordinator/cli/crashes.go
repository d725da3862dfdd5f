package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/field"
	"github.com/retake-debugger/retake/internal/coordinator/field/postmortem"
)

func init() { registered = append(registered, crashesCommand) }

func crashesCommand() *cobra.Command {
	var all, source, asJSON bool
	cmd := &cobra.Command{
		Use:   "crashes DIR [ID]",
		Short: "Show what field mode has learnt of each crash",
		Long: `Show the crashes in a state folder of retake watch, the latest first, each with its path.
With --source, also the code of the calls that were in progress: > marks where each had got to,
* what may bear on the crash, and - what cannot have run in that call.`,
		Example: "  retake crashes crashes\n  retake crashes crashes 3fa9 --source",
		Args:    takes(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			crashes, err := field.Crashes(args[0])
			if err != nil {
				return err
			}
			if len(args) > 1 {
				if crashes = slices.DeleteFunc(crashes, func(crash *field.Crash) bool { return !strings.HasPrefix(crash.ID, args[1]) }); len(crashes) == 0 {
					return fmt.Errorf("%s has no crash %q; `retake crashes %[1]s` lists them", args[0], args[1])
				}
			}
			if asJSON {
				return printJSON(cmd, map[string]any{"crashes": crashes})
			}
			if len(crashes) == 0 {
				fmt.Fprintln(cmd.ErrOrStderr(), "no crash has been seen")
			}
			for _, crash := range crashes {
				printCrash(cmd.OutOrStdout(), crash, all)
				if source {
					printCalls(cmd.OutOrStdout(), args[0], crash.Light)
				}
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "show every step of a long path")
	cmd.Flags().BoolVar(&source, "source", false, "show the code of the calls in progress, and what of it cannot have run")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func crashStatus(crash *field.Crash) string {
	seen := "seen " + counted(crash.Count, "time")
	switch crash.State {
	case field.Explained:
		return seen + ", is explained, and tracing is off"
	case field.Unexplained:
		return seen + ", has no start in any code that can be traced, and tracing is off"
	}
	return fmt.Sprintf("%s, is now being traced in %s", seen, counted(crash.Traced, "function"))
}

func printCrash(out io.Writer, crash *field.Crash, all bool) {
	fmt.Fprintf(out, "crash %s, last at %s, %s\n", plain(crash.ID, 20), crash.Last.Local().Format("2006-01-02 15:04"), crashStatus(crash))
	if crash.Complete {
		crash.Print(out, all)
	} else {
		fmt.Fprintln(out, plain(crash.Failure, 300))
		// The steps of a path that is not complete are the frames, outermost first and placed as written.
		for i, frame := range crash.Frames[:min(len(crash.Frames), len(crash.Steps))] {
			step := crash.Steps[len(crash.Steps)-1-i]
			fmt.Fprintf(out, "  at %s (%s:%d)\n", plain(frame.Function, 80), plain(step.File, 200), step.Line)
		}
	}
	if crash.Gap {
		fmt.Fprintln(out, "note: the object was made long before, so the steps that follow the start are the latest only")
	}
	for _, warning := range crash.Warnings {
		fmt.Fprintln(out, "note:", plain(warning, 400))
	}
	fmt.Fprintln(out)
}

func printCalls(out io.Writer, dir string, light *postmortem.Light) {
	const around = 30
	if light == nil {
		fmt.Fprintln(out, "No process has yet crashed with a light trace.")
		return
	}
	for _, call := range light.Calls {
		text, err := field.Text(dir, call.Hash)
		if err != nil {
			fmt.Fprintln(out, err)
			continue
		}
		fmt.Fprintf(out, "%s in %s: %d of %s may have run, and %d may bear on the crash\n",
			plain(call.Function, 80), plain(call.File, 200), call.Nodes.Traced, counted(call.Nodes.Static, "statement"), call.Sliced.Traced)
		lines := strings.Split(text, "\n")
		for n := max(call.First, call.At-around, 1); n <= min(call.Last, call.At+around/3, len(lines)); n++ {
			line := plain(strings.ReplaceAll(strings.TrimRight(lines[n-1], "\r"), "\t", "    "), 140)
			mark, excluded := " ", slices.Contains(call.Excluded, n)
			switch {
			case n == call.At:
				mark = ">"
			case slices.Contains(call.Slice, n):
				mark = "*"
			case excluded && isTerminal(out):
				mark, line = "-", "\x1b[2m"+line+"\x1b[22m"
			case excluded:
				mark = "-"
			}
			fmt.Fprintf(out, "%s %5d  %s\n", mark, n, line)
		}
		fmt.Fprintln(out)
	}
}
