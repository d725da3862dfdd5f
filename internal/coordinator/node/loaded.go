package node

import (
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/evanw/esbuild/pkg/api"

	agent "github.com/retake-debugger/retake/internal/agent/node"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/recording"
)

// bypassed finds the edited files that a module loader is to see as they were recorded. edit.bypassLoader says why.
func bypassed(files []recording.File) map[string]recording.File {
	found := map[string]recording.File{}
	for _, file := range files {
		if path, is := strings.CutPrefix(file.Path, agent.RecordedPrefix); is {
			found[path] = file
		}
	}
	return found
}

func (h *Host) storedText(path string) (text string, found bool) {
	for _, file := range h.world.Log().Files {
		if file.Path == path {
			content, err := h.world.Recording().Blob(file.Blob)
			return string(content), err == nil
		}
	}
	return "", false
}

// inPlaceOfLoader compiles the edited file that a module's source stands for, if there is one.
func (h *Host) inPlaceOfLoader(source js.Source, format api.Format) js.Source {
	if len(h.bypassed) == 0 {
		return source
	}
	file := source.URL
	if parsed, err := url.Parse(file); err == nil && parsed.Scheme == "file" {
		file = parsed.Path
	}
	if _, is := h.bypassed[file]; !is {
		return source
	}
	text, _ := h.storedText(file)
	if strings.HasSuffix(file, "js") {
		source.Text = text
		return source
	}
	source.Text = h.transpile(file, text, format)
	return source
}

var (
	decorator     = regexp.MustCompile(`(?m)^\s*@\w`)
	emitsMetadata = regexp.MustCompile(`(?m)^[^/\n]*"emitDecoratorMetadata"\s*:\s*true`)
	specifier     = regexp.MustCompile(`\b(?:import|from|require)\s*\(?\s*['"][^'"\n]*['"]`)
)

// compileNew takes the path and text of a file that an edit has added, and whether it is an ES module.
func (h *Host) compileNew(c call) any {
	if decorator.MatchString(c.text(1)) && emitsMetadata.MatchString(h.settingsFor(c.text(0))) {
		return nil
	}
	if c.Argument(2).ToBoolean() {
		return h.transpile(c.text(0), c.text(1), api.FormatESModule)
	}
	return h.transpile(c.text(0), c.text(1), api.FormatCommonJS)
}

func importsChanged(rec *recording.Recording) bool {
	imports := func(file recording.File) []string {
		content, _ := rec.Blob(file.Blob) // Execute has checked the blobs.
		return specifier.FindAllString(string(content), -1)
	}
	for _, log := range rec.Logs {
		recorded := bypassed(log.Files)
		for _, file := range log.Files {
			if was, is := recorded[file.Path]; is && !slices.Equal(imports(was), imports(file)) {
				return true
			}
		}
	}
	return false
}

func (h *Host) transpile(file, text string, format api.Format) string {
	options := api.TransformOptions{
		Loader: api.LoaderTS, Format: format, Platform: api.PlatformNode, Sourcefile: file, Sourcemap: api.SourceMapInline,
		TsconfigRaw: h.settingsFor(file), LogLevel: api.LogLevelSilent,
		// Standard decorators are more than any Node can run.
		Supported: map[string]bool{"decorators": false},
	}
	if strings.HasSuffix(file, "x") {
		options.Loader = api.LoaderTSX
	}
	if format == api.FormatCommonJS {
		options.Banner = `"use strict";`
	}
	built := api.Transform(text, options)
	if len(built.Errors) > 0 {
		h.world.Unsupported("the edit of "+path.Base(file)+" ("+built.Errors[0].Text+"); compile it to JavaScript, record that, rebuild and pass --source", "")
		h.halt("the edit does not compile")
	}
	return string(built.Code)
}

// settingsFor returns the nearest tsconfig.json that the loader read.
func (h *Host) settingsFor(file string) string {
	for folder := path.Dir(file); ; folder = path.Dir(folder) {
		if text, found := h.storedText(path.Join(folder, "tsconfig.json")); found || folder == path.Dir(folder) {
			return text
		}
	}
}
