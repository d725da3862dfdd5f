package provenance_test

import (
	"encoding/xml"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/cli"
	"github.com/retake-debugger/retake/internal/livetest"
)

func retake(args ...string) (output string, status int) {
	var both strings.Builder
	status = cli.Main(args, strings.NewReader(""), &both, &both)
	return both.String(), status
}

// testCommands questions the shop's recording as a user does.
func testCommands(t *testing.T, rec string) {
	cache := t.TempDir()
	t.Setenv("XDG_CACHE_HOME", cache)
	t.Setenv("HOME", cache)
	query := filepath.Join(livetest.Root(), "examples", "queries", "hot-writes.js")
	for _, c := range []struct {
		args   string
		status int
		shows  string
	}{
		{"why", 0, `page.js:15`},
		{"why --host tab-2 --assert false", 0, `Cannot set properties of null`},
		{"why --host tab-2 --dom #total --writes", 0, `"21"`},
		{"why --host tab-2 --dom #total --data-only --cause note", 1, "no, note had no part"},
		{"why --query " + query, 0, `"writes"`},
		{"path", 0, "did not run  offline, set at page.js:22"},
		{"eval --host tab-2 --at page.js:12 [total,this===window]", 0, `"21"`},
		{"eval --host redis shop", 0, "fresh every day"},
		{"why --host redis missing", 2, "missing is null, and no recorded command wrote it"},
		{"eval --host tab-1 missing", 2, "ReferenceError: missing is not defined"},
		{"eval 1", 2, "one of node, tab-1, tab-2"},
		{"why --host tab-1 1+", 2, "is not a JavaScript expression"},
		{"why --dom p", 2, "one of tab-1, tab-2"},
		{"why --at page.js:1 --after tab-1:2 x", 2, "not both"},
		{"why --failure 0", 2, "counts from 1"},
		{"why --format png", 2, "story, list, json, dot or svg"},
		{"why --only disk", 2, "heap or dom"},
	} {
		words := strings.Fields(c.args)
		output, status := retake(append([]string{words[0], rec}, words[1:]...)...)
		if status != c.status || !strings.Contains(output, c.shows) {
			t.Errorf("retake %s: want %d and %q, got %d:\n%s", c.args, c.status, c.shows, status, output)
		}
	}

	// The same question in another format is answered from the cache, which the test makes lie to show that.
	files, _ := filepath.Glob(filepath.Join(cache, "*", "answers", "*.json"))
	more, _ := filepath.Glob(filepath.Join(cache, "*", "*", "*", "answers", "*.json"))
	for _, file := range append(files, more...) {
		kept, err := os.ReadFile(file)
		check(t, err, os.WriteFile(file, []byte(strings.ReplaceAll(string(kept), "Cannot set", `</text>\\N\"&\u001b`)), 0o600))
	}
	picture, _ := retake("why", rec, "--format", "svg")
	var texts strings.Builder
	for decoder := xml.NewDecoder(strings.NewReader(picture)); ; {
		token, err := decoder.Token()
		if err == io.EOF { //nolint:errorlint // Token returns it bare.
			break
		}
		check(t, err)
		if text, is := token.(xml.CharData); is {
			texts.Write(text)
		}
	}
	if !strings.Contains(texts.String(), `</text>\N"&\x1b`) {
		t.Errorf("the picture does not show the cached text as text:\n%s", picture)
	}
	if drawing, _ := retake("why", rec, "--format", "dot"); !strings.Contains(drawing, `</text>\\N\"&amp;\\x1b`) {
		t.Errorf("DOT does not escape the text:\n%s", drawing)
	}
}
