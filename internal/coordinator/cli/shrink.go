package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/jobs"
	"github.com/retake-debugger/retake/internal/coordinator/shrink"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() { registered = append(registered, shrinkCommand) }

type shrinkFlags struct {
	output, host, expression, playwright string
	options                              shrink.Options
	asJSON                               bool
	nats                                 natsFlag
}

func shrinkCommand() *cobra.Command {
	var f shrinkFlags
	cmd := &cobra.Command{
		Use:   "shrink REC -o DIR",
		Short: "Cut a recording down to the few inputs that its failure needs",
		Long: `Write the smallest recording that still has the first failure, or the false --assert, and list
the steps that bring it about. Ctrl-C ends the search and keeps the best so far.`,
		Example: "  retake shrink rec -o small\n  retake shrink rec -o small --host tab-2 --assert 'total === 12' --playwright bug.spec.js",
		Args:    takes(1, 1),
		RunE:    func(cmd *cobra.Command, args []string) error { return f.shrink(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "write the shorter recording to this `folder`")
	flags.StringVar((*string)(&f.options.Strategy), "strategy", string(shrink.Combined), "how to search: combined, slice, context or ddmin")
	flags.StringVar(&f.host, "host", "", "the `host` that --assert is about")
	flags.StringVar(&f.expression, "assert", "", "the failure is that this `expression` is false on --host at the end")
	flags.StringVar(&f.playwright, "playwright", "", "write the steps to this `file` as a Playwright test")
	flags.DurationVar(&f.options.Budget, "budget", 10*time.Minute, "end the search after this time, with the best so far; 0 sets no limit")
	flags.IntVarP(&f.options.Parallel, "jobs", "j", 0, "replay this `number` of candidates at once (default one for each core)")
	f.nats.add(cmd, "have workers replay the candidates, through")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	return cmd
}

func (f *shrinkFlags) shrink(cmd *cobra.Command, path string) error {
	switch _, err := os.Stat(f.playwright); {
	case f.output == "":
		return errors.New("say where the shorter recording goes, with -o DIR")
	case f.options.Parallel < 0:
		return errors.New("--jobs takes a number from 1 up")
	case err == nil:
		return fmt.Errorf("%s exists, and shrink overwrites nothing; give --playwright another file", f.playwright)
	}
	rec, err := recording.Read(path)
	if err != nil {
		return err
	}
	if f.options.Assertion, err = assertion.New(rec, f.host, f.expression); err != nil {
		return err
	}
	if f.nats != "" {
		queue, err := f.nats.queue(cmd)
		if err != nil {
			return err
		}
		defer queue.Close()
		f.options.Parallel = cmp.Or(f.options.Parallel, jobs.InFlight)
		if f.options.Try, err = jobs.Shrinker(cmd.Context(), queue, rec); err != nil {
			return err
		}
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // A second Ctrl-C ends the program.
	report := progressOf(cmd).counter("inputs ruled out")
	f.options.Progress = func(p shrink.Progress) { report(p.Inputs-p.Left, p.Inputs) }
	result, err := shrink.Shrink(ctx, rec, f.output, f.options)
	if errors.Is(err, context.Canceled) {
		return errors.New("stopped before the search had begun, so nothing was written")
	} else if err != nil {
		return err
	}
	if f.asJSON {
		err = printJSON(cmd, result)
	} else {
		printSteps(cmd.OutOrStdout(), result)
	}
	f.summarise(cmd.ErrOrStderr(), result)
	return errors.Join(err, f.writePlaywright(result))
}

func printSteps(out io.Writer, result *shrink.Result) {
	if len(result.Steps) == 0 {
		fmt.Fprintln(out, "It fails with no input from outside.")
	} else {
		fmt.Fprintln(out, "To reproduce:")
	}
	for i, step := range result.Steps {
		fmt.Fprintf(out, "%3d. %s: %s\n", i+1, step.Host, plain(step.Text, 400))
	}
	fmt.Fprintln(out, "failure:", showFailure(result.Failure))
}

func (f *shrinkFlags) summarise(out io.Writer, result *shrink.Result) {
	if result.Stopped {
		fmt.Fprintln(out, "the search was cut short; shrink the result again to go on")
	}
	fmt.Fprintf(out, "wrote %s: %d of %s, %d of %s, found in %s\n", f.output, len(result.Steps), counted(result.Inputs, "input"),
		result.After, counted(result.Before, "event"), counted(result.Replays, "replay"))
}

func (f *shrinkFlags) writePlaywright(result *shrink.Result) error {
	if f.playwright == "" {
		return nil
	}
	test, err := result.Playwright(f.options.Assertion)
	if err != nil {
		return err
	}
	if err := os.WriteFile(f.playwright, []byte(test), 0o600); err != nil {
		return fmt.Errorf("cannot write the Playwright test: %w; give --playwright another file", err)
	}
	return nil
}
