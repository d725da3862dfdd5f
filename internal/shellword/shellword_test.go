package shellword

import (
	"os/exec"
	"strings"
	"testing"
)

func TestAShellReadsTheWordsBack(t *testing.T) {
	words := []string{"plain", "", "two words", "it's", "$HOME", "`id`", "a;b", "#c", "a.js:3#2", "~", "*", "line\nbreak", `back\slash`}
	output, err := exec.Command("sh", "-c", `printf '%s|' `+Join(words...)).Output()
	if want := strings.Join(words, "|") + "|"; err != nil || string(output) != want {
		t.Errorf("got %q, %v; want %q", output, err, want)
	}
	if got := Join("retake", "why", "./rec", "--at", "a.js:3#2"); strings.Contains(got, "'") {
		t.Errorf("needless quotes in %s", got)
	}
}
