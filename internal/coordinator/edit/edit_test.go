package edit

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/recording"
)

const (
	page   = "let a = 1;\nlet b = 2;\nshow(a + b);\n"
	fixed  = "let a = 1;\nlet b = 3;\nshow(a + b);\n"
	hunk   = "@@ -1,3 +1,3 @@\n let a = 1;\n-let b = 2;\n+let b = 3;\n show(a + b);\n"
	server = "serve();\n"
)

// recorded has a server that has served public/page.js to a tab.
func recorded(t testing.TB, script string) *recording.Recording {
	dir := filepath.Join(t.TempDir(), "rec")
	w, err := recording.Create(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	node, _ := w.AddHost(recording.Node, "", nil)
	for name, text := range map[string]string{"index.js": server, "node_modules/x/index.js": server, "public/page.js": script} {
		node.AddFile(recording.File{Path: "/app/" + name, Name: name}, []byte(text))
	}
	tab, _ := w.AddHost(recording.Browser, "", nil)
	tab.AddFile(recording.File{Path: "http://site/page.js?v=1", Name: "page.js"}, []byte(script))
	tab.AddFile(recording.File{Path: "http://site/js/extra.js", Name: "js/extra.js"}, []byte("one();\ntwo();\n"))
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	rec, err := recording.Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	return rec
}

func wantEdited(t *testing.T, e *Edit, err error, want map[string]string) {
	t.Helper()
	got := map[string]string{}
	for _, v := range e.versions() {
		if content, _ := e.Recording.Blob(v.Blob); v.Edited {
			got[v.Path] = string(content)
		}
	}
	if err != nil || !maps.Equal(got, want) {
		t.Errorf("got %q, %v\nwant %q", got, err, want)
	}
}

func onBoth(text string) map[string]string {
	return map[string]string{"/app/public/page.js": text, "http://site/page.js?v=1": text}
}

func TestAPatchAppliesInEveryUsualForm(t *testing.T) {
	git := "diff --git a/public/page.js b/public/page.js\nindex 1..2 100644\n--- a/public/page.js\n+++ b/public/page.js\n" + hunk
	for name, diff := range map[string]string{
		"git":              git,
		"no prefix":        strings.NewReplacer("a/", "", "b/", "").Replace(git),
		"deeper":           strings.ReplaceAll(git, "public/", "apps/web/public/"),
		"shallower":        strings.ReplaceAll(git, "public/", ""),
		"CRLF and a mark":  "\uFEFF" + strings.ReplaceAll(git, "\n", "\r\n"),
		"UTF-16":           "\xff\xfe" + strings.Join(strings.Split(git, ""), "\x00") + "\x00",
		"no last newline":  strings.TrimSuffix(git, "\n"),
		"moved":            strings.Replace(git, "-1,3 +1,3", "-40,3 +40,3", 1),
		"against a copy":   "--- public/page.js\t2020-01-01 00:00:00\n+++ /tmp/other.js\t2020-01-02 00:00:00\n" + hunk,
		"with a test file": git + "--- a/test.js\n+++ b/test.js\n" + hunk,
	} {
		t.Run(name, func(t *testing.T) {
			e := New(recorded(t, page))
			wantEdited(t, e, e.Patch("fix.diff", []byte(diff)), onBoth(fixed))
		})
	}
}

func TestAFileKeepsItsLineEndingsAndMark(t *testing.T) {
	windows := func(text string) string { return "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n") }
	rec := recorded(t, windows(page))
	e := New(rec)
	wantEdited(t, e, e.Patch("fix.diff", []byte("--- page.js\n+++ page.js\n"+hunk)), onBoth(windows(fixed)))
	wantEdited(t, New(rec), nil, map[string]string{})
}

func TestAPatchLeavesANamesakeAloneAndMayAddAFile(t *testing.T) {
	e := New(recorded(t, page))
	diff := "--- a/web/index.js\n+++ b/web/index.js\n@@ -0,0 +1 @@\n+require('./lib/new');\n--- /dev/null\n+++ b/web/lib/new.js\n@@ -0,0 +1 @@\n+fresh();\n"
	wantEdited(t, e, e.Patch("fix.diff", []byte(diff)), map[string]string{"/app/index.js": "require('./lib/new');\n" + server, "/app/lib/new.js": "fresh();\n"})
}

func TestABadPatchNamesTheFileAndLine(t *testing.T) {
	header := "--- page.js\n+++ page.js\n"
	for diff, want := range map[string]string{
		header + strings.Replace(hunk, "b = 2", "b = 7", 1):  `page.js:2 was recorded as "let b = 2;", and the patch expects "let b = 7;"`,
		header + strings.Replace(hunk, "b = 3", "b = )", 1):  "page.js:2 does not parse",
		header + strings.Replace(hunk, "-1,3", "-1,9", 1):    "fix.diff is not a well-formed unified diff: line ",
		strings.ReplaceAll(header, "page", "nothing") + hunk: "never loaded nothing.js",
		"just some words\n": "fix.diff has no changes",
	} {
		if err := New(recorded(t, page)).Patch("fix.diff", []byte(diff)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

func TestSourceTakesChangedFilesAndWhatTheyNowLoad(t *testing.T) {
	tree := t.TempDir()
	for name, text := range map[string]string{
		"index.js": "require('./a');\n", "a.js": "require('./b.js');\n", "b.js": "b();\n", "unrelated.js": "no();\n",
		"public/page.js": fixed, "static/js/extra.js": "one();\nthree();\n", "old/js/extra.js": "other();\n",
	} {
		path := filepath.Join(tree, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	want := onBoth(fixed)
	maps.Copy(want, map[string]string{
		"/app/index.js": "require('./a');\n", "/app/a.js": "require('./b.js');\n", "/app/b.js": "b();\n", "http://site/js/extra.js": "one();\nthree();\n",
	})
	e := New(recorded(t, page))
	wantEdited(t, e, e.Source(tree), want)
	if err := e.Source(t.TempDir()); err == nil {
		t.Error("an empty folder was accepted")
	}
}
