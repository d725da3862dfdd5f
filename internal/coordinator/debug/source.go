package debug

import (
	"fmt"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
)

// Source returns the text of a host's file, by the name that frames give it.
func (s *Session) Source(hostName, file string) (string, error) {
	log, err := s.Recording.Log(hostName)
	if err != nil {
		return "", err
	}
	// A map comes first: a tool such as tsx gives what it has built the name of the file as written.
	if s.maps[hostName] == nil {
		s.maps[hostName] = append([]*sourcemap.Map{}, sourcemap.Maps(s.Recording, log)...)
	}
	for _, built := range s.maps[hostName] {
		for _, original := range built.Originals {
			if original.Name == file && original.Text != "" {
				return original.Text, nil
			}
		}
	}
	for _, loaded := range slices.Backward(log.Files) {
		if loaded.Name == file {
			content, err := s.Recording.Blob(loaded.Blob)
			return string(content), err
		}
	}
	return "", fmt.Errorf("the recording does not hold the text of %s", file)
}
