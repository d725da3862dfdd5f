package record

import (
	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/agent/node"
	"github.com/retake-debugger/retake/internal/coordinator/config"
)

func listenNode(command config.Command, logger hclog.Logger) (collector, error) {
	return node.Listen(node.Options{Name: command.Name, Logger: logger})
}
