// Package scrub makes a copy of a recording with stand-ins for its secrets, and checks the copy.
//
// A stand-in is as long as its secret, so every host can be changed apart and they still agree.
// What the app derived from a secret, such as a hash, is made again by an edited run.
package scrub

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// Options say what else is secret, and what counts as a failure.
type Options struct {
	// Patterns match secrets. With a group, only the first group is one.
	Patterns  []*regexp.Regexp
	Assertion *assertion.Assertion
}

// A Secret says what was replaced, and never its value.
type Secret struct {
	Kind string `json:"kind"`
	// Name is that of the variable, cookie, header or field, or the pattern.
	Name string `json:"name"`
	// Values is how many different ones there were.
	Values int `json:"values"`
}

// Result is what scrubbing did. Its JSON is part of the command line's contract.
type Result struct {
	Secrets []Secret `json:"secrets"`
	// Reproduces says that the copy replays faithfully, with the failures of the original and no others.
	Reproduces bool   `json:"reproduces"`
	Reason     string `json:"reason"`
	// Left says where the copy still has a secret that was found.
	Left []string `json:"left"`
	// Notes say what could not be searched.
	Notes []string `json:"notes"`
}

type scrubber struct {
	Result
	ctx      context.Context
	options  Options
	replacer *strings.Replacer
}

// Write puts the copy in dir. It leaves nothing there if it returns an error.
func Write(ctx context.Context, rec *recording.Recording, dir string, options Options) (*Result, error) {
	if err := recording.CheckFree(dir); err != nil {
		return nil, err
	}
	s := &scrubber{ctx: ctx, options: options, Result: Result{Secrets: []Secret{}, Left: []string{}, Notes: []string{}}}
	f := &finder{patterns: options.Patterns, found: map[string]Secret{}, tooShort: map[Secret]bool{}}
	original, err := s.find(rec, f)
	if err != nil {
		return nil, err
	}
	replaced, err := s.replace(rec, f)
	if err != nil {
		return nil, err
	}
	skipped, err := s.save(replaced, original, dir)
	if err == nil {
		err = s.check(dir, original, skipped)
	}
	if err != nil {
		_ = os.RemoveAll(dir)
		return nil, err
	}
	return &s.Result, nil
}

// find searches the recording, and what its replay sends, of which a log has only the start.
func (s *scrubber) find(rec *recording.Recording, f *finder) (*outcome, error) {
	if _, err := walk(rec, f.scan); err != nil {
		return nil, err
	}
	return s.replay(rec, func(step *replay.Step, sent []recording.Message) {
		for _, message := range sent {
			walker{step.Host, f.scan}.bytes(place{what: message.Channel}, message.Data)
		}
	})
}

func (s *scrubber) replace(rec *recording.Recording, f *finder) (*recording.Recording, error) {
	d := &dictionary{cipher: newCipher(), standIns: map[string]string{}}
	typed, passwords := hideTyping(rec, d.cipher)
	for _, password := range passwords {
		if f.add(kindPassword, "typed", password); len(password) >= shortest {
			d.pair(password, d.cipher.text(password, plainClasses))
		}
	}
	values := slices.SortedFunc(maps.Keys(f.found), func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) })
	for i, value := range values {
		d.add(value, values[:i])
	}
	s.replacer = d.replacer()
	s.describe(f)
	replaced, err := walk(typed, s.swap)
	if err != nil {
		return nil, err
	}
	forgetComputed(rec, replaced)
	return replaced, s.redigest(rec, replaced)
}

func (s *scrubber) swap(_ place, data []byte) []byte { return []byte(s.replacer.Replace(string(data))) }

func (s *scrubber) describe(f *finder) {
	counts := map[Secret]int{}
	for _, secret := range f.found {
		counts[secret]++
	}
	byName := func(a, b Secret) int { return cmp.Or(strings.Compare(a.Kind, b.Kind), strings.Compare(a.Name, b.Name)) }
	for _, secret := range slices.SortedFunc(maps.Keys(counts), byName) {
		s.Secrets = append(s.Secrets, Secret{secret.Kind, secret.Name, counts[secret]})
	}
	for _, secret := range slices.SortedFunc(maps.Keys(f.tooShort), byName) {
		s.Left = append(s.Left, fmt.Sprintf("%s %s is under %d characters, too short to tell from other text", secret.Kind, secret.Name, shortest))
	}
}

// redigest gives each event of replaced the digest of what it sent, with the stand-ins in place.
// The old digests must go: they hold the start of each message, and a checksum to guess against.
func (s *scrubber) redigest(rec, replaced *recording.Recording) error {
	for _, log := range replaced.Logs {
		for _, event := range log.Events {
			for i := range event.Outputs {
				event.Outputs[i].Head, event.Outputs[i].Sum = "", 0
			}
		}
	}
	_, err := s.replay(rec, func(step *replay.Step, sent []recording.Message) {
		event, err := replaced.Event(recording.Ref{Host: step.Host, Seq: step.Event.Seq})
		if err != nil || !slices.EqualFunc(step.Outputs, step.Event.Outputs, recording.Output.Matches) {
			return
		}
		event.Outputs = nil
		for _, message := range sent {
			message.Data = walker{step.Host, s.swap}.bytes(place{}, message.Data)
			event.Outputs = recording.AppendOutput(event.Outputs, message)
		}
	})
	return err
}

// save writes the copy, and returns how many recorded events it had to leave out.
func (s *scrubber) save(replaced *recording.Recording, original *outcome, dir string) (skipped int, _ error) {
	direct, err := s.replay(replaced, nil)
	if err != nil {
		return 0, err
	}
	if direct.Faithful || !original.Faithful {
		return 0, store(replaced, dir)
	}
	if err := s.forgetStale(replaced, original); err != nil {
		return 0, err
	}
	// A run that is saved from a view would keep the files that the view replaces.
	scratch, err := os.MkdirTemp("", "retake-scrub-")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(scratch)
	if err := store(replaced, filepath.Join(scratch, "replaced")); err != nil {
		return 0, err
	}
	stored, err := recording.Read(filepath.Join(scratch, "replaced"))
	if err != nil {
		return 0, err
	}
	return s.rerun(stored, original, dir)
}

func store(view *recording.Recording, dir string) error {
	writer, err := recording.Create(dir, view.Manifest.Command)
	if err != nil {
		return err
	}
	for _, log := range view.Logs {
		if err == nil {
			_, err = writer.Import(view, log)
		}
	}
	return cmp.Or(err, writer.Close())
}

// check reads the copy as a stranger would, looks for the secrets in it and in its replay, and compares.
func (s *scrubber) check(dir string, original *outcome, skipped int) error {
	copied, err := recording.Read(dir)
	if err != nil {
		return err
	}
	left := map[string]bool{}
	look := func(where place, data []byte) []byte {
		if !bytes.Equal(s.swap(where, data), data) {
			left[fmt.Sprintf("%s still has a secret, in %s", where.host, s.replacer.Replace(where.what))] = true
		}
		return data
	}
	if _, err := walk(copied, look); err != nil {
		return err
	}
	again, err := s.replay(copied, func(step *replay.Step, sent []recording.Message) {
		for _, message := range sent {
			walker{step.Host, look}.bytes(place{what: "what its replay sends on " + message.Channel}, message.Data)
		}
	})
	if err != nil {
		return err
	}
	s.Left = append(s.Left, slices.Sorted(maps.Keys(left))...)
	s.noteUnsearched(again)
	s.judge(original, again, skipped)
	return nil
}
