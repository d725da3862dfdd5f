package ui

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

const manifestFile = "manifest.json"

// WriteExtension writes the DevTools extension, unpacked, into dir. That must be absent, empty or
// an earlier copy of the extension.
func WriteExtension(dir string) error {
	if entries, _ := os.ReadDir(dir); len(entries) > 0 && !holdsExtension(dir) {
		return fmt.Errorf("%s holds something other than Retake's extension; choose another folder with -o", dir)
	}
	files, err := extensionFiles()
	if err != nil {
		return err
	}
	err = os.MkdirAll(dir, 0o750)
	for name, content := range files {
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), content, 0o600)
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write the extension: %w; choose another folder with -o", err)
	}
	return nil
}

func holdsExtension(dir string) bool {
	var manifest struct{ Name string }
	text, err := os.ReadFile(filepath.Join(dir, manifestFile))
	return err == nil && json.Unmarshal(text, &manifest) == nil && manifest.Name == "Retake"
}

func extensionFiles() (map[string][]byte, error) {
	files, err := panelFiles("ui/extension/main.ts")
	if err != nil {
		return nil, err
	}
	var problems [3]error
	files["devtools.js"], problems[0] = build("ui/extension/devtools.ts")
	files["devtools.html"], problems[1] = sources.ReadFile("extension/devtools.html")
	files[manifestFile], problems[2] = extensionManifest()
	return files, errors.Join(problems[:]...)
}

// extensionManifest adds the panel's policy, under which it may reach a server anywhere.
func extensionManifest() ([]byte, error) {
	var manifest map[string]any
	text, err := sources.ReadFile("extension/" + manifestFile)
	if err == nil {
		err = json.Unmarshal(text, &manifest)
	}
	if err != nil {
		return nil, err
	}
	manifest["content_security_policy"] = map[string]string{"extension_pages": policy + "; connect-src http: https: ws: wss:"}
	return json.MarshalIndent(manifest, "", "  ")
}
