package hosts

import (
	"github.com/retake-debugger/retake/internal/blackbox/web"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() {
	makers[recording.HTTP] = func(world host.World, _ js.Tool) (host.Host, error) { return web.NewHost(world) }
}
