package library

import (
	"cmp"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/api/protocol"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
)

// A File is one content under one name, with the hosts that loaded it.
type File struct {
	protocol.File
	content content
}

// content is a blob of the recording, or the text that a source map has of a file as it was written.
type content struct{ blob, written string }

// Files lists the user's files, by name.
func (s *Snapshot) Files() []File { return s.files() }

func (s *Snapshot) listFiles() (files []File) {
	type key struct {
		name string
		content
	}
	places := map[key]int{}
	add := func(hostName string, file File) {
		at, seen := places[key{file.Name, file.content}]
		if !seen {
			at, places[key{file.Name, file.content}] = len(files), len(files)
			files = append(files, file)
		}
		if !slices.Contains(files[at].Hosts, hostName) {
			files[at].Hosts = append(files[at].Hosts, hostName)
		}
	}
	for _, log := range s.Recording.Logs {
		loaded := map[string]bool{"": true}
		for _, file := range log.Files {
			if loaded[file.Name] = true; file.Name != "" {
				add(log.Name, File{protocol.File{Name: file.Name, Edited: file.Edited}, content{blob: file.Blob}})
			}
		}
		for _, sources := range sourcemap.Maps(s.Recording, log) {
			for _, original := range sources.Originals {
				if !loaded[original.Name] && original.Text != "" {
					add(log.Name, File{protocol.File{Name: original.Name}, content{written: original.Text}})
				}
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
	switch {
	case found.Name == "":
		return found, nil, protocol.Errorf(protocol.NotFound, "the recording has no file named %.200q", name)
	case found.content.blob == "":
		return found, []byte(found.content.written), nil
	}
	text, err := s.Recording.Blob(found.content.blob)
	return found, text, err
}
