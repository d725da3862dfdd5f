package direct

import (
	"syscall"
	"unsafe"
)

func read(fd uintptr, data []byte) (int, error) { return call(syscall.SYS_READ, fd, data) }

// WriteNow writes what a socket of package net takes at once.
func WriteNow(fd uintptr, data []byte) (int, error) { return call(syscall.SYS_WRITE, fd, data) }

func call(number, fd uintptr, data []byte) (int, error) {
	size, _, errno := syscall.RawSyscall(number, fd, uintptr(unsafe.Pointer(unsafe.SliceData(data))), uintptr(len(data)))
	if errno != 0 {
		return 0, errno
	}
	return int(size), nil
}
