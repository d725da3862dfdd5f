// Package cli is the retake command: flags in, text and JSON out. The work is done elsewhere.
package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"
)

// exitStatus ends the program with that status and no message.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// errNo is the answer "no": diverged, still failing, runs differ. Other errors are status 2.
const errNo = exitStatus(1)

// Main runs the command line and returns its exit status.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	stopProgress := func() {}
	root := &cobra.Command{
		Use:           "retake",
		Short:         "Record a JavaScript web app once; replay it, question it and try fixes on it",
		Version:       versionLine(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			stopProgress = showProgress(cmd)
			if name := logLevel(cmd); hclog.LevelFromString(name) == hclog.NoLevel {
				return fmt.Errorf("%q is not a log level; use trace, debug, info, warn, error or off", name)
			}
			return nil
		},
	}
	root.PersistentFlags().String("log-level", "warn", "how much retake says of its own work: trace, debug, info, warn, error or off")
	_ = root.RegisterFlagCompletionFunc("log-level", oneOf("log-level")) // The flag is there.
	root.SetVersionTemplate("{{.Version}}")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})
	cobra.EnableCommandSorting = false
	root.AddCommand(commands()...)
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	err := root.ExecuteContext(context.Background())
	stopProgress()
	if status, plain := errors.AsType[exitStatus](err); plain || err == nil {
		return int(status)
	}
	fmt.Fprintln(stderr, "retake:", err)
	return 2
}

func logLevel(cmd *cobra.Command) string { return cmd.Flag("log-level").Value.String() }

// logger returns the log of retake's own work, which goes to standard error.
func logger(cmd *cobra.Command) hclog.Logger {
	return hclog.New(&hclog.LoggerOptions{
		Name: "retake", Level: hclog.LevelFromString(logLevel(cmd)), Output: cmd.ErrOrStderr(), DisableTime: true,
	})
}

// takes checks the number of a command's arguments, and shows its form when that is wrong.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return fmt.Errorf("an argument is missing; usage: %s", cmd.UseLine())
		case len(args) > most:
			return fmt.Errorf("the argument %q is one too many; usage: %s", args[most], cmd.UseLine())
		}
		return nil
	}
}

// printJSON writes the one document of a --json command.
func printJSON(cmd *cobra.Command, document any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}
