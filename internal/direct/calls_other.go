//go:build !linux

package direct

import "syscall"

// Other systems keep their calls' numbers to themselves, so these go the usual way.

func read(fd uintptr, data []byte) (int, error) {
	size, err := syscall.Read(int(fd), data)
	return max(size, 0), err
}

// WriteNow writes what a socket of package net takes at once.
func WriteNow(fd uintptr, data []byte) (int, error) {
	size, err := syscall.Write(int(fd), data)
	return max(size, 0), err
}
