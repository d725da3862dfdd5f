package cli

import (
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/scrub"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() { registered = append(registered, scrubCommand) }

type scrubFlags struct {
	output, host, expression string
	patterns                 []string
	asJSON                   bool
}

func scrubCommand() *cobra.Command {
	var f scrubFlags
	cmd := &cobra.Command{
		Use:   "scrub REC -o DIR",
		Short: "Copy a recording with its secrets replaced, and check that it still reproduces",
		Long: `Copy a recording with stand-ins for passwords, Authorization and cookie values, Redis passwords,
secret-looking environment variables and whatever --pattern matches, the same on every host. Then replay
the copy. Sources and all other data stay as they are.
Exits 0 if the copy reproduces the run and none of those secrets is left in it, and otherwise 1.`,
		Example: `  retake scrub rec -o shareable
  retake scrub rec -o shareable --pattern '[\w.]+@example\.com' --pattern '"iban":"(\w+)"'`,
		Args: takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := f.scrub(cmd, args[0])
			if err == nil && f.asJSON {
				err = printJSON(cmd, result)
			}
			if err != nil {
				return err
			}
			if f.print(cmd.ErrOrStderr(), result); !result.Reproduces || len(result.Left) > 0 {
				return errNo
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "put the copy in `DIR`, which must be absent or empty")
	flags.StringArrayVar(&f.patterns, "pattern", nil, "also replace what this `regexp` matches, or its first group (may be repeated)")
	flags.StringVar(&f.host, "host", "", "the `host` that --assert is about")
	flags.StringVar(&f.expression, "assert", "", "the failure to keep is that this `expression` is false on --host at the end")
	flags.BoolVar(&f.asJSON, "json", false, "print JSON")
	return cmd
}

func (f *scrubFlags) scrub(cmd *cobra.Command, path string) (*scrub.Result, error) {
	if f.output == "" {
		return nil, errors.New("the copy needs a folder; give one with -o")
	}
	var options scrub.Options
	for _, text := range f.patterns {
		pattern, err := regexp.Compile(text)
		if err != nil {
			return nil, fmt.Errorf("--pattern takes a regular expression in RE2's syntax: %w", err)
		}
		options.Patterns = append(options.Patterns, pattern)
	}
	rec, err := recording.Read(path)
	if err != nil {
		return nil, err
	}
	if options.Assertion, err = assertion.New(rec, f.host, f.expression); err != nil {
		return nil, err
	}
	return scrub.Write(cmd.Context(), rec, f.output, options)
}

func (f *scrubFlags) print(out io.Writer, result *scrub.Result) {
	for _, secret := range result.Secrets {
		fmt.Fprintf(out, "replaced: %s %s (%s)\n", secret.Kind, plain(secret.Name, 100), counted(secret.Values, "value"))
	}
	if len(result.Secrets) == 0 {
		fmt.Fprintln(out, "no secret was found; name your own with --pattern")
	}
	for _, note := range result.Notes {
		fmt.Fprintln(out, "note:", plain(note, 400))
	}
	for _, left := range result.Left {
		fmt.Fprintln(out, "left:", plain(left, 400))
	}
	verdict := "does not reproduce"
	if result.Reproduces {
		verdict = "reproduces"
	}
	fmt.Fprintf(out, "wrote %s, which %s: %s\n", f.output, verdict, plain(result.Reason, 600))
}
