package replay

import (
	"context"

	"github.com/retake-debugger/retake/internal/coordinator/order"
)

type progressKey struct{}

// WithProgress has every run under ctx say how many of its logged events it has passed, whichever
// analysis starts it. A run ends by saying that it has passed them all.
func WithProgress(ctx context.Context, report func(done, total int)) context.Context {
	return context.WithValue(ctx, progressKey{}, report)
}

func (r *Run) progress(ctx context.Context, passed *order.Entry) {
	if report, wanted := ctx.Value(progressKey{}).(func(int, int)); wanted {
		report(passed.Index+1, len(r.Order.Entries))
	}
}
