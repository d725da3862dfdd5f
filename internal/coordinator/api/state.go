package api

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/api/rpc"
	"github.com/retake-debugger/retake/internal/coordinator/debug"
	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// visit shows look a host of type H as it was after its last event by the moment that params name.
// It does not call look if the host had none.
func visit[H host.Host](ctx context.Context, s *Server, params protocol.HostParams, look func(H, *engine, *order.Entry) error) error {
	e, err := s.engine(params.Run, params.Event)
	if err != nil {
		return err
	}
	if _, err := e.snapshot.Recording.Log(params.Host); err != nil {
		return protocol.Errorf(protocol.NotFound, "%v", err)
	}
	last, err := e.snapshot.LatestOn(params.Host, params.Event)
	if last == nil {
		return err
	}
	return e.debug(ctx, func(session *debug.Session) error {
		rpc.Report(ctx, "Going to "+last.Ref().String(), 0, 0)
		end, err := session.End(last.Ref())
		if err != nil {
			return err
		}
		return session.Visit(ctx, end, func(held host.Host) error {
			if fitting, fits := held.(H); fits {
				return look(fitting, e, last)
			}
			return protocol.Errorf(protocol.BadParams, "%s is a host of kind %s, which this method is not for", params.Host, last.Log.Kind)
		})
	})
}

func (s *Server) keys(ctx context.Context, params protocol.HostParams) (list protocol.KeyList, err error) {
	err = visit(ctx, s, params, func(server *redis.Host, _ *engine, last *order.Entry) error {
		keys, err := server.Keys()
		list.Event = last.Ref().String()
		for _, key := range keys {
			list.Keys = append(list.Keys, protocol.Key{DB: key.DB, Name: key.Name, Type: key.Type, Size: key.Size, TTL: int64(key.TTL)})
		}
		return err
	})
	return list, err
}

func (s *Server) key(ctx context.Context, params protocol.KeyParams) (protocol.KeyValue, error) {
	var text strings.Builder
	err := visit(ctx, s, params.HostParams, func(server *redis.Host, _ *engine, _ *order.Entry) error {
		value, err := server.Value(params.DB, params.Name)
		encoder := json.NewEncoder(&text)
		encoder.SetEscapeHTML(false)
		return errors.Join(err, encoder.Encode(value))
	})
	return protocol.KeyValue{JSON: text.String()}, err
}

// An outputCatcher keeps what one event puts out, and ends the run there.
type outputCatcher struct {
	replay.Unobservant
	seq     int
	reached bool
	// sent holds the data of each of the event's Outputs.
	sent [][]byte
}

func (c *outputCatcher) Sent(step *replay.Step, message recording.Message) {
	if step.Event.Seq != c.seq {
		return
	}
	c.sent = append(c.sent, make([][]byte, len(step.Outputs)-len(c.sent))...)
	for at, output := range slices.Backward(step.Outputs) {
		if output.Channel == message.Channel {
			c.sent[at] = append(c.sent[at], message.Data...)
			return
		}
	}
}

func (c *outputCatcher) End(step *replay.Step) bool {
	c.reached = step.Event.Seq == c.seq
	return !c.reached
}

func (s *Server) outputs(ctx context.Context, params protocol.EventParams) (list protocol.OutputList, _ error) {
	snapshot, err := s.latest(params.Run)
	if err != nil {
		return list, err
	}
	entry, err := snapshot.Entry(params.Event)
	if err != nil {
		return list, err
	}
	rpc.Report(ctx, "Going to "+params.Event, 0, 0)
	catcher := &outputCatcher{seq: entry.Event.Seq}
	run, err := replay.Execute(ctx, snapshot.Recording, replay.Options{NewHost: hosts.Plain, Hosts: []string{entry.Log.Name}, Observer: catcher})
	if err != nil {
		return list, err
	}
	defer run.Close()
	if diverged := run.Report.Divergences; len(diverged) > 0 {
		return list, protocol.Errorf(protocol.Failed, "the replay diverges at %s: %s", diverged[0].Event, diverged[0].Message)
	}
	for at := range entry.Event.Outputs {
		message := sent(entry, at)
		if at < len(catcher.sent) && len(catcher.sent[at]) == message.size {
			message.Data = catcher.sent[at]
		}
		list.Outputs = append(list.Outputs, message.full())
	}
	return list, nil
}
