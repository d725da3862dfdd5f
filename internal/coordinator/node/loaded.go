package node

import (
	"net/url"
	"path"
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
		h.world.Unsupported("the edit of "+source.Name+" ("+built.Errors[0].Text+"); compile it to JavaScript, record that, rebuild and pass --source", "")
		h.halt("the edit does not compile")
		return source
	}
	source.Text = string(built.Code)
	return source
}

// settingsFor returns the nearest tsconfig.json that the loader read.
func (h *Host) settingsFor(file string) string {
	for folder := path.Dir(file); ; folder = path.Dir(folder) {
		if text, found := h.storedText(path.Join(folder, "tsconfig.json")); found || folder == path.Dir(folder) {
			return text
		}
	}
}
