package js

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// garbageRoom is how much garbage may gather between two collections, however small the heap.
// A Node host makes some 200 MB as it starts, so nothing is collected below startRoom.
const garbageRoom, startRoom = 128 << 20, 240 << 20

// relaxCollector is for a process that runs JavaScript, which makes garbage fast. By default a small
// heap would be marked again many times a second. A large one keeps the default, and GOGC is respected.
var relaxCollector = sync.OnceFunc(func() {
	if os.Getenv("GOGC") == "" {
		paceCollector(0)
	}
})

// paceCollector runs again after each collection.
func paceCollector(int) {
	// Go never collects a heap smaller than this times the percentage.
	const leastHeap = 4 << 20
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	heap := int64(max(live[0].Value.Uint64(), leastHeap))
	debug.SetGCPercent(int(max(100, 100*max(garbageRoom, startRoom-heap)/heap)))
	runtime.AddCleanup(new([2]*int), paceCollector, 0)
}
