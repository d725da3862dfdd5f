package library

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Snapshot is a run as it was read at one moment. It never changes.
type Snapshot struct {
	Recording *recording.Recording
	Order     *order.Order

	byHost map[string][]*order.Entry
}

func readSnapshot(path string) (*Snapshot, error) {
	rec, err := recording.Read(path)
	if err != nil {
		return nil, err
	}
	s := &Snapshot{Recording: rec, Order: order.Merge(rec.Logs), byHost: map[string][]*order.Entry{}}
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

// A File is one content under one name, with the hosts that loaded it.
type File struct {
	protocol.File
	Blob string
}

// Files lists the user's files, by name.
func (s *Snapshot) Files() []File {
	var files []File
	places := map[[2]string]int{}
	for _, log := range s.Recording.Logs {
		for _, file := range log.Files {
			if file.Name == "" {
				continue
			}
			key := [2]string{file.Name, file.Blob}
			if _, seen := places[key]; !seen {
				places[key] = len(files)
				files = append(files, File{protocol.File{Name: file.Name, Edited: file.Edited}, file.Blob})
			}
			if known := &files[places[key]]; !slices.Contains(known.Hosts, log.Name) {
				known.Hosts = append(known.Hosts, log.Name)
			}
		}
	}
	slices.SortStableFunc(files, func(a, b File) int { return cmp.Compare(a.Name, b.Name) })
	return files
}

// File returns the file of that name, and its content. Where several have it, that of the host wins.
func (s *Snapshot) File(hostName, name string) (File, []byte, error) {
	var found File
	for _, file := range s.Files() {
		if file.Name == name && (found.Name == "" || slices.Contains(file.Hosts, hostName)) {
			found = file
		}
	}
	if found.Name == "" {
		return found, nil, protocol.Errorf(protocol.NotFound, "the recording has no file named %.200q", name)
	}
	content, err := s.Recording.Blob(found.Blob)
	return found, content, err
}
