package node

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dop251/goja"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// byteNatives do the work of the buffer binding. Most have its names and arguments.
func (h *Host) byteNatives() natives {
	bytesAt := func(c call, i int) []byte { return h.bytesOf(c.Argument(i)) }
	all := natives{
		"encode":         func(c call) any { return h.newBuffer(h.dataOf(c.Argument(0), c.text(1))) },
		"decode":         func(c call) any { return h.decode(bytesAt(c, 0), c.text(1)) },
		"byteLengthUtf8": func(c call) any { return len(c.text(0)) },
		"compare":        func(c call) any { return bytes.Compare(bytesAt(c, 0), bytesAt(c, 1)) },
		"isUtf8":         func(c call) any { return utf8.Valid(bytesAt(c, 0)) },
		"isAscii": func(c call) any {
			return !slices.ContainsFunc(bytesAt(c, 0), func(b byte) bool { return b >= utf8.RuneSelf })
		},
		"copy": func(c call) any {
			return copy(bytesAt(c, 1)[c.int(2):], bytesAt(c, 0)[c.int(3):][:c.int(4)])
		},
		"indexOf": func(c call) any {
			if c.Argument(2).ToBoolean() {
				return bytes.Index(bytesAt(c, 0), bytesAt(c, 1))
			}
			return bytes.LastIndex(bytesAt(c, 0), bytesAt(c, 1))
		},
		"swap": func(c call) any {
			for word := range slices.Chunk(bytesAt(c, 0), c.int(1)) {
				slices.Reverse(word)
			}
			return c.Argument(0)
		},
		"hasCharset":    func(c call) any { _, err := htmlindex.Get(c.text(0)); return err == nil },
		"decodeCharset": h.decodeCharset,
		"stringWidth":   func(c call) any { return stringWidth(c.text(0)) },
	}
	for name, encoding := range map[string]string{
		"ascii": "ascii", "base64": "base64", "base64url": "base64url", "latin1": "latin1", "hex": "hex", "ucs2": "utf16le", "utf8": "utf8",
	} {
		all[name+"Slice"] = func(c call) any { return h.slice(receiverFirst(c), encoding) }
		all[name+"Write"] = func(c call) any { return h.write(receiverFirst(c), encoding) }
	}
	return all
}

// receiverFirst evens out a difference between versions: the buffer is the receiver, or the first argument.
func receiverFirst(c call) call {
	if c.object(0) == nil {
		c.Arguments = append([]goja.Value{c.This}, c.Arguments...)
	}
	return c
}

func (h *Host) index(c call, i, fallback int) int {
	if !c.has(i) {
		return fallback
	}
	if c.int(i) < 0 {
		panic(h.codedError("RangeError", "ERR_OUT_OF_RANGE", "Index out of range"))
	}
	return c.int(i)
}

func (h *Host) slice(c call, encoding string) goja.Value {
	data := h.bytesOf(c.Argument(0))
	start := h.index(c, 1, 0)
	end := max(start, h.index(c, 2, len(data)))
	if end > len(data) {
		panic(h.codedError("RangeError", "ERR_OUT_OF_RANGE", "Index out of range"))
	}
	return h.decode(data[start:end], encoding)
}

func (h *Host) write(c call, encoding string) int {
	target := h.bytesOf(c.Argument(0))
	text, ok := c.Argument(1).(goja.String)
	if !ok {
		panic(h.codedError("TypeError", "ERR_INVALID_ARG_TYPE", "argument must be a string"))
	}
	offset := h.index(c, 2, 0)
	if offset > len(target) {
		panic(h.codedError("RangeError", "ERR_BUFFER_OUT_OF_BOUNDS", `"offset" is outside of buffer bounds`))
	}
	room := min(len(target)-offset, h.index(c, 3, len(target)))
	data := encode(text, encoding)
	return copy(target[offset:], data[:wholeCharacters(data, room, encoding)])
}

// decodeCharset returns the text, and how many bytes it took. The rest begin a character.
func (h *Host) decodeCharset(c call) any {
	charset, err := htmlindex.Get(c.text(1))
	if err != nil {
		return nil
	}
	data := h.bytesOf(c.Argument(0))
	text := make([]byte, 4*len(data)+utf8.UTFMax)
	// The only error is that the data stops inside a character.
	size, taken, _ := charset.NewDecoder().Transform(text, data, c.Argument(2).ToBoolean())
	chars := []rune(string(text[:size]))
	// The bytes that Windows left free are control characters on the web.
	if name, _ := htmlindex.Name(charset); strings.HasPrefix(name, "windows-") {
		for i, char := range chars {
			if char == utf8.RuneError && data[i] < 0xa0 {
				chars[i] = rune(data[i])
			}
		}
	}
	return h.vm.NewArray(string(chars), taken)
}

// stringWidth counts terminal columns.
func stringWidth(text string) (columns int) {
	const zeroWidthJoiner = 0x200d
	joined := false
	for _, char := range norm.NFC.String(text) {
		kind := width.LookupRune(char).Kind()
		switch {
		case joined || isZeroWidth(char):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			columns += 2
		default:
			columns++
		}
		joined = char == zeroWidthJoiner
	}
	return columns
}

func isZeroWidth(char rune) bool {
	const softHyphen = 0xad
	return char != softHyphen && unicode.In(char, unicode.Cc, unicode.Cf, unicode.Me, unicode.Mn)
}
