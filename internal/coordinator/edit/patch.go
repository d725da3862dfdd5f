package edit

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bluekeyes/go-gitdiff/gitdiff"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var (
	// Without git's own headers the parser takes names as they stand, with or without prefixes.
	gitHeader = regexp.MustCompile(`(?m)^diff --git `)
	oldName   = regexp.MustCompile(`(?m)^--- ([^\t\n]+).*\n\+\+\+ .*\n@@ -`)
)

// Patch applies a unified diff. label is what messages call it.
func (e *Edit) Patch(label string, diff []byte) error {
	// Windows shells write UTF-16 or a byte-order mark, and CRLF.
	diff, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), diff)
	if err != nil {
		return fmt.Errorf("cannot read %s: %w; save it as UTF-8", label, err)
	}
	text := strings.ReplaceAll(string(diff), "\r\n", "\n")
	if !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	text = gitHeader.ReplaceAllString(text, "diff ")
	files, _, err := gitdiff.Parse(strings.NewReader(text))
	if err != nil {
		return fmt.Errorf("%s is not a well-formed unified diff: %s; make it again with `git diff` or `diff -u`", label, strings.TrimPrefix(err.Error(), "gitdiff: "))
	}
	if len(files) == 0 {
		return fmt.Errorf("%s has no changes in it; make it with `git diff` or `diff -u`", label)
	}
	oldNames := oldName.FindAllStringSubmatch(text, -1)
	var created []*gitdiff.File
	var patched []patchedFile
	for i, file := range files {
		if file.IsNew {
			created = append(created, file)
			continue
		}
		names := []string{cmp.Or(file.NewName, file.OldName)}
		if len(oldNames) == len(files) {
			names = append(names, oldNames[i][1])
		}
		done, err := e.patchFile(names, file)
		switch {
		case errors.Is(err, errNotLoaded):
			e.Unused = append(e.Unused, unprefixed(names[0]))
		case err != nil:
			return fmt.Errorf("%s does not apply: %w", label, err)
		default:
			patched = append(patched, done)
		}
	}
	if len(patched) == 0 {
		name := unprefixed(cmp.Or(files[0].NewName, files[0].OldName))
		return fmt.Errorf("%s does not apply: the recorded run never loaded %s; patch a file that it ran, or, if this one is built into another, rebuild and pass --source", label, name)
	}
	return e.create(created, patched)
}

var errNotLoaded = errors.New("not loaded")

// A patchedFile is a file of the recording, and what the patch calls it.
type patchedFile struct {
	version
	called string
}

func unprefixed(name string) string {
	name = path.Clean(name)
	if rest, prefixed := strings.CutPrefix(name, "a/"); prefixed {
		return rest
	}
	return strings.TrimPrefix(name, "b/")
}

// patchFile changes the best-named file that the hunks fit.
func (e *Edit) patchFile(names []string, file *gitdiff.File) (patchedFile, error) {
	score := func(v version) (best int) {
		for _, name := range names {
			best = max(best, likeness(path.Clean(name), v.Name), likeness(unprefixed(name), v.Name), likeness(unprefixed(name), v.Path))
		}
		return best
	}
	candidates := slices.DeleteFunc(e.versions(), func(v version) bool { return score(v) == 0 })
	if len(candidates) == 0 {
		return e.patchWritten(names, func(name string, content []byte) ([]byte, error) {
			return applyHunks(name, content, file.TextFragments)
		})
	}
	slices.SortStableFunc(candidates, func(a, b version) int { return score(b) - score(a) })
	var fitting []version
	var contents [][]byte
	var misfit error
	for _, candidate := range candidates {
		if len(fitting) > 0 && score(candidate) < score(fitting[0]) {
			break
		}
		content, err := e.Recording.Blob(candidate.Blob)
		if err != nil {
			return patchedFile{}, err
		}
		if content, err = applyHunks(candidate.Name, content, file.TextFragments); err != nil {
			misfit = cmp.Or(misfit, err)
			continue
		}
		if len(fitting) > 0 && candidate.kind == fitting[0].kind && candidate.Name != fitting[0].Name {
			return patchedFile{}, fmt.Errorf("%s could be %s or %s; give more of its path", names[0], fitting[0].Name, candidate.Name)
		}
		fitting, contents = append(fitting, candidate), append(contents, content)
	}
	if len(fitting) == 0 {
		return patchedFile{}, cmp.Or(misfit, errNotLoaded)
	}
	for i, candidate := range fitting {
		if err := e.replace(candidate, contents[i]); err != nil {
			return patchedFile{}, err
		}
	}
	return patchedFile{fitting[0], unprefixed(names[0])}, nil
}

// create adds a patch's new files. Only a file that the patch changed can load one, so those
// show where the patch's folders lie on each host.
func (e *Edit) create(files []*gitdiff.File, patched []patchedFile) error {
	contents := make([][]byte, len(files))
	for i, file := range files {
		var content bytes.Buffer
		if err := gitdiff.Apply(&content, bytes.NewReader(nil), file); err != nil {
			return fmt.Errorf("cannot create %s: %w; make the patch again", file.NewName, err)
		}
		for _, anchor := range patched {
			relative, err := filepath.Rel(path.Dir(anchor.called), unprefixed(file.NewName))
			if err != nil {
				continue
			}
			if err := e.addEverywhere(anchor.version, filepath.ToSlash(relative), content.Bytes()); err != nil {
				return err
			}
		}
		contents[i] = content.Bytes()
	}
	for i, file := range files {
		if e.mentions(path.Base(file.NewName)) {
			e.offer(unprefixed(file.NewName), contents[i])
		}
	}
	return nil
}

// addEverywhere adds a file beside an edited one, under each name that hosts have for that.
func (e *Edit) addEverywhere(edited version, relative string, content []byte) error {
	versions := e.versions()
	now := versions[slices.IndexFunc(versions, func(v version) bool { return v.kind == edited.kind && v.Path == edited.Path })]
	for _, twin := range versions {
		if twin.Blob == now.Blob {
			if err := e.add(twin, relative, content); err != nil {
				return err
			}
		}
	}
	return nil
}
