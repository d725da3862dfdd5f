package library

import (
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Snapshot is a run as it was read at one moment. It never changes.
type Snapshot struct {
	Recording *recording.Recording
	Order     *order.Order

	byHost map[string][]*order.Entry
	files  func() []File
}

func readSnapshot(path string) (*Snapshot, error) {
	rec, err := recording.Read(path)
	if err != nil {
		return nil, err
	}
	s := &Snapshot{Recording: rec, Order: order.Merge(rec.Logs), byHost: map[string][]*order.Entry{}}
	s.files = sync.OnceValue(s.listFiles)
	for _, entry := range s.Order.Entries {
		s.byHost[entry.Log.Name] = append(s.byHost[entry.Log.Name], entry)
	}
	return s, nil
}

// Hosts lists the hosts, in the order of the logs.
func (s *Snapshot) Hosts() (hosts []protocol.Host) {
	for _, log := range s.Recording.Logs {
		hosts = append(hosts, protocol.Host{Name: log.Name, Kind: string(log.Kind), Events: len(log.Events)})
	}
	return hosts
}

// Entry returns the event named HOST:N.
func (s *Snapshot) Entry(name string) (*order.Entry, error) {
	hostName, number, _ := strings.Cut(name, ":")
	entries := s.byHost[hostName]
	if seq, _ := strconv.Atoi(number); 1 <= seq && seq <= len(entries) {
		return entries[seq-1], nil
	}
	return nil, protocol.Errorf(protocol.NotFound, "the run has no event %.80q; an event is HOST:N, as in node:1", name)
}

// LatestOn returns a host's last event that does not come after the one named, or nil.
// With no name it is the host's last of all.
func (s *Snapshot) LatestOn(hostName, event string) (*order.Entry, error) {
	entries := s.byHost[hostName]
	if event != "" {
		at, err := s.Entry(event)
		if err != nil {
			return nil, err
		}
		after, _ := slices.BinarySearchFunc(entries, at.Index+1, func(e *order.Entry, index int) int { return e.Index - index })
		entries = entries[:after]
	}
	if len(entries) == 0 {
		return nil, nil
	}
	return entries[len(entries)-1], nil
}
