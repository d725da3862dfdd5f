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
	// script names what a file from a source map was built into.
	script string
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
		// A map comes first: a tool such as tsx gives what it has built the name of the file as written.
		written := map[string]bool{}
		for _, sources := range sourcemap.Maps(s.Recording, log) {
			for _, original := range sources.Originals {
				if original.Text != "" {
					written[original.Name] = true
					add(log.Name, File{protocol.File{Name: original.Name}, content{written: original.Text}, sources.Script()})
				}
			}
		}
		for _, file := range log.Files {
			if file.Name != "" && !written[file.Name] {
				add(log.Name, File{File: protocol.File{Name: file.Name, Edited: file.Edited}, content: content{blob: file.Blob}})
			}
		}
	}
	slices.SortStableFunc(files, func(a, b File) int { return cmp.Compare(a.Name, b.Name) })
	return files
}

// find returns the file of that name. Where several have it, that of the host wins.
func (s *Snapshot) find(hostName, name string) (found File) {
	files := s.Files()
	at, _ := slices.BinarySearchFunc(files, name, func(file File, name string) int { return cmp.Compare(file.Name, name) })
	for ; at < len(files) && files[at].Name == name; at++ {
		if found.Name == "" || slices.Contains(files[at].Hosts, hostName) {
			found = files[at]
		}
	}
	return found
}

// File returns a host's file, or else another's of that name, and its content.
func (s *Snapshot) File(hostName, name string) (File, []byte, error) {
	found := s.find(hostName, name)
	if found.Name == "" {
		return found, nil, protocol.Errorf(protocol.NotFound, "the recording has no file named %.200q", name)
	}
	text, err := s.text(found.content)
	return found, text, err
}

func (s *Snapshot) text(of content) ([]byte, error) {
	if of.blob == "" {
		return []byte(of.written), nil
	}
	return s.Recording.Blob(of.blob)
}
