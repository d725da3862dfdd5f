package order

// A slab cuts short slices from long ones. Nearly every event has one sender and one share, and
// allocating each alone would take longer than the merge.
type slab[T any] []T

func (s *slab[T]) take(count int) []T {
	if count > len(*s) {
		*s = make([]T, max(count, 512))
	}
	taken := (*s)[:count:count]
	*s = (*s)[count:]
	return taken
}

// add is append, with the first item in the slab.
func (s *slab[T]) add(list []T, item T) []T {
	if list == nil {
		list = s.take(1)[:0]
	}
	return append(list, item)
}
