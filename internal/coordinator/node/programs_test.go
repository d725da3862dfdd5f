package node_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// isPastTheLog reports whether a change follows the last event of a host, which was then ended from outside.
func (l *live) isPastTheLog(change replay.Change) bool {
	return slices.ContainsFunc(l.rec.Logs[1:], func(log *recording.Log) bool {
		return strings.HasPrefix(fmt.Sprint(change.Event), fmt.Sprintf("%s:%d+", log.Name, len(log.Events)))
	})
}

// Each program uses one part of Node, as docs/node.md lists them. It must replay faithfully, and
// the machinery of edited runs must find nothing to change when there is no edit.
func TestPrograms(t *testing.T) {
	t.Parallel()
	programs, err := os.ReadDir(testdata(t, "programs"))
	check(t, err)
	for _, program := range programs {
		if program.IsDir() {
			continue
		}
		t.Run(program.Name(), func(t *testing.T) {
			t.Parallel()
			eachNode(t, func(t *testing.T, node string) {
				l := record(t, testdata(t, "programs"), nil, node, "--expose-gc", program.Name()).succeeded()
				if notes := l.replay().Notes; len(notes) > 0 {
					t.Errorf("record warned: %q", notes)
				}
				report := execute(t, l.rec, replay.Options{Edited: true})
				changes := slices.DeleteFunc(report.Changes, l.isPastTheLog)
				if len(changes)+len(report.Divergences) > 0 {
					t.Errorf("with no edit, the run changed: %+v %+v", changes[:min(len(changes), 5)], report.Divergences)
				}
			})
		})
	}
}
