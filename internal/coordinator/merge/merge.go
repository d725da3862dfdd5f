// Package merge joins recordings that were made apart, as on several machines, into one.
// Nothing needs linking here: both ends of a connection have logged it under the same name.
package merge

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/retake-debugger/retake/internal/recording"
)

// A Source says where a host of the merged recording came from.
type Source struct {
	Name string `json:"name"`
	// Recording is the path of its recording, and Was its name there.
	Recording string `json:"recording"`
	Was       string `json:"was"`
	Events    int    `json:"events"`
}

type part struct {
	from *recording.Recording
	log  *recording.Log
}

// Write makes a recording in dir with the hosts of all. A name that is taken is numbered.
// Of several copies of one log it takes the longest.
func Write(dir string, all ...*recording.Recording) ([]Source, error) {
	var command, missing []string
	for _, rec := range all {
		if err := rec.CheckBlobs(); err != nil {
			return nil, err
		}
		if command == nil {
			command = rec.Manifest.Command
		}
		missing = append(missing, rec.Missing...)
	}
	folder, err := recording.CreateFolder(dir, command)
	if err != nil {
		return nil, err
	}
	writer, err := recording.NewWriter(folder)
	if err != nil {
		return nil, err
	}
	sources, err := fill(writer, all)
	return sources, cmp.Or(err, writer.Close(), folder.NoteMissing(missing))
}

func fill(writer *recording.Writer, all []*recording.Recording) ([]Source, error) {
	sources := []Source{}
	for _, each := range distinct(all) {
		name, err := writer.Import(each.from, each.log)
		if err != nil {
			return nil, err
		}
		sources = append(sources, Source{Name: name, Recording: each.from.Path, Was: each.log.Name, Events: len(each.log.Events)})
	}
	for _, rec := range all {
		if err := writer.CopyBlobs(rec); err != nil {
			return nil, err
		}
	}
	return sources, nil
}

func distinct(all []*recording.Recording) (parts []part) {
	for _, rec := range all {
		earlier := len(parts)
		for _, log := range rec.Logs {
			at := slices.IndexFunc(parts[:earlier], func(other part) bool { return sameRun(other.log, log) })
			switch {
			case at < 0:
				parts = append(parts, part{rec, log})
			case len(log.Events) > len(parts[at].log.Events) || (len(log.Events) == len(parts[at].log.Events) && !log.Torn):
				parts[at] = part{rec, log}
			}
		}
	}
	return parts
}

// sameRun reports whether one log is the start of the other.
func sameRun(a, b *recording.Log) bool {
	shared := min(len(a.Events), len(b.Events))
	return shared > 0 && a.Kind == b.Kind && bytes.Equal(a.Info, b.Info) &&
		slices.EqualFunc(a.Events[:shared], b.Events[:shared], func(x, y *recording.Event) bool {
			return x.Time == y.Time && x.Kind == y.Kind && x.Cause == y.Cause && bytes.Equal(x.Data, y.Data) && slices.Equal(x.Outputs, y.Outputs)
		})
}
