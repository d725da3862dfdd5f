package record

import (
	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/config"
	"github.com/retake-debugger/retake/internal/recording"
)

func listenNode(config.Command, hclog.Logger) (collector, error) { return unrecorded{}, nil }

// unrecorded stands in until the Node collector is wired in.
type unrecorded struct{}

func (unrecorded) Record(*recording.Writer) error { return nil }
func (unrecorded) Close() error                   { return nil }
func (unrecorded) Env(base []string) []string     { return base }
func (unrecorded) Flush()                         {}
