package provenance

import (
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/instrument"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

func TestEachValueOfAnOldKeyIsItsOwnOrigin(t *testing.T) {
	recorder := instrument.NewRecorder()
	recorder.Begin(&replay.Step{Host: "redis", Event: &recording.Event{Seq: 1}})
	g, key := recorder.Graph, host.Cell{Space: "redis", Object: "user"}
	for _, value := range []string{"Ann", "Oslo"} {
		recorder.Probe("redis").Read(key, value)
		read := g.Last()
		for g.At(read).Kind != graph.CellRead {
			read--
		}
		if origin := g.At(read).A; g.At(origin).Kind != graph.Input || g.Show(origin) != graph.Quote(value, false) {
			t.Errorf("%s comes of the %s %s", value, g.At(origin).Kind, g.Show(origin))
		}
	}
}
