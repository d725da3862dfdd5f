package cli

import (
	"context"
	"io"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

const (
	// patience is how long work goes on before anything is shown.
	patience = time.Second
	// unknown is the total of work that cannot count itself, which gets a spinner.
	unknown = -1
)

// A progress is a bar that appears on a terminal once work has taken long enough to need one.
type progress struct {
	out io.Writer
	// visible says that out is a terminal.
	visible bool

	mu sync.Mutex
	// since is when something was last written, or else when the work began.
	since time.Time
	bar   *progressbar.ProgressBar
	label string
	total int
}

func newProgress(out io.Writer) *progress {
	return &progress{out: out, visible: isTerminal(out), since: time.Now()}
}

// counter returns a function that shows how far some work is. It may be called from any goroutine, as often as is convenient.
func (p *progress) counter(label string) func(done, total int) {
	return func(done, total int) {
		p.mu.Lock()
		defer p.mu.Unlock()
		if done >= total {
			p.clear()
		} else if p.show(label, total) {
			_ = p.bar.Set(done) // A bar that cannot be drawn is no reason to stop.
		}
	}
}

// show puts up a bar if it is time for one.
func (p *progress) show(label string, total int) bool {
	if p.bar != nil && (p.label != label || p.total != total) {
		_, p.bar = p.bar.Clear(), nil
	}
	if p.bar == nil && time.Since(p.since) >= patience && p.visible {
		p.label, p.total = label, total
		p.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription(label),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(true), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	return p.bar != nil
}

// clear takes the bar off the screen.
func (p *progress) clear() {
	if p.bar != nil {
		_, p.bar = p.bar.Clear(), nil
	}
	p.since = time.Now()
}

// pulse keeps the screen alive through work that reports nothing, such as one long event, until stop is called.
func (p *progress) pulse() (stop func()) {
	ticker, stopped := time.NewTicker(patience/4), make(chan struct{})
	go func() {
		for {
			select {
			case <-stopped:
				return
			case <-ticker.C:
				p.mu.Lock()
				if p.bar != nil || p.show("working", unknown) {
					_ = p.bar.RenderBlank() // which draws it as it stands
				}
				p.mu.Unlock()
			}
		}
	}()
	return func() {
		ticker.Stop()
		stopped <- struct{}{}
		p.mu.Lock()
		defer p.mu.Unlock()
		p.clear()
	}
}

// A clearing writer takes the bar off the screen, and keeps it off while a pager holds up the write.
type clearing struct {
	io.Writer
	progress *progress
}

func (c clearing) Write(data []byte) (int, error) {
	c.progress.mu.Lock()
	defer c.progress.mu.Unlock()
	c.progress.clear()
	defer c.progress.clear()
	return c.Writer.Write(data)
}

// finite lists the commands that do a piece of work and end. The others run an app, serve or converse.
var finite = []string{"log", "replay", "eval", "why", "path", "try", "diff", "shrink", "pack", "merge", "verify", "scrub", "send", "fetch"}

type progressKey struct{}

// showProgress gives a command a bar on a terminal, until stop is called.
func showProgress(cmd *cobra.Command) (stop func()) {
	p := newProgress(cmd.ErrOrStderr())
	ctx := context.WithValue(cmd.Context(), progressKey{}, p)
	if cmd.SetContext(ctx); !p.visible || !slices.Contains(finite, cmd.Name()) {
		return func() {}
	}
	if cmd.Name() != "shrink" { // which counts its inputs instead
		cmd.SetContext(replay.WithProgress(ctx, p.counter("replaying")))
	}
	if cmd.SetErr(clearing{p.out, p}); !isPlainFile(cmd.OutOrStdout()) {
		cmd.SetOut(clearing{cmd.OutOrStdout(), p})
	}
	return p.pulse()
}

func progressOf(cmd *cobra.Command) *progress {
	p, _ := cmd.Context().Value(progressKey{}).(*progress)
	return p
}

func isPlainFile(stream io.Writer) bool {
	file, isFile := stream.(*os.File)
	if !isFile {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular()
}
