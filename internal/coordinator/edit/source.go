package edit

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/recording"
)

// ErrNoSources says that a folder is not the app's.
var ErrNoSources = errors.New("none of the files that the recorded run loaded")

// Source takes from a working tree each file that the recorded run loaded and that has changed
// since, and the new files that those load by a relative path.
func (e *Edit) Source(dir string) error {
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return fmt.Errorf("--source takes a folder, and %s is not one; name the folder in which the app was recorded", dir)
	}
	e.Recording.Tree = dir
	versions := e.versions()
	served := map[string]bool{}
	for _, v := range versions {
		served[v.Blob] = served[v.Blob] || v.kind == recording.Node
	}
	byBase := index(dir)
	found := 0
	for _, v := range versions {
		file := filepath.Join(dir, filepath.FromSlash(v.Name))
		if v.kind != recording.Node {
			if served[v.Blob] {
				continue
			}
			file = e.findScript(dir, v, byBase[path.Base(v.Name)])
		}
		info, err := os.Stat(file)
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		found++
		if e.writtenByApp(v, info) {
			continue
		}
		if err := e.take(v, file, byBase); err != nil {
			return err
		}
	}
	written, err := e.takeWritten(dir)
	if err != nil {
		return err
	}
	if found+written == 0 {
		return fmt.Errorf("%s has %w; name the folder in which the app was recorded", dir, ErrNoSources)
	}
	return nil
}

func (e *Edit) take(v version, file string, byBase map[string][]string) error {
	content, err := os.ReadFile(file)
	if err != nil {
		return fmt.Errorf("%w; make it readable, or pass a patch", err)
	}
	was, err := e.Recording.Blob(v.Blob)
	if err != nil || bytes.Equal(was, content) {
		return err
	}
	if err := e.replace(v, content); err != nil {
		return err
	}
	err = e.takeImports(v, filepath.Dir(file), ".", content, map[string]bool{})
	e.offerMentioned(e.Recording.Tree, byBase, was, content, map[string]bool{})
	return err
}

var relativeImport = regexp.MustCompile(`\b(?:require|import|from)\s*\(?\s*['"](\.\.?/[^'"\n]*)['"]`)

// takeImports adds what content loads. It lies in the folder within, counted from root, the folder of edited.
func (e *Edit) takeImports(edited version, root, within string, content []byte, seen map[string]bool) error {
	for _, match := range relativeImport.FindAllSubmatch(content, -1) {
		for _, suffix := range []string{"", ".js", ".json", "/index.js"} {
			relative := path.Join(within, string(match[1])+suffix)
			imported, err := os.ReadFile(filepath.Join(root, filepath.FromSlash(relative)))
			if err != nil {
				continue
			}
			name := path.Join(path.Dir(edited.Name), relative)
			if seen[name] || slices.ContainsFunc(e.versions(), func(v version) bool { return v.kind == edited.kind && v.Name == name }) {
				break
			}
			seen[name] = true
			if err := e.addEverywhere(edited, relative, imported); err != nil {
				return err
			}
			if err := e.takeImports(edited, root, path.Dir(relative), imported, seen); err != nil {
				return err
			}
			break
		}
	}
	return nil
}

// writtenByApp reports whether a file is data that last changed while the recording was being
// made. Its new content is then an outcome of the run, and no edit.
func (e *Edit) writtenByApp(v version, info fs.FileInfo) bool {
	if _, isCode := loaders[path.Ext(v.Name)]; isCode && path.Ext(v.Name) != ".json" {
		return false
	}
	end := e.Recording.Manifest.Created
	for _, log := range e.Recording.Logs {
		if len(log.Events) == 0 {
			continue
		}
		// An event's time is that of its start.
		if last := time.UnixMilli(int64(log.Events[len(log.Events)-1].Time)).Add(time.Second); last.After(end) {
			end = last
		}
	}
	return info.ModTime().After(e.Recording.Manifest.Created) && info.ModTime().Before(end)
}

// index lists a tree's own files by their base names.
func index(dir string) map[string][]string {
	byBase := map[string][]string{}
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil, entry.IsDir() && (entry.Name() == "node_modules" || entry.Name() == ".git"):
			return fs.SkipDir
		case !entry.IsDir():
			byBase[entry.Name()] = append(byBase[entry.Name()], name)
		}
		return nil
	})
	return byBase
}

// findScript returns the file that a URL was served from: of those whose path ends as the URL's
// does, the one that shares the most lines with what was recorded, if it shares any.
func (e *Edit) findScript(dir string, v version, names []string) (best string) {
	was, _ := e.Recording.Blob(v.Blob) // take reports a damaged blob.
	recorded := map[string]bool{}
	for line := range bytes.Lines(was) {
		recorded[string(bytes.TrimSpace(line))] = true
	}
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return likeness(name, v.Name) == 0 })
	most := 0
	for _, name := range append(names, v.Name) {
		content, err := os.ReadFile(filepath.Join(dir, name))
		shared := 0
		for line := range bytes.Lines(content) {
			if line = bytes.TrimSpace(line); recorded[string(line)] {
				shared += len(line)
			}
		}
		// A bundle is one line, so that a rebuilt one shares none; its name must then be enough.
		if err == nil && (shared > most || (best == "" && len(names) <= 1 && len(recorded) <= 3)) {
			best, most = filepath.Join(dir, name), shared
		}
	}
	return best
}
