package protocol

import (
	"flag"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write the panel's protocol.ts again")

func TestPanelTypesMatch(t *testing.T) {
	const path = "../../../ui/panel/protocol.ts"
	if *update {
		if err := os.WriteFile(path, []byte(TypeScript()), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if stored, err := os.ReadFile(path); err != nil || string(stored) != TypeScript() {
		t.Fatalf("%s is out of date (%v); run this test with -update", path, err)
	}
}

func TestEveryMethodAndCodeIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/api.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range append(Methods(), Code("").values()...) {
		if !strings.Contains(string(page), "| `"+name+"` |") {
			t.Errorf("docs/api.md has no row for %s", name)
		}
	}
}
