package spool

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	// sendEvery lets pieces gather, so that a busy recorder makes few requests.
	sendEvery = 250 * time.Millisecond

	firstRetry   = 50 * time.Millisecond
	slowestRetry = 3 * time.Second
)

// Follow sends pieces as they are put, through any outage, until ended is closed and all are sent.
// It returns early if ctx ends or the coordinator refuses, after which Put fails too.
func (s *Spool) Follow(ctx context.Context, client *collect.Client, ended <-chan struct{}, logger hclog.Logger) error {
	for {
		select {
		case <-s.more:
		case <-ended:
			return s.Drain(ctx, client, logger)
		}
		if err := s.Drain(ctx, client, logger); err != nil {
			return err
		}
		select {
		case <-time.After(sendEvery):
		case <-ended:
		}
	}
}

// Drain sends what the spool now holds, one batch at a time so that nothing overtakes.
func (s *Spool) Drain(ctx context.Context, client *collect.Client, logger hclog.Logger) error {
	s.mu.Lock()
	count := len(s.batches)
	s.mu.Unlock()
	for range count {
		s.mu.Lock()
		if len(s.batches) == 1 {
			s.seal()
		}
		first := s.batches[0]
		s.mu.Unlock()

		err := sendBatch(ctx, client, first.path, logger)

		s.mu.Lock()
		if err == nil {
			s.batches, s.size = s.batches[1:], s.size-recording.Size(first.size)
		} else if ctx.Err() == nil {
			s.refused = err
		}
		s.mu.Unlock()
		if err != nil {
			return err
		}
	}
	return nil
}

func sendBatch(ctx context.Context, client *collect.Client, path string, logger hclog.Logger) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	_, whole := recording.DecodePieces(data) // A recorder that was killed may have left half a piece.
	var failure error
	for wait := firstRetry; ; wait = min(2*wait, slowestRetry) {
		err := client.Post(ctx, data[:whole])
		if _, refused := errors.AsType[recording.Refusal](err); refused {
			return err
		}
		if err == nil {
			if failure != nil {
				logger.Warn("the coordinator is back")
			}
			return os.Remove(path)
		}
		if ctx.Err() != nil {
			return cmp.Or(failure, err)
		}
		if failure == nil {
			logger.Warn("keeping the recording in the spool for now", "reason", err)
		}
		failure = err
		// The spread keeps recorders from all coming back in the same moment.
		select {
		case <-time.After(wait/2 + rand.N(wait/2)):
		case <-ctx.Done():
			return failure
		}
	}
}
