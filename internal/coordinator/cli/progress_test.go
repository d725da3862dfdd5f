package cli

import (
	"io"
	"strings"
	"testing"
)

// A screen passes on each write, and waits until it has been taken.
type screen chan string

func (s screen) Write(data []byte) (int, error) {
	s <- string(data)
	return len(data), nil
}

func TestSilentWorkGetsASpinnerThatOutputReplaces(t *testing.T) {
	terminal := make(screen)
	p := &progress{out: terminal, visible: true}
	stop := p.pulse()
	for text := ""; !strings.Contains(text, "working"); {
		text = <-terminal
	}
	go func() {
		_, _ = io.WriteString(clearing{terminal, p}, "result\n")
		stop()
		close(terminal)
	}()
	var shown strings.Builder
	for text := range terminal {
		shown.WriteString(text)
	}
	if before, _, found := strings.Cut(shown.String(), "result\n"); !found || !strings.HasSuffix(before, " \r") {
		t.Errorf("the spinner was not wiped before the result: %q", shown.String())
	}
}
