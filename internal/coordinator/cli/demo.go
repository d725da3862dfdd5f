package cli

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/retake-debugger/retake/internal/coordinator/demo"
)

func demoCommand() *cobra.Command {
	var options demo.Options
	var noPause bool
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Record a buggy example app live, then find and fix the bug",
		Long: `Demo records an example app in two headless Chromium tabs, then replays it, explains its bug, tries
a wrong fix and the right one, and diffs the runs. It prints each command that it runs.

It needs Node, npm and Chromium (or Chrome; set CHROMIUM if it is not on PATH), and uses an
embedded Redis where there is no redis-server.`,
		Example: "  retake demo\n  retake demo -o kitchen --no-pause",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if options.Retake, err = os.Executable(); err != nil {
				return fmt.Errorf("finding retake's own binary: %w", err)
			}
			options.Out = cmd.OutOrStdout()
			options.Colour = isTerminal(options.Out) && os.Getenv("NO_COLOR") == ""
			if isTerminal(options.Out) && isTerminal(cmd.InOrStdin()) && !noPause && os.Getenv("CI") == "" {
				options.Pause = cmd.InOrStdin()
			}
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			err = demo.Run(ctx, options)
			if err != nil && ctx.Err() != nil {
				return exitStatus(128 + syscall.SIGINT)
			}
			if _, wrong := errors.AsType[demo.Failure](err); wrong {
				fmt.Fprintln(cmd.ErrOrStderr(), "retake:", err)
				return errNo
			}
			return err
		},
	}
	cmd.Flags().StringVarP(&options.Dir, "output", "o", "", "put the app and its recordings in `DIR` rather than a temporary folder")
	cmd.Flags().BoolVar(&noPause, "no-pause", false, "do not wait for Enter between chapters")
	return cmd
}

func isTerminal(stream any) bool {
	file, isFile := stream.(*os.File)
	return isFile && term.IsTerminal(int(file.Fd()))
}
