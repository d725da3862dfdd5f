package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/coordinator/spool"
)

func init() { registered = append(registered, sendCommand) }

func sendCommand() *cobra.Command {
	var root string
	var instead collect.Target
	var wait time.Duration
	cmd := &cobra.Command{
		Use:   "send",
		Short: "Send a coordinator what recorders on this machine could not",
		Long: `Send what is left in the spools of recorders that were killed, or ended while their coordinator was
out of reach. The token is in ` + collect.TokenVariable + `. Exits 0 if nothing is left, and 1 if something is.`,
		Example: "  retake send\n  retake send --spool /var/spool/retake --coordinator https://standby.example:7383",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) (status error) {
			root, token, out := cmp.Or(root, spool.DefaultRoot()), takeToken(), cmd.ErrOrStderr()
			spools := spool.Abandoned(root, func(collect.Target) bool { return true })
			if len(spools) == 0 {
				fmt.Fprintln(out, "nothing is waiting in", root)
			}
			for _, left := range spools {
				target, size := left.Target, left.Size()
				target.URL, target.CA = cmp.Or(instead.URL, target.URL), cmp.Or(instead.CA, target.CA)
				client, err := collect.NewClient(target, token)
				if err != nil {
					return err
				}
				if err := sendSpool(cmd, left, client, wait); err != nil {
					fmt.Fprintf(out, "%s is still in %s: %v\n", left.Size(), left.Dir, err)
					status = errNo
				} else {
					fmt.Fprintf(out, "sent %s to the session %s of %s\n", size, target.Session, target.URL)
				}
			}
			return status
		},
	}
	cmd.Flags().StringVar(&root, "spool", "", "the `DIR` that was given to record --spool")
	cmd.Flags().StringVar(&instead.URL, "coordinator", "", "send to this `URL`, if the coordinator has moved")
	cmd.Flags().StringVar(&instead.CA, "ca", "", "trust the certificates in this PEM `FILE`, in place of the recorder's")
	cmd.Flags().DurationVar(&wait, "wait", 10*time.Minute, "give up on a spool after this long")
	return cmd
}

func sendSpool(cmd *cobra.Command, left *spool.Spool, client *collect.Client, wait time.Duration) error {
	ctx, cancel := context.WithTimeout(cmd.Context(), wait)
	defer cancel()
	// Someone is at hand, so a coordinator that is down or says no is reported at once.
	err := client.Post(ctx, nil)
	if err == nil {
		err = left.Drain(ctx, client, logger(cmd))
	}
	return errors.Join(err, left.Close())
}
