package record

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/coordinator/config"
	"github.com/retake-debugger/retake/internal/coordinator/spool"
	"github.com/retake-debugger/retake/internal/shellword"
)

// greetingTime is the longest that a coordinator which is out of reach delays the app.
const greetingTime = 500 * time.Millisecond

// A remote sends a recording to a coordinator while it is made.
type remote struct {
	settings config.Coordinator
	client   *collect.Client
	spool    *spool.Spool
	logger   hclog.Logger

	ended   chan struct{}
	giveUp  context.CancelFunc
	sending sync.WaitGroup
	err     error
}

// connect fails for a wrong setting, but not for a coordinator that is down.
func connect(settings config.Coordinator, token string, logger hclog.Logger) (*remote, error) {
	r := &remote{settings: settings, logger: logger, ended: make(chan struct{})}
	var err error
	if r.client, err = collect.NewClient(settings.Target, token); err != nil {
		return nil, err
	}
	greeting, cancel := context.WithTimeout(context.Background(), greetingTime)
	defer cancel()
	if wrong, found := errors.AsType[collect.SetupError](r.client.Post(greeting, nil)); found {
		return nil, wrong
	}
	root := cmp.Or(settings.Spool, spool.DefaultRoot())
	if r.spool, err = spool.Create(root, settings.Target, cmp.Or(settings.SpoolSize, spool.DefaultSize)); err != nil {
		return nil, err
	}
	ctx, giveUp := context.WithCancel(context.Background())
	r.giveUp = giveUp
	r.sending.Go(func() { r.err = r.spool.Follow(ctx, r.client, r.ended, logger) })
	r.sending.Go(func() { r.resume(ctx, root, token) })
	return r, nil
}

// resume sends what earlier recorders left for the same coordinator, as after a crash and restart.
func (r *remote) resume(ctx context.Context, root, token string) {
	for _, left := range spool.Abandoned(root, func(target collect.Target) bool { return target.URL == r.settings.URL }) {
		target := r.settings.Target
		target.Session = left.Target.Session
		client, err := collect.NewClient(target, token)
		if err == nil {
			err = left.Drain(ctx, client, hclog.NewNullLogger())
		}
		if err = errors.Join(err, left.Close()); err != nil && ctx.Err() == nil {
			r.logger.Warn("cannot send what an earlier recorder left; remove the folder to give it up", "spool", left.Dir, "error", err)
		}
	}
}

// finish sends the rest, unless that takes too long or a signal comes.
func (r *remote) finish(signals <-chan os.Signal) error {
	close(r.ended)
	sent := make(chan struct{})
	go func() {
		r.sending.Wait()
		close(sent)
	}()
	select {
	case <-sent:
	case <-signals:
	case <-time.After(cmp.Or(r.settings.Wait, config.DefaultWait)):
	}
	r.giveUp()
	<-sent
	left := r.spool.Size()
	if err := r.spool.Close(); r.err == nil {
		return err
	}
	retry := []string{"retake", "send"}
	if r.settings.Spool != "" {
		retry = append(retry, "--spool", r.settings.Spool)
	}
	return fmt.Errorf("%s is still in %s (%w); the next recorder sends it, or run `%s`", left, r.spool.Dir, r.err, shellword.Join(retry...))
}
