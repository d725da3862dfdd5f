package cli

import (
	"io"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

// A progress is a bar that appears on a terminal once work has taken long enough to need one.
type progress struct {
	out     io.Writer
	label   string
	started time.Time

	mu  sync.Mutex
	bar *progressbar.ProgressBar
}

func newProgress(out io.Writer, label string) *progress {
	return &progress{out: out, label: label, started: time.Now()}
}

// report may be called from any goroutine, as often as is convenient.
func (p *progress) report(done, total int) {
	const patience = time.Second
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar == nil {
		if time.Since(p.started) < patience || !isTerminal(p.out) {
			return
		}
		p.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription(p.label),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionShowCount(), progressbar.OptionSetPredictTime(false))
	}
	if p.bar.GetMax() != total {
		p.bar.ChangeMax(total)
	}
	_ = p.bar.Set(min(done, total-1)) // A bar that cannot be drawn is no reason to stop. A full one would end.
}

// clear takes the bar off the screen.
func (p *progress) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar, p.started = nil, time.Now()
	}
}

// A clearing writer takes the bar off the screen before it writes.
type clearing struct {
	io.Writer
	bar *progress
}

func (c clearing) Write(data []byte) (int, error) {
	c.bar.clear()
	return c.Writer.Write(data)
}

// showReplays gives a bar to every replay that a command starts.
func showReplays(cmd *cobra.Command) *progress {
	bar := newProgress(cmd.ErrOrStderr(), "replaying")
	if isTerminal(bar.out) {
		cmd.SetContext(replay.WithProgress(cmd.Context(), bar.until))
	}
	return bar
}

// until is report, for work that is over when done reaches total.
func (p *progress) until(done, total int) {
	if p.report(done, total); done >= total {
		p.clear()
	}
}
