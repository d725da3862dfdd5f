package record

import (
	"errors"
	"slices"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/blackbox/web"
	"github.com/retake-debugger/retake/internal/coordinator/config"
	"github.com/retake-debugger/retake/internal/recording"
)

// A part is a proxy or a collector. It has bound its address, and is idle until Record.
type part interface {
	Record(*recording.Writer) error
	Close() error
}

type proxy interface {
	part
	Addr() string
}

// A collector receives what the Node processes of one command record.
type collector interface {
	part
	Env(base []string) []string
	Flush()
}

type parts struct {
	all        []part
	collectors []collector // one for each command
}

// listen binds everything, and puts the addresses that were bound into plan.
// What it returns must be closed even after an error.
func listen(plan *config.Config, logger hclog.Logger) (*parts, error) {
	p := &parts{}
	for _, kind := range []struct {
		wanted *[]config.Proxy
		listen func(config.Proxy) (proxy, error)
	}{
		{&plan.Redis, func(wanted config.Proxy) (proxy, error) {
			return redis.Listen(redis.Options{Name: wanted.Name, Logger: logger, Listen: wanted.Listen, Target: wanted.Target})
		}},
		{&plan.HTTP, func(wanted config.Proxy) (proxy, error) {
			return web.ListenService(web.Options{Name: wanted.Name, Logger: logger, Listen: wanted.Listen, Target: wanted.Target})
		}},
		{&plan.Upstream, func(wanted config.Proxy) (proxy, error) {
			return web.Listen(web.Options{Name: wanted.Name, Logger: logger, Listen: wanted.Listen, Target: wanted.Target, Upstream: true})
		}},
		{&plan.Web, func(wanted config.Proxy) (proxy, error) { return listenWeb(wanted, logger) }},
	} {
		*kind.wanted = slices.Clone(*kind.wanted)
		for i, wanted := range *kind.wanted {
			bound, err := kind.listen(wanted)
			if err != nil {
				return p, err
			}
			p.all, (*kind.wanted)[i].Listen = append(p.all, bound), bound.Addr()
		}
	}
	for _, command := range plan.Commands {
		collector, err := listenNode(command, logger)
		if err != nil {
			return p, err
		}
		p.all, p.collectors = append(p.all, collector), append(p.collectors, collector)
	}
	return p, nil
}

func (p *parts) record(writer *recording.Writer) error {
	for _, each := range p.all {
		if err := each.Record(writer); err != nil {
			return err
		}
	}
	return nil
}

// close goes from the commands outwards, so that what they sent last still finds its proxy.
func (p *parts) close() (err error) {
	for _, each := range slices.Backward(p.all) {
		err = errors.Join(err, each.Close())
	}
	return err
}
