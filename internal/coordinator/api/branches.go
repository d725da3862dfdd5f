package api

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/recording"
)

func (s *Server) compare(_ context.Context, params protocol.RunParams) (protocol.Comparison, error) {
	run, err := s.library.Made(params.Run)
	if err != nil {
		return protocol.Comparison{}, err
	}
	return run.Made.Comparison, nil
}

func (s *Server) save(_ context.Context, params protocol.RunParams) (saved protocol.Saved, _ error) {
	run, err := s.library.Made(params.Run)
	if err == nil {
		saved.Path, err = run.Save()
	}
	return saved, err
}

func (s *Server) discard(_ context.Context, params protocol.RunParams) (protocol.Nothing, error) {
	run, err := s.library.Made(params.Run)
	if err == nil {
		s.engines.drop(run)
		err = s.library.Discard(run)
		s.announce()
	}
	return protocol.Nothing{}, err
}

func (s *Server) patch(_ context.Context, params protocol.RunParams) (protocol.PatchText, error) {
	run, err := s.library.Made(params.Run)
	if err != nil {
		return protocol.PatchText{}, err
	}
	edited, err := run.Latest()
	original, rootErr := run.Root().Latest()
	if err := errors.Join(err, rootErr); err != nil {
		return protocol.PatchText{}, err
	}
	var patch []byte
	for _, change := range changedFiles(original.Recording, edited.Recording) {
		was, err := original.Recording.Blob(change.was)
		is, editedErr := edited.Recording.Blob(change.is)
		if err := errors.Join(err, editedErr); err != nil {
			return protocol.PatchText{}, err
		}
		_, unified, _ := bytes.Cut(diff.Diff("a/"+change.name, was, "b/"+change.name, is), []byte("\n"))
		patch = append(patch, unified...)
	}
	return protocol.PatchText{Patch: string(patch)}, nil
}

type changedFile struct{ name, was, is string }

// changedFiles lists each change once. A script that a server read and a tab loaded goes by the
// server's name for it, which is its place in the working tree.
func changedFiles(original, edited *recording.Recording) (changes []changedFile) {
	for _, log := range edited.Logs {
		before, err := original.Log(log.Name)
		if err != nil {
			continue
		}
		for _, file := range log.Files {
			at := slices.IndexFunc(before.Files, func(old recording.File) bool { return file.Edited && old.Path == file.Path })
			if at < 0 || file.Name == "" || before.Files[at].Blob == file.Blob {
				continue
			}
			change := changedFile{file.Name, before.Files[at].Blob, file.Blob}
			switch same := slices.IndexFunc(changes, func(c changedFile) bool { return c.was == change.was && c.is == change.is }); {
			case same < 0:
				changes = append(changes, change)
			case log.Kind == recording.Node:
				changes[same] = change
			}
		}
	}
	return changes
}
