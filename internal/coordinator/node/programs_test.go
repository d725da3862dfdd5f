package node_test

import (
	"os"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
)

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
				l.replay()
				if report := execute(t, l.rec, replay.Options{Edited: true}); !report.Faithful {
					t.Errorf("with no edit, the run changed: %+v %+v", report.Changes[:min(len(report.Changes), 5)], report.Divergences)
				}
			})
		})
	}
}
