// Package verify says whether a recording is whole, without running any of its code.
package verify

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Report is the state of a recording that is not damaged. Its JSON is part of the command line's contract.
type Report struct {
	// Complete says that there are no gaps.
	Complete bool   `json:"complete"`
	Format   int    `json:"format"`
	Events   int    `json:"events"`
	Blobs    int    `json:"blobs"`
	Hosts    []Host `json:"hosts"`
	// Gaps say what should be there and is not.
	Gaps []string `json:"gaps"`
	// Notes say what else limits a replay.
	Notes []string `json:"notes"`
}

// Host is what there is of one host.
type Host struct {
	Name   string             `json:"name"`
	Kind   recording.HostKind `json:"kind"`
	Events int                `json:"events"`
	Torn   bool               `json:"torn"`
}

// Check reads every byte of the recording at path. Damage is an error that names its file and offset.
func Check(path string) (*Report, error) {
	rec, err := recording.Read(path)
	if err != nil {
		return nil, err
	}
	r := &Report{Format: rec.Manifest.Format, Hosts: []Host{}, Gaps: []string{}, Notes: []string{}}
	if r.Blobs, err = checkBlobs(rec); err != nil {
		return nil, err
	}
	for _, log := range rec.Logs {
		r.addLog(log)
	}
	for _, name := range rec.Missing {
		r.Gaps = append(r.Gaps, fmt.Sprintf("the log of %s is missing", name))
	}
	r.addOrder(order.Merge(rec.Logs))
	r.Complete = len(r.Gaps) == 0
	return r, nil
}

func checkBlobs(rec *recording.Recording) (int, error) {
	keys, err := rec.BlobKeys()
	if err != nil {
		return 0, err
	}
	for _, key := range keys {
		if _, err := rec.Blob(key); err != nil {
			return 0, err
		}
	}
	return len(keys), rec.CheckBlobs()
}

func (r *Report) addLog(log *recording.Log) {
	r.Events += len(log.Events)
	r.Hosts = append(r.Hosts, Host{Name: log.Name, Kind: log.Kind, Events: len(log.Events), Torn: log.Torn})
	explained := false
	for _, notice := range log.Notices {
		text := fmt.Sprintf("%s:%d: %s", log.Name, notice.After, notice.Message)
		// Every recorder uses these words when it has lost something.
		if strings.Contains(notice.Message, "recording is incomplete") {
			r.Gaps, explained = append(r.Gaps, text), true
		} else {
			r.Notes = append(r.Notes, text)
		}
	}
	if log.Torn && !explained {
		r.Gaps = append(r.Gaps, fmt.Sprintf("the log of %s stops after event %d with no end mark: its recorder was killed, is cut off, or is still running", log.Name, len(log.Events)))
	}
}

func (r *Report) addOrder(merged *order.Order) {
	for _, entry := range merged.Forced {
		r.Notes = append(r.Notes, fmt.Sprintf("the logs disagree on what came before %s", entry.Ref()))
	}
	for _, name := range slices.Sorted(maps.Keys(merged.Channels)) {
		if merged.Channels[name].Ambiguous {
			r.Notes = append(r.Notes, fmt.Sprintf("two hosts used the channel %s, so its messages are not linked to their senders", name))
		}
	}
}
