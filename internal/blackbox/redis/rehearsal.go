package redis

import (
	"hash/maphash"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/recording"
)

// A rehearsal is what was learnt by running the whole log, unchanged, in a model of its own.
//
// The engine is not Redis, and the log may not hold every writer. The rehearsal makes both
// harmless. Where an edited run gets from the engine what the rehearsal got, the edit has made no
// difference, and the real server's answer stands. Where the rehearsal disagrees with the real
// server, the engine is not believed about those keys.
type rehearsal struct {
	// doubts says why a key's content is not known. The zero Key stands for the list of keys.
	doubts map[engine.Key]string
	// notifies says that the server told clients of writes, as the engine does not.
	notifies bool
}

func rehearse(rec *recording.Recording, log *recording.Log, t *transcript) (*rehearsal, error) {
	m, err := newModel(rec, log, t, false)
	if err != nil {
		return nil, err
	}
	defer m.engine.Close()
	r := &rehearsal{doubts: map[engine.Key]string{}}
	published := map[[2]string]int{} // what the log has yet to deliver, by channel and content
	for i, event := range log.Events {
		for _, output := range m.follow(event, t.entries[i]) {
			if conn := connectionOf(output.Client); output.Request == nil {
				published[[2]string{conn.channel, string(output.Data)}]++
			} else if result := outcomeOf(output.Request); result.logged != nil {
				result.answer, result.answeredAt = maphash.Bytes(seed, output.Data), event.Seq
				result.logged.rehearsed = result
				r.check(recording.Ref{Host: log.Name, Seq: result.logged.askedAt}, output.Request)
			}
		}
		for _, push := range t.entries[i].pushes {
			key := [2]string{push.channel, string(push.frame.Raw)}
			if push.explained = published[key] > 0; push.explained {
				published[key]--
			}
			push.writes = m.writes
			r.notifies = r.notifies || isNotification(push.frame.Value)
		}
	}
	return r, nil
}

// check compares the engine's answer to a logged command with the real one.
func (r *rehearsal) check(event recording.Ref, request *engine.Request) {
	result := outcomeOf(request)
	real := result.logged.hint()
	r.notifies = r.notifies || asksForNotifications(request.Command)
	switch {
	case request.Unsupported != "":
		r.doubt(result.wrote, event.String()+" changed it with "+request.Unsupported+", which the embedded Redis lacks")
	case real == nil || len(request.Replies) == 0 || result.loose || agree(request.Replies[0], *real):
	case strings.HasPrefix(request.Replies[0].Text, "NOSCRIPT"):
		r.doubt(result.needs, event.String()+" ran a script on it that was loaded before the recording began")
	default:
		keys := result.needs
		if result.spanning {
			keys = append(keys, engine.Key{})
		}
		r.doubt(keys, "the log does not explain what Redis answered at "+event.String()+"; a client that bypasses the proxy may have written to it")
	}
}

func (r *rehearsal) doubt(keys []engine.Key, reason string) {
	for _, key := range keys {
		if r.doubts[key] == "" {
			r.doubts[key] = reason
		}
	}
}

// agree reports whether two answers tell of the same data, in whatever order and spelling.
func agree(a, b resp.Value) bool { return slices.Equal(facts(a), facts(b)) }

func facts(reply resp.Value) []string {
	var list []string
	for _, leaf := range reply.Leaves() {
		number, err := strconv.ParseFloat(leaf.Text, 64)
		switch {
		case leaf.Null:
		case leaf.IsError():
			list = append(list, "error")
		case err == nil && strings.ContainsAny(leaf.Text, ".e"):
			list = append(list, strconv.FormatFloat(number, 'g', 12, 64))
		default:
			list = append(list, leaf.Text)
		}
	}
	slices.Sort(list)
	return list
}
