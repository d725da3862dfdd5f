package js_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js"
)

func newRealm(t testing.TB, options js.Options) (*js.Realm, *strings.Builder) {
	t.Helper()
	realm, err := js.New(options)
	if err != nil {
		t.Fatal(err)
	}
	var printed strings.Builder
	if err := realm.VM.Set("print", func(call goja.FunctionCall) goja.Value {
		printed.WriteString(call.Argument(0).String() + "\n")
		return goja.Undefined()
	}); err != nil {
		t.Fatal(err)
	}
	return realm, &printed
}

func compareLines(t *testing.T, want, got string) {
	t.Helper()
	wantLines, gotLines := strings.Split(want, "\n"), strings.Split(got, "\n")
	if len(wantLines) < 2 {
		t.Fatal("Node printed nothing")
	}
	if len(wantLines) != len(gotLines) {
		t.Errorf("Node printed %d lines and the realm %d", len(wantLines), len(gotLines))
	}
	for i := range min(len(wantLines), len(gotLines)) {
		if wantLines[i] != gotLines[i] {
			t.Errorf("line %d\n node: %s\nrealm: %s", i+1, wantLines[i], gotLines[i])
		}
	}
}

// Each script in testdata/same must print in a realm what it prints in Node.
func TestSameAsNode(t *testing.T) {
	paths, _ := filepath.Glob("testdata/same/*.js")
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".js"), func(t *testing.T) {
			command := exec.Command("node", "testdata/run.js", path)
			command.Stderr = os.Stderr
			want, err := command.Output()
			if err != nil {
				t.Fatal(err)
			}
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			realm, printed := newRealm(t, js.Options{})
			if _, err = realm.RunScript(js.Source{URL: "test.js", Name: "test.js", Text: string(text)}); err == nil {
				err = realm.RunMicrotasks()
			}
			if err != nil {
				t.Error(err)
			}
			compareLines(t, string(want), printed.String())
		})
	}
}
