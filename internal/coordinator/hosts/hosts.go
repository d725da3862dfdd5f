// Package hosts knows which kind of host replays which kind of log.
package hosts

import (
	"fmt"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/midrun"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// makers is filled by the file of each kind.
var makers = map[recording.HostKind]func(host.World, js.Tool) (host.Host, error){}

// Plain makes hosts that no analysis watches. It is a replay.Options.NewHost.
func Plain(world host.World) (host.Host, error) { return New(world, nil) }

// New makes the host for world.Log(). tool may be nil, and is unused by hosts without JavaScript.
func New(world host.World, tool js.Tool) (host.Host, error) {
	maker, known := makers[world.Log().Kind]
	if !known {
		return nil, fmt.Errorf("this retake cannot replay a host of kind %q; upgrade retake", world.Log().Kind)
	}
	return midrun.NewHost(world, tool, maker)
}
