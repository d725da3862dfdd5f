package library

import (
	"bytes"
	"errors"
	"slices"

	"github.com/rogpeppe/go-internal/diff"
)

type change struct {
	name    string
	was, is content
}

// PatchTo returns a unified diff from this run's files to those of one that was made from it.
func (s *Snapshot) PatchTo(edited *Snapshot) (patch []byte, _ error) {
	for _, change := range s.changesIn(edited) {
		was, err := s.text(change.was)
		is, editedErr := edited.text(change.is)
		if err := errors.Join(err, editedErr); err != nil {
			return nil, err
		}
		_, unified, _ := bytes.Cut(diff.Diff("a/"+change.name, was, "b/"+change.name, is), []byte("\n"))
		patch = append(patch, unified...)
	}
	return patch, nil
}

// changesIn lists each change once, as it would be made in the working tree: to a source and not
// to what is built from it, and under a server's longer name for a script that a tab loaded.
func (s *Snapshot) changesIn(edited *Snapshot) (changes []change) {
	rebuilt := map[string]bool{}
	for _, file := range edited.Files() {
		was, is := s.find(file.Hosts[0], file.Name), edited.find(file.Hosts[0], file.Name)
		if was.Name == "" || was.content == is.content {
			continue
		}
		rebuilt[is.script] = rebuilt[is.script] || is.script != is.Name
		switch same := slices.IndexFunc(changes, func(c change) bool { return c.was == was.content && c.is == is.content }); {
		case same < 0:
			changes = append(changes, change{is.Name, was.content, is.content})
		case len(is.Name) > len(changes[same].name):
			changes[same].name = is.Name
		}
	}
	return slices.DeleteFunc(changes, func(c change) bool { return rebuilt[c.name] })
}
