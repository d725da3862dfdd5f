package node

import (
	"errors"
	"hash/crc32"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/native"
)

// zlibNatives wrap native.Codec for bindings/zlib.ts.
func (h *Host) zlibNatives() natives {
	codecOf := func(c call) *native.Codec { return c.Argument(0).Export().(*native.Codec) }
	return natives{
		"crc32": func(c call) any {
			return crc32.Update(uint32(c.int(1)), crc32.IEEETable, h.dataOf(c.Argument(0), "utf8"))
		},
		"create": func(c call) any {
			options := native.CodecOptions{Format: native.Format(c.text(0)), Decompress: c.Argument(1).ToBoolean(), Level: c.int(2), WindowBits: c.int(3)}
			if c.has(4) {
				options.Dictionary = slices.Clone(h.bytesOf(c.Argument(4)))
			}
			return native.NewCodec(options)
		},
		"started": func(c call) any { return codecOf(c).Started() },
		"follow": func(c call) any {
			codecOf(c).Follow(h.bytesOf(c.Argument(1)), native.Flush(c.int(2)), h.bytesOf(c.Argument(3)))
			return nil
		},
		"write": func(c call) any {
			output, unused, err := codecOf(c).Write(h.bytesOf(c.Argument(1)), native.Flush(c.int(2)), c.int(3))
			if bad, inData := errors.AsType[*native.DataError](err); inData {
				return h.vm.NewArray(h.newBuffer(output), unused, h.vm.NewArray(bad.Message, bad.Errno, bad.Code))
			}
			if err != nil {
				return err.Error()
			}
			return h.vm.NewArray(h.newBuffer(output), unused)
		},
		"close": func(c call) any { codecOf(c).Close(); return nil },
	}
}
