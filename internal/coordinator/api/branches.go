package api

import (
	"context"
	"errors"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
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
	patch, err := original.PatchTo(edited)
	return protocol.PatchText{Patch: string(patch)}, err
}
