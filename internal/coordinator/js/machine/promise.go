package machine

import (
	"unsafe"

	"github.com/dop251/goja"
)

// A Reaction is one registered `then` or `await`.
type Reaction struct {
	Capability  *Capability
	_           int
	_           unsafe.Pointer
	AsyncRunner *AsyncRunner
}

// A Capability is the start of a promise with its resolving functions.
type Capability struct{ Promise *goja.Object }

// An AsyncRunner is one call of an async function.
type AsyncRunner struct {
	Gen        Generator
	PromiseCap *Capability
}

// A Generator is a function that can be suspended.
type Generator struct {
	Ctx     Suspended
	_       unsafe.Pointer
	_       goja.Value
	_, _, _ uint32
}

// Suspended is a frame with its part of the stack, which starts with callee and receiver.
type Suspended struct {
	Context
	Stack   []goja.Value
	_, _, _ []struct{}
}

// Resumed returns where the interpreter notes the async function that a promise job is resuming.
func Resumed(runtime *goja.Runtime) **AsyncRunner {
	return field[*AsyncRunner](fieldValue(runtime, "vm"), "curAsyncRunner")
}

// Reactions returns what waits for a promise to be fulfilled.
func Reactions(promise *goja.Object) []*Reaction {
	if reactions := Field[[]*Reaction](promise, "fulfillReactions"); reactions != nil {
		return *reactions
	}
	return nil
}
