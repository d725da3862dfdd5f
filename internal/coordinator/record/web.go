package record

import (
	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/agent/browser"
	"github.com/retake-debugger/retake/internal/blackbox/web"
	"github.com/retake-debugger/retake/internal/coordinator/config"
)

func listenWeb(wanted config.Proxy, logger hclog.Logger) (*web.Proxy, error) {
	pages, err := browser.New(browser.Options{Logger: logger})
	if err != nil {
		return nil, err
	}
	return web.Listen(web.Options{Name: wanted.Name, Logger: logger, Listen: wanted.Listen, Target: wanted.Target, Pages: pages})
}
