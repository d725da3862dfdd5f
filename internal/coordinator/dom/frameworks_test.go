package dom_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/livetest"
)

const frameworks = "testdata/frameworks"

// An app is the same list of orders, written for one framework.
type app struct {
	name, entry, mode string
	aliases           map[string]string
}

var (
	react18 = map[string]string{"react": "react-18", "react-dom": "react-dom-18"}
	apps    = []app{
		{"react-18", "react.jsx", "production", react18},
		{"react-18-development", "react.jsx", "development", react18},
		{"react-19", "react.jsx", "production", nil},
		{"react-19-development", "react.jsx", "development", nil},
		{"preact", "react.jsx", "production", map[string]string{"react": "preact/compat", "react-dom": "preact/compat"}},
		{"vue", "vue.js", "development", nil},
		{"svelte", "svelte.js", "production", nil},
		{"jquery-bootstrap-chartjs", "jquery.js", "production", nil},
		{"backbone", "backbone.js", "production", nil},
		{"angularjs", "angular.js", "production", nil},
		{"lit", "lit.js", "production", nil},
	}
)

// TestFrameworksReplay records each app in Chromium as a user works it, and replays it on our DOM.
func TestFrameworksReplay(t *testing.T) {
	chrome, err := chromium.Launch(t.Context())
	check(t, err)
	defer chrome.Close()
	for _, each := range apps {
		t.Run(each.name, func(t *testing.T) {
			server := httptest.NewServer(each.site(t))
			defer server.Close()
			dir, address := livetest.Dir(t, nil), livetest.FreeAddress(t)
			recorder := livetest.Start(t, dir, nil, "record", "-o", "recording", "--web", address+"="+server.Listener.Addr().String())
			recorder.UntilListening(address)
			tab, err := chrome.Open("http://" + address)
			check(t, err)
			defer tab.Close()

			const shown = `Array.from(document.querySelectorAll("li, p"), (each) => each.textContent.trim()).join()`
			check(t, tab.Type("#dish", "Soup\n"), tab.WaitFor(shown+` === "small soup,1 left"`))
			check(t, tab.Type("#size", "l"), tab.Type("#dish", "Pie\n"), tab.WaitFor(shown+`.endsWith("2 left")`))
			check(t, tab.Click("li input"), tab.Click("#clear"), tab.WaitFor(shown+` === "large pie,1 left"`))
			if thrown := tab.Exceptions(); len(thrown) > 0 {
				t.Fatalf("the app threw %q", thrown)
			}
			check(t, tab.Navigate("about:blank"))
			recorder.Stop()

			rec := filepath.Join(dir, "recording")
			livetest.Faithful(t, rec)
			if got := livetest.JSON[string](t, "eval", rec, "--host", "tab-1", shown); got != "large pie,1 left" {
				t.Errorf("the replay ends showing %q", got)
			}
		})
	}
}

func check(t testing.TB, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func (a app) site(t *testing.T) http.Handler {
	dir, err := filepath.Abs(frameworks)
	check(t, err)
	built := api.Build(api.BuildOptions{
		AbsWorkingDir: dir, EntryPoints: []string{a.entry}, Bundle: true, JSX: api.JSXAutomatic, Alias: a.aliases,
		Define: map[string]string{"process.env.NODE_ENV": `"` + a.mode + `"`}, Conditions: []string{a.mode},
		MinifySyntax: a.mode == "production", MinifyWhitespace: a.mode == "production", Plugins: []api.Plugin{svelte},
	})
	if len(built.Errors) > 0 {
		t.Fatalf("%s\n`make test` installs the packages that this test needs.", api.FormatMessages(built.Errors, api.FormatMessagesOptions{}))
	}
	mux := http.NewServeMux()
	mux.Handle("/node_modules/", http.FileServer(http.Dir(frameworks)))
	mux.HandleFunc("/app.js", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/javascript; charset=utf-8")
		fmt.Fprintf(w, "%s", built.OutputFiles[0].Contents)
	})
	mux.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `<!doctype html><link rel="stylesheet" href="node_modules/bootstrap/dist/css/bootstrap.min.css"><div id="app"></div><script src="app.js"></script>`)
	})
	return mux
}

var svelte = api.Plugin{Name: "svelte", Setup: func(build api.PluginBuild) {
	build.OnLoad(api.OnLoadOptions{Filter: `\.svelte$`}, func(args api.OnLoadArgs) (api.OnLoadResult, error) {
		const compile = `require("svelte/compiler").compile(fs.readFileSync(process.argv[1], "utf8"), { css: "injected" }).js.code`
		var output strings.Builder
		command := exec.Command("node", "--print", compile, args.Path)
		command.Dir, command.Stdout = frameworks, &output
		err := command.Run()
		return api.OnLoadResult{Contents: new(output.String())}, err
	})
}}
