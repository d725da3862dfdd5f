package test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
)

// layers gives, for each part of the tree, the other parts that it may import.
var layers = map[string]string{
	"bundle": "", "chromium": "", "clocks": "", "direct": "", "examples": "", "property": "", "shellword": "", "terminal": "", "test": "",

	"recording":   "clocks",
	"host":        "recording",
	"ui":          "bundle",
	"agent":       "recording bundle",
	"blackbox":    "recording host direct",
	"coordinator": "clocks recording host agent blackbox ui bundle chromium examples shellword terminal",
	"cmd":         "coordinator",
	"livetest":    "coordinator recording host chromium",
}

// apart lists what a package may not reach, even through others. Hosts know nothing of each other
// or of the scheduler and its analyses, and the scheduler knows no kind of host.
var apart = map[string]string{
	"coordinator/node":    "coordinator/browser coordinator/dom coordinator/replay coordinator/graph blackbox",
	"coordinator/browser": "coordinator/node coordinator/replay coordinator/graph blackbox",
	"blackbox/redis":      "blackbox/web",
	"blackbox/web":        "blackbox/redis",
	"coordinator/replay":  "coordinator/node coordinator/browser coordinator/graph blackbox agent",
	"coordinator/record":  "coordinator/replay",
}

// ownPackages maps each of our packages to those of ours in a field of `go list`. Tests' imports are not in it.
func ownPackages(t *testing.T, field string) map[string][]string {
	list := exec.Command("go", "list", "-f", "{{.ImportPath}} {{join ."+field+` " "}}`, "./...")
	list.Dir = livetest.Root()
	output, err := list.Output()
	check(t, err)
	packages := map[string][]string{}
	for line := range strings.Lines(string(output)) {
		var ours []string
		for _, path := range strings.Fields(line) {
			if path, own := strings.CutPrefix(path, "github.com/retake-debugger/retake/"); own {
				ours = append(ours, strings.TrimPrefix(path, "internal/"))
			}
		}
		packages[ours[0]] = ours[1:]
	}
	return packages
}

func partOf(path string) string { return strings.Split(path, "/")[0] }

func TestImportsRunOneWay(t *testing.T) {
	t.Parallel()
	for path, imports := range ownPackages(t, "Imports") {
		allowed, placed := layers[partOf(path)]
		if !placed {
			t.Errorf("%s has no place among the layers; give it one in this file", path)
		}
		for _, imported := range imports {
			if partOf(imported) != partOf(path) && !slices.Contains(strings.Fields(allowed), partOf(imported)) {
				t.Errorf("%s imports %s", path, imported)
			}
		}
	}
}

func TestHostsAndTheSchedulerStayApart(t *testing.T) {
	t.Parallel()
	reached := ownPackages(t, "Deps")
	for path, barred := range apart {
		if len(reached[path]) == 0 {
			t.Errorf("there is no package %s", path)
		}
		for _, other := range strings.Fields(barred) {
			if slices.ContainsFunc(reached[path], func(dependency string) bool { return strings.HasPrefix(dependency+"/", other+"/") }) {
				t.Errorf("%s depends on %s", path, other)
			}
		}
	}
}
