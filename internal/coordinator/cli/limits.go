package cli

import (
	"context"
	"fmt"
	"os"
	"runtime/metrics"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// runsRecordedCode lists the commands whose input may be a stranger's program.
var runsRecordedCode = strings.Fields("replay eval why path try diff debug shrink scrub serve worker")

// limited gives such a command --memory-limit and, unless it is a server, --time-limit.
func limited(cmd *cobra.Command) *cobra.Command {
	if !slices.Contains(runsRecordedCode, cmd.Name()) {
		return cmd
	}
	memory, length := recording.Size(replay.DefaultMemoryLimit), time.Duration(0)
	cmd.Flags().Var(&memory, "memory-limit", "stop a replay when retake holds this much")
	if cmd.Name() != "serve" && cmd.Name() != "worker" {
		cmd.Flags().DurationVar(&length, "time-limit", 0, "give up after this long, with status 2 (default: only each event is limited)")
	}
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx, finish := context.WithCancel(replay.WithMemoryLimit(cmd.Context(), uint64(memory)))
		defer finish()
		go enforce(ctx, memory, length, func(reason string) {
			fmt.Fprintln(cmd.ErrOrStderr(), "retake:", reason)
			os.Exit(2)
		})
		cmd.SetContext(ctx)
		return run(cmd, args)
	}
	return cmd
}

// enforce is the last resort. A run stops its own hosts, but only between two steps of their
// code, and one call of a built-in can take any time or memory.
func enforce(ctx context.Context, memory recording.Size, length time.Duration, abort func(reason string)) {
	// The collector lets garbage grow to the size of what is live.
	const slack = 3
	heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	for started := time.Now(); ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
		switch metrics.Read(heap); {
		case heap[0].Value.Uint64()/slack > uint64(memory):
			abort(fmt.Sprintf("stopped at far more than the --memory-limit of %s; raise it if you trust the recording", memory))
		case length > 0 && time.Since(started) > length:
			abort(fmt.Sprintf("stopped at the --time-limit of %s", length))
		}
	}
}
