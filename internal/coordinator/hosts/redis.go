package hosts

import (
	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() {
	makers[recording.Redis] = func(world host.World, _ js.Tool) (host.Host, error) { return redis.NewHost(world) }
}
