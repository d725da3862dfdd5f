package test

import (
	"io/fs"
	"maps"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
)

// contents returns every file under dir.
func contents(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if files[path] = ""; err == nil && !entry.IsDir() {
			files[path] = string(must(os.ReadFile(path)))
		}
		return err
	}))
	return files
}

// spoil copies the recording rec to name, and changes one of its files.
func spoil(t *testing.T, dir, name, pattern string, change func([]byte) []byte) {
	check(t, os.CopyFS(filepath.Join(dir, name), os.DirFS(filepath.Join(dir, "rec"))))
	path := must(filepath.Glob(filepath.Join(dir, name, pattern)))[0]
	check(t, os.WriteFile(path, change(must(os.ReadFile(path))), 0o600))
}

func flip(data []byte) []byte {
	data[len(data)/2] ^= 1
	return data
}

func TestBadInputGetsOneMessageAndStatus2AndChangesNothing(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{
		"main.js":       "console.log(1);\n",
		"ran.js":        "require('fs').writeFileSync('ran', '');\n",
		"stale.patch":   "--- a/main.js\n+++ b/main.js\n@@ -1 +1 @@\n-console.log(2);\n+console.log(3);\n",
		"prose.patch":   "Please change the 1 to a 2.\n",
		"misspelt.yaml": "output: new\nnode:\n  - comand: node ran.js\n",
		"remote.yaml":   "coordinator:\n  url: https://127.0.0.1:1\n  sesion: a\n",
	})
	start(t, dir, "retake", "record", "-o", "rec", "--", "node", "main.js").exits(0)
	start(t, dir, "retake", "pack", "rec", "-o", "rec.retake").exits(0)
	spoil(t, dir, "bad-log", "hosts/*.log", flip)
	spoil(t, dir, "bad-blob", "blobs/*", flip)
	spoil(t, dir, "newer", "recording.json", func([]byte) []byte { return []byte(`{"format": 1000}`) })
	pack := must(os.ReadFile(filepath.Join(dir, "rec.retake")))
	check(t, os.WriteFile(filepath.Join(dir, "cut.retake"), pack[:len(pack)/2], 0o600))
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	fill := strings.NewReplacer("TAKEN", listener.Addr().String(), "CLOSED", livetest.FreeAddress(t))
	before := contents(t, dir)

	for line, words := range map[string]string{
		"replay nowhere":      "no recording at nowhere",
		"why nowhere":         "no recording at nowhere",
		"diff rec nowhere":    "no recording at nowhere",
		"replay .":            "is not a recording",
		"replay main.js":      "is not a recording",
		"replay cut.retake":   "cut short",
		"replay bad-log":      "bad-log/hosts/node.log at offset",
		"log bad-log":         "bad-log/hosts/node.log at offset",
		"verify bad-log":      "bad-log/hosts/node.log at offset",
		"replay bad-blob":     "bad-blob/blobs/",
		"verify bad-blob":     "bad-blob/blobs/",
		"replay newer":        "upgrade retake",
		"replay rec --host x": `no host named "x"`,

		"try rec --patch stale.patch -o new": "main.js",
		"try rec --patch prose.patch":        "prose.patch",
		"try rec --patch nowhere":            "cannot read the patch",

		"record -o rec -- node ran.js":                         "never overwrites",
		"record -o new --web TAKEN=CLOSED -- node ran.js":      "in use",
		"record -o new --redis TAKEN=CLOSED -- node ran.js":    "127.0.0.1",
		"record -o new --redis 0=CLOSED -- node ran.js":        "Redis",
		"record -o new --web 8080 -- node ran.js":              "LISTEN=TARGET",
		"record -o new -- no-such-program":                     "no such program",
		"record -o new -- ran.js":                              "-- node ran.js",
		"record -o new":                                        "nothing to record",
		"record -- node ran.js":                                "-o DIR",
		"record -c misspelt.yaml":                              `misspelt.yaml:3: unknown key "comand"`,
		"record -c remote.yaml -- node ran.js":                 `remote.yaml:3: unknown key "sesion"`,
		"record --coordinator http://CLOSED -- node ran.js":    "--session",
		"record --session a -o new -- node ran.js":             "--coordinator",
		"record --coordinator CLOSED --session a node ran.js":  "not a coordinator's URL",
		"record --spool-size lots -o new -- node ran.js":       "not a size",
		"record --coordinator http://CLOSED --session .. node": "cannot name a session",

		"pack rec -o main.js":          "never overwrites",
		"pack bad-blob -o new":         "damaged",
		"merge rec bad-log -o new":     "damaged",
		"merge rec.retake -o rec":      "never overwrites",
		"scrub rec -o rec":             "never overwrites",
		"scrub rec -o new --pattern (": "regular expression",
		"demo -o rec":                  "overwrites nothing",
		"worker --nats nats://CLOSED":  "cannot connect to NATS",
		"serve --listen TAKEN rec":     "cannot listen",
		"serve --keep-for 1h":          "--collect",
		"serve --collect a --sample 5": "from 0 to 1",
		"serve --collect a --pages b":  "SESSION=ORIGIN",
	} {
		t.Run(line, func(t *testing.T) {
			p := start(t, dir, strings.Fields("retake "+fill.Replace(line))...).exits(2)
			if said := p.stderr(); !strings.HasPrefix(said, "retake: ") || strings.Count(said, "retake: ") != 1 || !strings.Contains(said, words) || p.stdout() != "" {
				t.Errorf("want one message with %q; standard output has %q", words, p.stdout())
			}
			if after := contents(t, dir); !maps.Equal(before, after) {
				before = after
				t.Error("files have changed")
			}
		})
	}
}
