package edit

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
)

// A writtenSource is a file that never ran itself, but that a script's source map names.
type writtenSource struct {
	sourcemap.Original
	built version
	// alone says that nothing else went into the script.
	alone bool
}

func (e *Edit) writtenSources() (sources []writtenSource) {
	versions := e.versions()
	for _, log := range e.Recording.Logs {
		for _, found := range sourcemap.Maps(e.Recording, log) {
			at := slices.IndexFunc(versions, func(v version) bool { return v.kind == log.Kind && v.Name == found.Script() })
			for _, original := range found.Originals {
				loaded := slices.ContainsFunc(versions, func(v version) bool { return v.kind == log.Kind && v.Name == original.Name })
				if at >= 0 && !loaded && original.Text != "" {
					sources = append(sources, writtenSource{original, versions[at], len(found.Originals) == 1})
				}
			}
		}
	}
	return sources
}

var decorator = regexp.MustCompile(`(?m)^\s*@\w`)

// rebuild compiles an edited TypeScript file in place of the script that was made of it. Anything
// more, such as a bundle, JSX or decorators, hangs on settings that only the user's own build has.
func (e *Edit) rebuild(source writtenSource, content []byte) error {
	if !source.alone || loaders[path.Ext(source.Name)] != api.LoaderTS || decorator.Match(content) {
		return fmt.Errorf("%s ran only as it was built into %s, which retake cannot build again; make the edit, rebuild, and pass --source", source.Name, source.built.Name)
	}
	if err := checkSyntax(source.Name, content); err != nil {
		return err
	}
	was, err := e.Recording.Blob(source.built.Blob)
	if err != nil {
		return err
	}
	from, err := filepath.Rel(path.Dir(source.built.Name), source.Name)
	if err != nil {
		from = path.Base(source.Name)
	}
	options := api.TransformOptions{
		Loader: api.LoaderTS, Sourcefile: filepath.ToSlash(from), Sourcemap: api.SourceMapInline, LogLevel: api.LogLevelSilent,
		TsconfigRaw: `{"compilerOptions": {"useDefineForClassFields": false}}`,
	}
	if _, notScript := syntax.Parse("(function () {" + string(was) + "\n})"); notScript == nil && usesCommonJS.Match(was) {
		options.Format, options.Banner = api.FormatCommonJS, `"use strict";`
	}
	built := api.Transform(string(content), options)
	if len(built.Errors) > 0 {
		return fmt.Errorf("%s does not compile once edited: %s; rebuild, and pass --source", source.Name, built.Errors[0].Text)
	}
	e.Notes = append(e.Notes, fmt.Sprintf("%s was compiled on its own, with no tsconfig; for your build's exact output, rebuild and pass --source", source.Name))
	return e.replace(source.built, built.Code)
}

var usesCommonJS = regexp.MustCompile(`\b(require\(|exports\b)`)

// patchWritten applies hunks to the best-named written source.
func (e *Edit) patchWritten(names []string, apply func(name string, content []byte) ([]byte, error)) (patchedFile, error) {
	var best writtenSource
	most := 0
	for _, source := range e.writtenSources() {
		for _, name := range names {
			if score := likeness(unprefixed(name), source.Name); score > most {
				best, most = source, score
			}
		}
	}
	if most == 0 {
		return patchedFile{}, errNotLoaded
	}
	content, err := apply(best.Name, []byte(best.Text))
	if err != nil {
		return patchedFile{}, err
	}
	return patchedFile{best.built, unprefixed(names[0])}, e.rebuild(best, content)
}

// takeWritten sees to sources that have been edited in a working tree whose scripts have not been built again.
func (e *Edit) takeWritten(dir string) (found int, err error) {
	for _, source := range e.writtenSources() {
		file := filepath.Join(dir, filepath.FromSlash(source.Name))
		info, missing := os.Stat(file)
		if missing != nil || source.built.Edited {
			continue
		}
		found++
		content, unreadable := os.ReadFile(file)
		if unreadable != nil || string(content) == source.Text || info.ModTime().Before(e.Recording.Manifest.Created) {
			continue
		}
		if problem := e.rebuild(source, content); problem != nil && len(e.Files) > 0 {
			e.Notes = append(e.Notes, problem.Error())
		} else if problem != nil {
			return found, problem
		}
	}
	return found, nil
}
