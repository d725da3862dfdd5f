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

func checkWoven(t *testing.T, name, text string) {
	t.Helper()
	file, err := flow.Parse(name, text)
	if err != nil {
		t.Fatal(name, err)
	}
	for _, mode := range []Mode{Calls, Statements | Frames | Paths | Trace | Values} {
		own := FilePolicy{Base: 1, Modes: slices.Repeat([]Mode{mode}, len(file.Functions))}
		woven, err := Weave(file, &Policy{Round: 2, AllWrites: true, Returns: true, Keys: []string{"length", "condition"}}, &own, "$test")
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if inserted.ReplaceAllString(woven.Text, "") != text {
			t.Errorf("%s is not as it was with the insertions taken out", name)
		}
	}
}

func TestOddEdgesOfStatements(t *testing.T) {
	for _, text := range []string{
		"const a = f()\nexport { a }", "const a = f()\n// note\nexport default a", "f()\nimport 'a'\nexport const b = f()\nexport * from 'c'",
		"#!/usr/bin/env node\nimport a from 'a';\na();", "if (a) b()\nexport {}", "var a = /b/g // c\nf(a)", "class A { static { f(this) } }",
	} {
		checkWoven(t, text, text)
	}
}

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
		checkWoven(t, path, string(text))
	}
}
