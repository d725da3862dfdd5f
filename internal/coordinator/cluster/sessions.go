package cluster

import (
	"cmp"
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/recording"
)

// Each session has a stream, whose messages are batches of pieces in the order that they came.
// Whoever puts them into a folder gets the same recording. A session that falls idle is packed
// into the object store as SESSION/upto/N, and its messages up to the Nth are dropped.
const (
	sessionStreams  = "RETAKE_SESSION_"
	sessionSubjects = "retake.session."
	recordingsName  = "retake-recordings"
	archivesPart    = "/upto/"
	batchesPart     = "/batch/"
)

// Sessions is the collect.Backend on JetStream.
type Sessions struct {
	*Cluster
	objects bucket
	limit   recording.Size
}

// Sessions opens the sessions. New ones may hold up to limit.
func (c *Cluster) Sessions(ctx context.Context, limit recording.Size) (*Sessions, error) {
	objects, err := c.bucket(ctx, recordingsName, 0)
	return &Sessions{Cluster: c, objects: objects, limit: limit}, err
}

// Add implements collect.Backend.
func (s *Sessions) Add(ctx context.Context, session string, pieces []recording.Piece) error {
	var batch []byte
	for _, piece := range pieces {
		batch = recording.AppendPiece(batch, piece)
	}
	// The stream enforces the limit on messages. It cannot see objects.
	if len(batch) > largestMessage {
		states, err := s.states(ctx)
		if err != nil {
			return err
		}
		if states[session].Size+recording.Size(len(batch)) > s.limit {
			return collect.Full(session, s.limit)
		}
	}
	message, err := s.objects.message(ctx, sessionSubjects+session, batch, session+batchesPart)
	if err != nil {
		return err
	}
	return insist(ctx, func(attempt context.Context) error {
		_, err := s.js.PublishMsg(attempt, message, jetstream.WithRetryAttempts(0))
		if refusal, ok := errors.AsType[*jetstream.APIError](err); ok && strings.Contains(refusal.Description, "maximum bytes") {
			return collect.Full(session, s.limit)
		}
		if errors.Is(err, jetstream.ErrNoStreamResponse) {
			_, err = s.stream(ctx, jetstream.StreamConfig{
				Name: sessionStreams + session, Subjects: []string{message.Subject}, MaxBytes: int64(s.limit), Discard: jetstream.DiscardNew,
			})
			return cmp.Or(err, errors.New("the session's stream is not ready"))
		}
		return err
	})
}

// A state is what JetStream holds of a session.
type state struct {
	collect.Session
	// created tells a session from an earlier one of the same name.
	created time.Time
	// last is the number of its latest message, and archived that of the latest in its archive.
	last, archived uint64
	objects        []*jetstream.ObjectInfo
}

func archiveName(session string, upTo uint64) string {
	return session + archivesPart + strconv.FormatUint(upTo, 10)
}

func (s *Sessions) states(ctx context.Context) (map[string]state, error) {
	states, err := persist(ctx, 0, func(ctx context.Context) (map[string]state, error) {
		states := map[string]state{}
		streams := s.js.ListStreams(ctx, jetstream.WithStreamListSubject(sessionSubjects+"*"))
		for info := range streams.Info() {
			if name, ours := strings.CutPrefix(info.Config.Name, sessionStreams); ours && collect.CheckSession(name) == nil {
				session := collect.Session{Name: name, Size: recording.Size(info.State.Bytes), Changed: info.State.LastTime}
				if session.Changed.Before(info.Created) {
					session.Changed = info.Created
				}
				states[name] = state{Session: session, created: info.Created, last: info.State.LastSeq}
			}
		}
		return states, streams.Err()
	})
	if err != nil {
		return nil, err
	}
	objects, err := s.objects.list(ctx)
	for _, object := range objects {
		name, _, _ := strings.Cut(object.Name, "/")
		each, known := states[name]
		if !known {
			continue
		}
		each.objects, each.Size = append(each.objects, object), each.Size+recording.Size(object.Size)
		if upTo, err := strconv.ParseUint(strings.TrimPrefix(object.Name, name+archivesPart), 10, 64); err == nil {
			each.archived = max(each.archived, upTo)
		}
		states[name] = each
	}
	return states, err
}

// Sessions implements collect.Backend.
func (s *Sessions) Sessions(ctx context.Context) (sessions []collect.Session, _ error) {
	states, err := s.states(ctx)
	for _, each := range states {
		sessions = append(sessions, each.Session)
	}
	return sessions, err
}

// Remove implements collect.Backend. The objects go first, so that none can pass for a later session's.
func (s *Sessions) Remove(ctx context.Context, session string) error {
	states, err := s.states(ctx)
	for _, object := range states[session].objects {
		err = errors.Join(err, s.objects.remove(ctx, object.Name))
	}
	if err != nil {
		return err
	}
	return insist(ctx, func(ctx context.Context) error {
		if err := s.js.DeleteStream(ctx, sessionStreams+session); !errors.Is(err, jetstream.ErrStreamNotFound) {
			return err
		}
		return nil
	})
}
