package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/prompt"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() { registered = append(registered, debugCommand) }

func debugCommand() *cobra.Command {
	var hostName, expression string
	cmd := &cobra.Command{
		Use:   "debug REC",
		Short: "Step through a recording in both directions, edit it and go on",
		Long: `Step through a recording in both directions, look at variables, edit and go on.
It opens at the first failure. Type help for the commands.
Commands may also be piped in; the exit status is then 2 if any was refused.`,
		Example: "  retake debug rec\n  printf 'stack\\nprint order\\n' | retake debug rec",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			rec, err := recording.Read(args[0])
			if err != nil {
				return err
			}
			check, err := assertion.New(rec, hostName, expression)
			if err != nil {
				return err
			}
			session := prompt.New(cmd.OutOrStdout(), check)
			session.Progress = progressOf(cmd).counter("indexing")
			if err := session.Open(cmd.Context(), rec); err != nil {
				return errors.Join(err, session.Close())
			}
			err = converse(cmd, session)
			return errors.Join(err, session.Close())
		},
	}
	cmd.Flags().StringVar(&hostName, "host", "", "the `host` that --assert is about")
	cmd.Flags().StringVar(&expression, "assert", "", "in the verdicts of edits, count it a failure if this `expression` is false at the end")
	return cmd
}

func converse(cmd *cobra.Command, session *prompt.Prompt) error {
	interactive := isTerminal(cmd.InOrStdin()) && isTerminal(cmd.OutOrStdout())
	read, refused := pipedLines(cmd.InOrStdin()), false
	if interactive {
		read = typedLines(cmd.OutOrStdout())
		fmt.Fprintln(cmd.OutOrStdout(), "Type help for the commands.")
	}
	for {
		line, err := read(session.Label())
		if err == nil {
			// Ctrl-C ends the command, and not the session.
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt)
			err = session.Do(ctx, line)
			stop()
		} else if !errors.Is(err, io.EOF) {
			return err
		}
		switch {
		case (errors.Is(err, io.EOF) || errors.Is(err, prompt.ErrQuit)) && refused && !interactive:
			return exitStatus(2)
		case errors.Is(err, io.EOF), errors.Is(err, prompt.ErrQuit):
			return nil
		case err != nil:
			refused = true
			fmt.Fprintln(cmd.ErrOrStderr(), plain(err.Error(), 2000))
		}
	}
}

// pipedLines skips empty lines, which in a script do not mean "again".
func pipedLines(in io.Reader) func(label string) (string, error) {
	reader := bufio.NewReader(in)
	return func(string) (string, error) {
		for {
			line, err := reader.ReadString('\n')
			if strings.TrimSpace(line) != "" {
				return line, nil
			}
			if err != nil {
				return "", err
			}
		}
	}
}

// typedLines gives line editing and history. The terminal is raw only while a line is being typed.
func typedLines(out io.Writer) func(label string) (string, error) {
	fd := int(os.Stdin.Fd())
	editor := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{os.Stdin, out}, "")
	return func(label string) (string, error) {
		cooked, err := term.MakeRaw(fd)
		if err != nil {
			return "", err
		}
		if width, height, err := term.GetSize(fd); err == nil && width > 0 {
			_ = editor.SetSize(width, height) // The line is only wrapped wrongly.
		}
		editor.SetPrompt(label)
		line, err := editor.ReadLine()
		return line, errors.Join(err, term.Restore(fd, cooked))
	}
}
