package config

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
)

func load(t *testing.T, content string) (Config, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("retake.yaml", []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load("retake.yaml")
}

func TestTheExampleLoadsHoweverItIsSaved(t *testing.T) {
	want := Config{
		Output: "recordings/checkout",
		Commands: []Command{
			{Name: "api", Args: []string{"sh", "-c", "npm start"}, Dir: ".",
				Env: []string{"PORT=3000", "SESSIONS_URL=redis://127.0.0.1:7379", "QUEUE_URL=redis://127.0.0.1:7380"}},
			{Name: "worker", Args: []string{"node", "worker.js", "--concurrency", "4"}, Dir: "jobs", Env: []string{"QUEUE_URL=redis://127.0.0.1:7380"}},
		},
		Redis: []Proxy{{"sessions", "127.0.0.1:7379", "127.0.0.1:6379"}, {"queue", "127.0.0.1:7380", "127.0.0.1:6380"}},
		Web:   []Proxy{{"shop", "127.0.0.1:8080", "127.0.0.1:3000"}},
	}
	loadsHoweverSaved(t, "retake.yaml", want)
}

func TestTheRemoteExampleLoadsHoweverItIsSaved(t *testing.T) {
	loadsHoweverSaved(t, "remote.yaml", Config{
		Commands: []Command{{Name: "api-east", Args: []string{"sh", "-c", "npm start"}, Dir: "."}},
		Coordinator: Coordinator{
			Target: collect.Target{URL: "https://retake.example:7383", Session: "checkout", CA: "ca.pem"},
			Spool:  "/var/spool/retake", SpoolSize: 1 << 30, Wait: time.Minute,
		},
	})
}

func loadsHoweverSaved(t *testing.T, name string, want Config) {
	data, err := os.ReadFile("../../../configs/" + name)
	if err != nil {
		t.Fatal(err)
	}
	example := string(data)
	utf16 := func(order unicode.Endianness) string {
		encoded, _ := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(example)
		return encoded
	}
	for name, content := range map[string]string{
		"as it is": example,
		"BOM":      "\ufeff" + example,
		"CRLF":     strings.ReplaceAll(example, "\n", "\r\n"),
		"UTF-16LE": utf16(unicode.LittleEndian),
		"UTF-16BE": utf16(unicode.BigEndian),
		"markers":  "---\n" + example + "---\n",
	} {
		t.Run(name, func(t *testing.T) {
			if got, err := load(t, content); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, %v\nwant %+v", got, err, want)
			}
		})
	}
}

func TestPathsAreRelativeToTheFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "retake.yaml")
	if err := os.WriteFile(path, []byte("output: out\nweb:\nnode:\n  command: [node]\n  env: {PIN: 007, DEBUG: no}\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	want := Config{Output: filepath.Join(dir, "out"), Commands: []Command{{Args: []string{"node"}, Dir: dir, Env: []string{"PIN=007", "DEBUG=no"}}}}
	if got, err := Load(path); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for content, want := range map[string]string{
		"":                               "retake.yaml: the file is empty",
		"output: a\nredsi: []":           `retake.yaml:2: unknown key "redsi"; the keys of the file are output, node, redis, web`,
		"web:\n- listen: 1\n  traget: 2": `retake.yaml:3: unknown key "traget"; the keys of a web entry are name, listen, target`,
		"redis:\n- listen: 1":            "retake.yaml:2: a redis entry needs both listen",
		"web:\n- listen: 1\n  target: 1": "retake.yaml:2: a proxy on 127.0.0.1:1 cannot pass requests on to itself",
		"web:\n- listen: http://a:1":     `retake.yaml:2: "http://a:1" is not an address`,
		"node:\n- name: a":               "retake.yaml:2: this node entry has no command",
		"node:\n- name: a/b":             `retake.yaml:2: "a/b" cannot name a host`,
		"node: {name: a, command: b}\nweb: {name: a}": `retake.yaml:2: line 1 already names a host "a"`,
		"output: a\noutput: b":                        `retake.yaml:2: "output" is already set on line 1`,
		"output: [a]":                                 "retake.yaml:1: a single value belongs here",
		"output:a":                                    "retake.yaml:1: the file should be lines of `key: value`",
		"node:\n  env: [A=1]":                         "retake.yaml:2: env should be lines of",
		"node:\n\tcommand: a":                         "retake.yaml:2: this line has a tab",
		"web:\noutput:\u00a0a\nnode:":                 "retake.yaml:2: this line has a tab or a non-breaking space",
		"web:\noutput: a: b":                          "retake.yaml:2: this is not YAML",
		"output: a\n---\noutput: b":                   "retake.yaml:2: a second document starts here",
		"web:\noutput: caf\xe9":                       "retake.yaml:2: the text is not UTF-8",
	} {
		if _, err := load(t, content); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v\nwant %s", content, err, want)
		}
	}
}

func TestParseProxy(t *testing.T) {
	for text, want := range map[string]string{
		"127.0.0.1:1=db:2":  "127.0.0.1:1 db:2",
		"8080=:3000":        "127.0.0.1:8080 127.0.0.1:3000",
		"0=[::1]:3000":      "127.0.0.1:0 [::1]:3000",
		"1=redis://:a=b@db": "127.0.0.1:1 redis://:a=b@db",
		"8080":              `"8080" is not LISTEN=TARGET`,
		"1=70000":           `"70000" is not an address`,
		"1=localhost":       `"localhost" is not an address`,
		"1=0":               "no server listens on port 0",
		"1=localhost:1":     "a proxy on 127.0.0.1:1 cannot pass",
	} {
		proxy, err := ParseProxy(text, RedisSchemes...)
		got := proxy.Listen + " " + proxy.Target
		if err != nil {
			got = err.Error()
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
