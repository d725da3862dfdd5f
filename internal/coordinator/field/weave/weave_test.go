package weave

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/livetest"
)

var inserted = regexp.MustCompile(`/\*<rk\*/.*?/\*rk>\*/`)

func TestRealPackagesParseWovenAndComeBackWhole(t *testing.T) {
	var paths []string
	for _, pattern := range []string{"ioredis/built/*.js", "ioredis/built/*/*.js", "express/lib/*.js", "ws/lib/*.js", "ws/*.mjs", "bootstrap/dist/js/bootstrap.min.js"} {
		found, _ := filepath.Glob(filepath.Join(livetest.Packages(t), pattern))
		if paths = append(paths, found...); len(found) == 0 {
			t.Fatal("no", pattern)
		}
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		file, err := flow.Parse(path, string(text))
		if err != nil {
			t.Fatal(path, err)
		}
		for _, mode := range []Mode{Calls, Statements | Frames | Paths | Trace | Values} {
			own := FilePolicy{Base: 1, Modes: slices.Repeat([]Mode{mode}, len(file.Functions))}
			woven, err := Weave(file, &Policy{Round: 2, AllWrites: true, Returns: true, Keys: []string{"length", "condition"}}, &own, "$test")
			if err != nil {
				t.Errorf("%s: %v", path, err)
			} else if inserted.ReplaceAllString(woven.Text, "") != string(text) {
				t.Errorf("%s is not as it was with the insertions taken out", path)
			}
		}
	}
}
