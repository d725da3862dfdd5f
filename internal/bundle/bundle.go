// Package bundle turns our embedded TypeScript into one script at run time, so that building
// Retake needs no npm step and no generated file is committed.
package bundle

import (
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/evanw/esbuild/pkg/api"
)

// Sources is a package's embedded TypeScript.
type Sources struct {
	// Dir is the package's folder under internal/, so that relative imports work as they do for tsc.
	Dir   string
	Files fs.FS
}

// Options say what to bundle.
type Options struct {
	// Entry is a path under internal/, such as "agent/node/main.ts".
	Entry   string
	Sources []Sources
	// Export, if set, names a variable that the script declares, holding the entry's exports.
	Export string
	Minify bool
}

// Build returns a strict script that leaves nothing in the global scope but Options.Export.
// Imports of "node:" modules become calls of require.
func Build(options Options) (string, error) {
	result := api.Build(api.BuildOptions{
		EntryPoints:       []string{options.Entry},
		Bundle:            true,
		Format:            api.FormatIIFE,
		GlobalName:        options.Export,
		Target:            api.ES2022,
		Platform:          api.PlatformNeutral,
		TsconfigRaw:       `{"compilerOptions":{"alwaysStrict":true}}`,
		MinifyWhitespace:  options.Minify,
		MinifyIdentifiers: options.Minify,
		MinifySyntax:      options.Minify,
		Plugins:           []api.Plugin{embedded(options.Sources)},
	})
	if len(result.Errors) > 0 {
		messages := api.FormatMessages(result.Errors, api.FormatMessagesOptions{})
		return "", fmt.Errorf("bundling %s: %s", options.Entry, strings.Join(messages, ""))
	}
	return string(result.OutputFiles[0].Contents), nil
}

func embedded(all []Sources) api.Plugin {
	const namespace = "retake"
	resolve := func(args api.OnResolveArgs) (api.OnResolveResult, error) {
		switch {
		case strings.HasPrefix(args.Path, "node:"):
			return api.OnResolveResult{Path: args.Path, External: true}, nil
		case args.Kind == api.ResolveEntryPoint:
			return api.OnResolveResult{Path: path.Clean(args.Path), Namespace: namespace}, nil
		}
		return api.OnResolveResult{Path: path.Join(path.Dir(args.Importer), args.Path), Namespace: namespace}, nil
	}
	load := func(args api.OnLoadArgs) (api.OnLoadResult, error) {
		for _, sources := range all {
			if name, inside := strings.CutPrefix(args.Path, sources.Dir+"/"); inside {
				if content, err := fs.ReadFile(sources.Files, name); err == nil {
					return api.OnLoadResult{Contents: new(string(content)), Loader: api.LoaderTS}, nil
				}
			}
		}
		return api.OnLoadResult{}, fmt.Errorf("%s is not embedded", args.Path)
	}
	return api.Plugin{Name: namespace, Setup: func(build api.PluginBuild) {
		build.OnResolve(api.OnResolveOptions{Filter: ".*"}, resolve)
		build.OnLoad(api.OnLoadOptions{Filter: ".*", Namespace: namespace}, load)
	}}
}
