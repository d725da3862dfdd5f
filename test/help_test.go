package test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
)

func TestEveryCommandsHelpHasAnExampleWhoseFlagsExist(t *testing.T) {
	t.Parallel()
	dir, helps := t.TempDir(), map[string]string{}
	for line := range strings.Lines(start(t, dir, "retake", "__complete", "").exits(0).stdout()) {
		if name, _, described := strings.Cut(line, "\t"); described && name != "help" && name != "completion" {
			helps[name] = start(t, dir, "retake", name, "--help").exits(0).stdout()
		}
	}
	if helps["record"] == "" {
		t.Fatal("the commands are not offered")
	}
	example, flag := regexp.MustCompile(`(?m)^  (?:\w+=\S+ )*retake (\w+)(.*?)(?: -- .*)?$`), regexp.MustCompile(` --[a-z-]+`)
	for name, help := range helps {
		_, examples, _ := strings.Cut(help, "Examples:")
		if !strings.Contains(examples, "retake "+name) {
			t.Errorf("the help of %s has no example", name)
		}
		for _, line := range example.FindAllStringSubmatch(examples, -1) {
			_, flags, _ := strings.Cut(helps[line[1]], "Flags:")
			for _, used := range flag.FindAllString(line[2], -1) {
				if !strings.Contains(flags, used+" ") {
					t.Errorf("the help of %s shows%s, which %s does not take", name, used, line[1])
				}
			}
		}
	}
}

func TestTheShellIsToldWhatComesNext(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{"main.js": ""})
	start(t, dir, "retake", "record", "-o", "rec", "--name", "api", "--", "node", "main.js").exits(0)
	// These are Cobra's last lines.
	const anyFile, noFile, folder = ":0", ":4", ":16"
	for line, want := range map[string]string{
		"replay ":                anyFile,
		"replay rec ":            noFile,
		"diff rec ":              anyFile,
		"merge rec rec ":         anyFile,
		"merge rec -o ":          folder,
		"record -c ":             anyFile,
		"record --session ":      noFile,
		"try rec --patch ":       anyFile,
		"try rec --source ":      folder,
		"eval rec --host ":       "api " + noFile,
		"eval nowhere --host ":   noFile,
		"shrink rec --strategy ": "combined slice context ddmin " + noFile,
		"log --log-level ":       "trace debug info warn error off " + noFile,
	} {
		offered := start(t, dir, strings.Split("retake __complete "+line, " ")...).exits(0).stdout()
		if got := strings.Join(strings.Fields(offered), " "); got != want {
			t.Errorf("after %q: got %q, want %q", line, got, want)
		}
	}
	start(t, dir, "sh", "-c", `"$0" completion bash | bash -n`, binary(t)).exits(0)
}
