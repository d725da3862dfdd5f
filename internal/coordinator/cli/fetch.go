package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
)

func init() { registered = append(registered, fetchCommand) }

func fetchCommand() *cobra.Command {
	var nats natsFlag
	var output string
	cmd := &cobra.Command{
		Use:   "fetch --nats URL [SESSION [-o DIR]]",
		Short: "Copy a session out of NATS, or list the sessions",
		Long: `Copy a session that "retake serve --nats" has collected into a folder, as it now stands.
With no SESSION, list each session with its size and the time at which it last grew.`,
		Example: "  retake fetch --nats nats://nats-1:4222\n  retake fetch --nats nats://nats-1:4222 checkout -o rec",
		Args:    takes(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			connection, err := nats.connect(cmd)
			if err != nil {
				return err
			}
			defer connection.Close()
			backend, err := connection.Sessions(cmd.Context(), collect.DefaultSessionSize)
			if err != nil {
				return err
			}
			if len(args) == 0 {
				return listSessions(cmd, backend)
			}
			dir := cmp.Or(output, args[0])
			if err := backend.Fetch(cmd.Context(), args[0], dir); err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "the session %s is in %s\n", args[0], dir)
			return nil
		},
	}
	nats.add(cmd, "read from")
	cmd.Flags().StringVarP(&output, "output", "o", "", "put the recording in `DIR` (default: the session's name)")
	return cmd
}

func listSessions(cmd *cobra.Command, backend collect.Backend) error {
	sessions, err := backend.Sessions(cmd.Context())
	if err != nil {
		return err
	}
	if len(sessions) == 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "there are no sessions")
	}
	slices.SortFunc(sessions, func(a, b collect.Session) int { return strings.Compare(a.Name, b.Name) })
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	for _, session := range sessions {
		fmt.Fprintf(table, "%s\t%s\t%s\n", session.Name, session.Size, session.Changed.UTC().Format(time.RFC3339))
	}
	return table.Flush()
}
