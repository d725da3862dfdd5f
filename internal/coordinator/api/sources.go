package api

import (
	"context"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/api/highlight"
	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
)

func (s *Server) files(_ context.Context, params protocol.RunParams) (list protocol.FileList, _ error) {
	snapshot, err := s.latest(params.Run)
	if err != nil {
		return list, err
	}
	for _, file := range snapshot.Files() {
		list.Files = append(list.Files, file.File)
	}
	return list, nil
}

func (s *Server) source(_ context.Context, params protocol.FileParams) (protocol.Source, error) {
	snapshot, err := s.latest(params.Run)
	if err != nil {
		return protocol.Source{}, err
	}
	file, content, err := snapshot.File(params.Host, params.File)
	return protocol.Source{File: file.File, Text: plainLines.Replace(string(content))}, err
}

// plainLines ends lines as a browser's text field does.
var plainLines = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func highlightText(ctx context.Context, params protocol.HighlightParams) (protocol.Highlight, error) {
	return highlight.Text(ctx, params.File, params.Text)
}
