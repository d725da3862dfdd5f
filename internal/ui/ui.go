// Package ui is the panel and the DevTools extension. Their TypeScript is embedded as source, and
// bundled when it is needed.
package ui

import (
	"bytes"
	"embed"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/retake-debugger/retake/internal/bundle"
)

//go:embed panel extension styles static
var sources embed.FS

// policy lets the panel load its own files and reach its own server, and nothing else. A recorded
// page's frame inherits it, which is why inline styles and data: URLs are allowed.
const policy = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; font-src data:; " +
	"base-uri 'none'; form-action 'none'"

// Handler serves the panel.
func Handler() (http.Handler, error) {
	files, err := panelFiles("ui/panel/main.ts")
	if err != nil {
		return nil, err
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := strings.TrimPrefix(r.URL.Path, "/")
		if name == "" {
			name = "panel.html"
		}
		content, found := files[name]
		if !found {
			http.NotFound(w, r)
			return
		}
		header := w.Header()
		header.Set("Content-Security-Policy", policy+"; connect-src 'self'; frame-ancestors 'none'")
		header.Set("Referrer-Policy", "no-referrer") // the URL holds the token
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-store")
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	}), nil
}

// panelFiles returns what a browser loads, by name, with the script that starts at entry.
func panelFiles(entry string) (map[string][]byte, error) {
	script, err := build(entry)
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{"panel.js": script}
	return files, fs.WalkDir(sources, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := sources.ReadFile(name)
		switch path.Dir(name) {
		case "static":
			files[entry.Name()] = content
		case "styles":
			files["panel.css"] = append(files["panel.css"], content...)
		}
		return err
	})
}

func build(entry string) ([]byte, error) {
	script, err := bundle.Build(bundle.Options{Entry: entry, Sources: []bundle.Sources{{Dir: "ui", Files: sources}}})
	return []byte(script), err
}
