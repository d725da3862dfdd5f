package replay

import "context"

type memoryLimitKey struct{}

// WithMemoryLimit replaces DefaultMemoryLimit for every run under ctx, whichever analysis starts it.
func WithMemoryLimit(ctx context.Context, bytes uint64) context.Context {
	return context.WithValue(ctx, memoryLimitKey{}, bytes)
}

func memoryLimit(ctx context.Context) uint64 {
	if bytes, set := ctx.Value(memoryLimitKey{}).(uint64); set {
		return bytes
	}
	return DefaultMemoryLimit
}
