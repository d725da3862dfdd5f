package engine

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// idReach is how many milliseconds a stream ID's time may be from the engine's.
const idReach = 1000

// StreamIDs holds the IDs that a real server showed for stream entries, by the entries' content.
// A script's XADD answers only the script, so the ID that it chose is known from later reads alone.
type StreamIDs map[string][]streamID

type streamID struct{ time, serial uint64 }

func parseStreamID(value resp.Value) (id streamID, valid bool) {
	before, after, _ := strings.Cut(value.Text, "-")
	var timeErr, serialErr error
	id.time, timeErr = strconv.ParseUint(before, 10, 64)
	id.serial, serialErr = strconv.ParseUint(after, 10, 64)
	return id, timeErr == nil && serialErr == nil
}

func (id streamID) compare(other streamID) int {
	return cmp.Or(cmp.Compare(id.time, other.time), cmp.Compare(id.serial, other.serial))
}

func (id streamID) value() *resp.Value {
	return new(resp.Bulk(strconv.FormatUint(id.time, 10) + "-" + strconv.FormatUint(id.serial, 10)))
}

func contentOf(fields []string) string { return string(resp.Strings(fields...).Encode(nil, false)) }

// Learn notes the stream entries in a real reply.
func (known StreamIDs) Learn(reply resp.Value) {
	if len(reply.Items) == 2 && reply.Items[1].IsAggregate() {
		if id, valid := parseStreamID(reply.Items[0]); valid {
			content := contentOf(reply.Items[1].Texts())
			if at, found := slices.BinarySearchFunc(known[content], id, streamID.compare); !found {
				known[content] = slices.Insert(known[content], at, id)
			}
		}
	}
	for _, item := range reply.Items {
		known.Learn(item)
	}
}

// likelyID returns the ID that the real server seems to have chosen for a script's XADD, or nil.
func (s *script) likelyID(command resp.Command) *resp.Value {
	e := s.client.engine
	now := uint64(max(e.store.now, idReach))
	last, _ := parseStreamID(e.store.ask(s.client.db, "XREVRANGE", command.Arg(0), "+", "-", "COUNT", "1").Item(0).Item(0))
	fits := func(id streamID) bool {
		return id.compare(last) > 0 && id.time >= now-idReach && id.time <= now+idReach
	}
	ids := e.StreamIDs[contentOf(command.Args[min(StreamIDIndex(command)+1, len(command.Args)):])]
	from, _ := slices.BinarySearchFunc(ids, streamID{time: now - idReach}, streamID.compare)
	after, _ := slices.BinarySearchFunc(ids, streamID{last.time, last.serial + 1}, streamID.compare)
	if at := max(from, after); at < len(ids) && fits(ids[at]) {
		return ids[at].value()
	}
	if answer := s.request.Hint; answer != nil { // The script may have returned it.
		if id, valid := parseStreamID(*answer); valid && fits(id) {
			return answer
		}
	}
	return nil
}
