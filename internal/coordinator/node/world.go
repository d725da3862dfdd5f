package node

import (
	"bytes"
	"encoding/json"
	"hash/crc32"
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// worldNatives give the bindings the log and the scheduler. Values cross as JSON text.
func (h *Host) worldNatives() natives {
	world := h.world
	found := func(value json.RawMessage, _ bool) any { return h.text(value) }
	return natives{
		"start":          func(call) any { return h.text(h.info.Start) },
		"shape":          func(c call) any { return h.text(h.info.Bindings[c.text(0)]) },
		"edited":         func(call) any { return world.Edited() },
		"position":       func(call) any { return world.Position() },
		"logged":         h.logged,
		"length":         func(call) any { return len(world.Log().Events) },
		"peek":           h.peek,
		"names":          h.valueNames,
		"namesIn":        h.namesIn,
		"isUntaken":      h.isUntaken,
		"recall":         func(c call) any { return found(world.Recall(c.text(0))) },
		"makeUp":         func(c call) any { world.MakeUp(c.text(0), json.RawMessage(c.text(1))); return nil },
		"replace":        func(c call) any { world.Replace(c.text(0), json.RawMessage(c.text(1))); return nil },
		"clock":          func(c call) any { return world.Clock(c.text(0)) },
		"entropy":        func(c call) any { return h.newBuffer(world.Entropy(c.int(0))) },
		"sum":            func(c call) any { return crc32.ChecksumIEEE(h.dataOf(c.Argument(0), "utf8")) },
		"send":           h.send,
		"opened":         func(c call) any { h.outside.Opened(c.text(0), c.text(1)); return nil },
		"secure":         h.secure,
		"wasSent":        h.wasSent,
		"passed":         h.passedValues,
		"every":          h.everyValue,
		"next":           h.nextEvent,
		"content":        h.fileContent,
		"isEdited":       func(c call) any { return h.file(c.int(0)).Edited },
		"importsChanged": func(call) any { return importsChanged(world.Recording()) },
		"compileNew":     h.compileNew,
		"inTree":         h.inTree,
		"paths":          h.filePaths,
		"fail":           func(c call) any { h.fail(c.Argument(0)); return nil },
		"failWith":       func(c call) any { h.failWith(c.text(0)); return nil },
		"note":           h.note,
		"end":            func(call) any { h.ended = true; return h.halt("the process has ended") },
		"unsupported": func(c call) any {
			world.Unsupported(c.text(0), h.realm.UserPlace())
			return h.halt("cannot be replayed: " + c.text(0))
		},
	}
}

func (h *Host) note(c call) any {
	if noter, is := h.world.(host.Noter); is {
		noter.Note(c.text(0))
	}
	return nil
}

// halt stops the event at once, in a way that the app cannot catch. Between events, as when an
// expression is evaluated, it is an ordinary throw.
func (h *Host) halt(why string) any {
	if h.event == nil {
		panic(h.realm.NewError("Error", why))
	}
	h.vm.Interrupt(errHalted)
	return nil
}

// send takes a channel, a type, and data with its encoding. It returns the number of bytes.
func (h *Host) send(c call) any {
	message := recording.Message{Channel: c.text(0), Type: recording.MessageType(c.text(1))}
	if text, ok := c.Argument(2).(goja.String); ok {
		message.Data = encode(text, c.text(3))
	} else if c.has(2) {
		message.Data = bytes.Clone(h.bytesOf(c.Argument(2)))
	}
	if len(message.Data) > 0 || (message.Type != recording.Bytes && message.Type != recording.Effect) {
		h.world.Send(message)
		h.outside.Sent(message)
		h.notePiped(message)
	}
	return len(message.Data)
}

func (h *Host) file(index int) recording.File {
	files := h.world.Log().Files
	if index < 0 || index >= len(files) {
		panic(h.realm.NewError("Error", "the log lacks a file that it refers to"))
	}
	if recorded, is := h.bypassed[files[index].Path]; is {
		return recorded
	}
	return files[index]
}

func (h *Host) fileContent(c call) any {
	content, err := h.world.Recording().Blob(h.file(c.int(0)).Blob)
	if err != nil {
		panic(h.realm.NewError("Error", err.Error()))
	}
	return h.newBuffer(slices.Clone(content))
}

func (h *Host) filePaths(call) any {
	var paths []any
	for _, file := range h.world.Log().Files {
		paths = append(paths, file.Path)
	}
	return h.vm.NewArray(paths...)
}

func (h *Host) fail(thrown goja.Value) {
	exception := h.thrown
	if exception != nil && !exception.Value().SameAs(thrown) {
		exception = nil
	}
	h.world.Fail(h.realm.Failure(thrown, exception))
}

func (h *Host) failWith(message string) {
	failure := host.Failure{Message: message}
	if frame, ok := h.realm.UserFrame(); ok {
		failure.File, failure.Line, failure.Column = frame.Source.Name, frame.Line, frame.Column
	}
	h.world.Fail(failure)
}

// wasSent reports whether the running event sent this packet on a channel when it was recorded.
func (h *Host) wasSent(c call) any {
	channel, sum := c.text(0), crc32.ChecksumIEEE(h.bytesOf(c.Argument(1)))
	return h.event != nil && slices.ContainsFunc(h.event.Outputs, func(output recording.Output) bool { return output.Channel == channel && output.Sum == sum })
}
