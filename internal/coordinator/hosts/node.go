package hosts

import (
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/node"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() {
	makers[recording.Node] = func(world host.World, tool js.Tool) (host.Host, error) { return node.New(world, tool) }
}
