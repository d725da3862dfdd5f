package hosts

import (
	"github.com/retake-debugger/retake/internal/coordinator/browser"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() {
	makers[recording.Browser] = func(world host.World, tool js.Tool) (host.Host, error) { return browser.New(world, tool), nil }
}
