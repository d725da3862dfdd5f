package cluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/recording"
)

// errArchived says that messages were dropped while they were being read.
var errArchived = errors.New("the session was being archived; try again")

// A cursor is how far a session has been read.
type cursor struct {
	done uint64
	// objects held the large batches so far.
	objects []string
}

// read passes on the pieces of the messages after place, up to the session's last, and moves place.
// It goes on after a piece that is refused, as a coordinator on a disk would have.
func (s *Sessions) read(ctx context.Context, session state, place *cursor, put func(...recording.Piece) error) error {
	for place.done < session.last {
		batch, err := s.nextMessages(ctx, session.Name, place.done, session.last)
		if err != nil {
			return err
		}
		for _, message := range batch {
			body, err := s.objects.body(ctx, message.Headers(), message.Data())
			if err != nil {
				return err
			}
			pieces, _ := recording.DecodePieces(body)
			for _, piece := range pieces {
				// Anyone who may publish to the stream can put anything in it.
				if _, err := piece.Check(); err != nil {
					continue
				}
				err := put(piece)
				if _, refused := errors.AsType[recording.Refusal](err); err != nil && !refused {
					return err
				}
			}
			if name := message.Headers().Get(objectHeader); name != "" {
				place.objects = append(place.objects, name)
			}
			place.done++
		}
	}
	return nil
}

// nextMessages returns some of the messages that follow done, with none left out between them.
func (s *Sessions) nextMessages(ctx context.Context, session string, done, last uint64) ([]jetstream.Msg, error) {
	const mostMessages, mostBytes = 4096, 32 << 20
	return persist(ctx, mostBytes/8, func(ctx context.Context) (batch []jetstream.Msg, _ error) {
		consumer, err := s.js.CreateConsumer(ctx, sessionStreams+session, jetstream.ConsumerConfig{
			DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: done + 1,
			AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 10 * time.Second,
		})
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			return nil, final{collect.NoSession(session)}
		}
		if err != nil {
			return nil, err
		}
		if consumer.CachedInfo().NumPending == 0 {
			return nil, final{errArchived}
		}
		messages, err := consumer.Messages(jetstream.PullMaxBytes(4 << 20))
		if err != nil {
			return nil, err
		}
		defer messages.Stop()
		for next, size := done+1, 0; next <= last && size < mostBytes && len(batch) < mostMessages; next++ {
			message, err := messages.Next(jetstream.NextContext(ctx))
			if err != nil {
				return keepAny(batch, err)
			}
			about, err := message.Metadata()
			if err == nil && about.Sequence.Stream != next {
				err = final{errArchived}
			}
			if err != nil {
				return keepAny(batch, err)
			}
			batch, size = append(batch, message), size+len(message.Data())
		}
		return batch, nil
	})
}

func keepAny(batch []jetstream.Msg, err error) ([]jetstream.Msg, error) {
	if len(batch) > 0 {
		return batch, nil
	}
	return nil, err
}

// Fetch implements collect.Backend.
func (s *Sessions) Fetch(ctx context.Context, session, dir string) error {
	if err := recording.CheckFree(dir); err != nil {
		return err
	}
	states, err := s.states(ctx)
	if err != nil {
		return err
	}
	if _, known := states[session]; !known {
		return collect.NoSession(session)
	}
	if _, err = s.assemble(ctx, states[session], dir); err != nil {
		_ = os.RemoveAll(dir) // It was empty, and part of a session would pass for the whole.
	}
	return err
}

// assemble puts a session in dir, and returns the objects that held its large batches.
func (s *Sessions) assemble(ctx context.Context, session state, dir string) ([]string, error) {
	if session.archived > 0 {
		archive, err := s.objects.getPack(ctx, archiveName(session.Name, session.archived))
		if err == nil {
			err = archive.Unpack(dir)
		}
		if err != nil {
			return nil, err
		}
	}
	folder, err := recording.OpenFolder(dir)
	if err != nil {
		return nil, err
	}
	place := cursor{done: session.archived}
	err = s.read(ctx, session, &place, folder.Put)
	return place.objects, err
}

// Archive packs each session that has had nothing new since idleSince, and frees its messages.
// More can still be added to it. Any number of coordinators may do this at once.
func (s *Sessions) Archive(ctx context.Context, idleSince time.Time) error {
	states, err := s.states(ctx)
	for _, session := range states {
		if session.last > session.archived && session.Changed.Before(idleSince) {
			if failure := s.archive(ctx, session); failure != nil {
				err = errors.Join(err, fmt.Errorf("archiving %s: %w", session.Name, failure))
			}
		}
	}
	return err
}

func (s *Sessions) archive(ctx context.Context, session state) error {
	scratch, err := os.MkdirTemp("", "retake-archive-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	dir, name := filepath.Join(scratch, session.Name), archiveName(session.Name, session.last)
	objects, err := s.assemble(ctx, session, dir)
	if err != nil {
		return err
	}
	rec, err := recording.Read(dir)
	if err == nil {
		err = s.objects.putPack(ctx, rec, func(string) string { return name })
	}
	if err != nil {
		return err
	}
	err = insist(ctx, func(ctx context.Context) error {
		stream, err := s.js.Stream(ctx, sessionStreams+session.Name)
		if err != nil {
			return err
		}
		return stream.Purge(ctx, jetstream.WithPurgeSequence(session.last+1))
	})
	if session.archived > 0 {
		objects = append(objects, archiveName(session.Name, session.archived))
	}
	for _, packed := range objects {
		if err == nil {
			err = s.objects.remove(ctx, packed)
		}
	}
	return err
}
