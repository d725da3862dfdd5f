package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/cluster"
	"github.com/retake-debugger/retake/internal/coordinator/jobs"
)

func init() { registered = append(registered, workerCommand) }

// natsFlag is the value of --nats: empty, or where the cluster is.
type natsFlag string

func (f *natsFlag) add(cmd *cobra.Command, use string) {
	cmd.Flags().StringVar((*string)(f), "nats", "", use+" the NATS JetStream at `URL` (several with commas; $NAME reads a variable)")
}

func (f natsFlag) connect(cmd *cobra.Command) (*cluster.Cluster, error) {
	urls := string(f)
	// Every user of a machine can read a command line, and a URL may hold a password.
	if name, indirect := strings.CutPrefix(urls, "$"); indirect {
		urls = os.Getenv(name)
	}
	if urls == "" {
		return nil, errors.New(cmp.Or(string(f), "--nats") + " must say where NATS is, as in nats://127.0.0.1:4222")
	}
	return cluster.Connect(cmd.Context(), urls, logger(cmd))
}

// queue opens the work queue. The caller closes it.
func (f natsFlag) queue(cmd *cobra.Command) (*cluster.Queue, error) {
	connection, err := f.connect(cmd)
	if err != nil {
		return nil, err
	}
	queue, err := connection.Queue(cmd.Context())
	if err != nil {
		connection.Close()
		return nil, err
	}
	return queue, nil
}

func workerCommand() *cobra.Command {
	var nats natsFlag
	worker := &cluster.Worker{Handlers: jobs.Handlers}
	cmd := &cobra.Command{
		Use:   "worker --nats URL",
		Short: "Do the replays of try --nats and shrink --nats",
		Long: `Take replays from a work queue in NATS JetStream until stopped. Run any number, on any machines.
A worker keeps nothing: if it dies, its jobs go to another.`,
		Example: "  retake worker --nats nats://nats-1:4222,nats://nats-2:4222\n  retake try incidents --patch fix.diff --nats nats://nats-1:4222",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if worker.Parallel < 1 || worker.TimeLimit <= 0 {
				return errors.New("--parallel and --time-limit must be above 0")
			}
			if worker.Queue, err = nats.queue(cmd); err != nil {
				return err
			}
			defer worker.Queue.Close()
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			fmt.Fprintf(cmd.ErrOrStderr(), "ready for %s at a time; Ctrl-C stops the worker\n", counted(worker.Parallel, "job"))
			worker.Work(ctx)
			return nil
		},
	}
	nats.add(cmd, "take jobs from")
	cmd.Flags().IntVar(&worker.Parallel, "parallel", runtime.GOMAXPROCS(0), "do this many jobs at once")
	cmd.Flags().DurationVar(&worker.TimeLimit, "time-limit", 30*time.Minute, "fail a job that takes longer than this")
	return cmd
}
