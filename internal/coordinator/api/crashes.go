package api

import (
	"cmp"
	"context"
	"os"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/field"
	"github.com/retake-debugger/retake/internal/coordinator/field/postmortem"
)

const lookForCrashesEvery = 500 * time.Millisecond

// followCrashes tells the clients when the state folder changes. Watchers on this machine write
// to it without the server's knowing.
func (s *Server) followCrashes(seen time.Time) {
	for {
		select {
		case <-s.ctx.Done():
			return
		case <-time.After(lookForCrashesEvery):
		}
		if now := lastChange(s.options.Crashes); !now.Equal(seen) {
			seen = now
			s.router.Notify(protocol.CrashesChanged)
		}
	}
}

// lastChange need not look into subfolders: a store writes by renaming, which dates the folder.
func lastChange(dir string) (latest time.Time) {
	entries, _ := os.ReadDir(dir) // `crashes` reports what is wrong with the folder
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && info.ModTime().After(latest) {
			latest = info.ModTime()
		}
	}
	return latest
}

func (s *Server) readCrashes() ([]*field.Crash, error) {
	if s.options.Crashes == "" {
		return nil, protocol.Errorf(protocol.NotFound, "this server shows no crashes; start it with --crashes DIR")
	}
	return field.Crashes(s.options.Crashes)
}

func (s *Server) crashes(context.Context, protocol.Nothing) (list protocol.CrashList, _ error) {
	crashes, err := s.readCrashes()
	for _, crash := range crashes {
		list.Crashes = append(list.Crashes, describeCrash(crash))
	}
	return list, err
}

func describeCrash(crash *field.Crash) protocol.Crash {
	described := protocol.Crash{
		ID: crash.ID, Message: crash.Failure, State: string(crash.State), Count: crash.Count, Last: float64(crash.Last.UnixMilli()),
		Traced: crash.Traced, Path: describePath(&crash.Path), Notes: crash.Warnings,
	}
	for _, frame := range crash.Frames {
		described.Stack = append(described.Stack, protocol.CrashFrame{Function: frame.Function, File: frame.File, Line: frame.Line})
	}
	if crash.Gap {
		described.Notes = append(described.Notes, "the object was made long before, so the steps that follow the start are the latest only")
	}
	return described
}

func (s *Server) crashSource(_ context.Context, params protocol.CrashSourceParams) (source protocol.CrashedSource, _ error) {
	crashes, err := s.readCrashes()
	if err != nil {
		return source, err
	}
	at := slices.IndexFunc(crashes, func(crash *field.Crash) bool { return crash.ID == params.Crash })
	if at < 0 {
		return source, protocol.Errorf(protocol.NotFound, "there is no crash %.40q; `crashes` lists them", params.Crash)
	}
	crash := crashes[at]
	hash := cmp.Or(crash.Written[params.File], crash.Code[params.File])
	if light := crash.Light; light != nil && crash.Written[params.File] == "" {
		for _, file := range light.Files {
			if file.File == params.File {
				hash, source.Process = file.Hash, &protocol.Coverage{Excluded: file.Excluded, Slice: file.Slice}
			}
		}
		source.Calls = callsIn(params.File, crash.Frames, light.Calls)
	}
	if hash == "" {
		return source, protocol.Errorf(protocol.NotFound, "the text of %.200q did not come with this crash", params.File)
	}
	source.Text, err = field.Text(s.options.Crashes, hash)
	return source, err
}

// callsIn pairs the traced calls with their frames. Both are innermost first, and not every frame is traced.
// A call is at the first line of its statement, and a frame may be at a later one.
func callsIn(file string, frames []postmortem.Frame, calls []postmortem.Region) (found []protocol.Coverage) {
	for number, frame := range frames {
		if len(calls) == 0 || calls[0].File != frame.File || frame.Line < calls[0].At || frame.Line > calls[0].Last {
			continue
		}
		if frame.File == file {
			found = append(found, protocol.Coverage{Frame: number, Excluded: calls[0].Excluded, Slice: calls[0].Slice})
		}
		calls = calls[1:]
	}
	return found
}
