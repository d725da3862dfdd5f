package replay

import (
	"context"
	"errors"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Run is a finished run. Its hosts stay alive, to be questioned, until Close.
type Run struct {
	Report Report
}

// Execute runs a recording to its end. A divergence or failure is in the report, and is no error.
func Execute(ctx context.Context, rec *recording.Recording, options Options) (*Run, error) {
	return nil, errors.New("replay: under construction")
}

// Host returns a host of the run, or nil.
func (r *Run) Host(name string) host.Host { return nil }

// Close frees the hosts.
func (r *Run) Close() {}
