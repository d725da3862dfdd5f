// Package speed holds only benchmarks: how fast the retake command replays a server, and in how much memory.
package speed
