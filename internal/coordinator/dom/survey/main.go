// Survey asks the installed Chromium which interfaces, members and CSS properties it has, and
// rewrites the two tables that the DOM is built from. Run it with `go generate` in the DOM's folder.
// CSS keywords cannot be listed, only tried: it tries those already in the table, and its arguments.
package main

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"

	"github.com/retake-debugger/retake/internal/bundle"
	"github.com/retake-debugger/retake/internal/chromium"
)

//go:embed *.ts
var sources embed.FS

const (
	interfacesFile = "idl/interfaces.txt"
	propertiesFile = "css/properties.txt"
)

func main() {
	if err := survey(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "survey:", err)
		os.Exit(1)
	}
}

func survey(keywords []string) error {
	const dir = "coordinator/dom/survey"
	script, err := bundle.Build(bundle.Options{
		Entry: dir + "/survey.ts", Sources: []bundle.Sources{{Dir: dir, Files: sources}}, Export: "survey",
	})
	if err != nil {
		return err
	}
	known, err := os.ReadFile(propertiesFile)
	if err != nil {
		return err
	}
	candidates, err := json.Marshal(append(keywords, strings.Fields(string(known))...))
	if err != nil {
		return err
	}
	browser, err := chromium.Launch(context.Background())
	if err != nil {
		return err
	}
	defer browser.Close()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<!doctype html>") }))
	defer server.Close()
	tab, err := browser.Open(server.URL)
	if err != nil {
		return err
	}
	for file, call := range map[string]string{
		interfacesFile: "survey.interfaces()",
		propertiesFile: "survey.properties(" + string(candidates) + ")",
	} {
		var table string
		if err := tab.Eval("(()=>{"+script+";return "+call+"})()", &table); err != nil {
			return err
		}
		if err := os.WriteFile(file, []byte(table), 0o600); err != nil {
			return err
		}
	}
	return nil
}
