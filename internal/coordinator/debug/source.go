package debug

import (
	"fmt"
	"slices"
)

// Source returns the text of a host's file, by the name that frames give it.
func (s *Session) Source(hostName, file string) (string, error) {
	log, err := s.Recording.Log(hostName)
	if err != nil {
		return "", err
	}
	for _, loaded := range slices.Backward(log.Files) {
		if loaded.Name == file {
			content, err := s.Recording.Blob(loaded.Blob)
			return string(content), err
		}
	}
	return "", fmt.Errorf("the recording does not hold the text of %s", file)
}
