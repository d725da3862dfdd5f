package node

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"strings"
	"unicode/utf8"

	"github.com/dop251/goja"
	"golang.org/x/text/encoding/unicode"
)

// encode turns a string into bytes as Buffer.from does, under the encoding's usual name.
func encode(text goja.String, encoding string) []byte {
	switch encoding {
	case "latin1", "ascii", "binary":
		data := make([]byte, text.Length())
		for i := range data {
			data[i] = byte(text.CharAt(i))
		}
		return data
	case "utf16le", "ucs2", "utf-16le", "ucs-2":
		data := make([]byte, 0, 2*text.Length())
		for i := range text.Length() {
			data = binary.LittleEndian.AppendUint16(data, text.CharAt(i))
		}
		return data
	case "hex":
		// Node stops at the first pair that is not hexadecimal, and so does this.
		data, _ := hex.AppendDecode(nil, encode(text, "latin1"))
		return data
	case "base64", "base64url":
		return looseBase64(encode(text, "latin1"))
	}
	return []byte(text.String())
}

// looseBase64 takes either alphabet, passes over other characters, and stops at padding.
func looseBase64(text []byte) []byte {
	clean := text[:0]
	for _, char := range text {
		if char == '=' {
			break
		}
		switch {
		case char == '-':
			clean = append(clean, '+')
		case char == '_':
			clean = append(clean, '/')
		case char == '+' || char == '/' || '0' <= char && char <= '9' || 'a' <= char|0x20 && char|0x20 <= 'z':
			clean = append(clean, char)
		}
	}
	if len(clean)%4 == 1 {
		clean = clean[:len(clean)-1]
	}
	data, _ := base64.RawStdEncoding.AppendDecode(nil, clean) // What is left is valid.
	return data
}

// decode turns bytes into a string as Buffer's toString does.
func (h *Host) decode(data []byte, encoding string) goja.Value {
	switch encoding {
	case "latin1", "ascii":
		var text strings.Builder
		text.Grow(len(data))
		for _, char := range data {
			if encoding == "ascii" {
				char &= 0x7f
			}
			text.WriteRune(rune(char))
		}
		return h.vm.ToValue(text.String())
	case "utf16le":
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = binary.LittleEndian.Uint16(data[2*i:])
		}
		return goja.StringFromUTF16(units)
	case "hex":
		return h.vm.ToValue(hex.EncodeToString(data))
	case "base64":
		return h.vm.ToValue(base64.StdEncoding.EncodeToString(data))
	case "base64url":
		return h.vm.ToValue(base64.RawURLEncoding.EncodeToString(data))
	}
	if !utf8.Valid(data) {
		// Unlike Go's own conversion, this gives one U+FFFD for each broken sequence. It never fails.
		data, _ = unicode.UTF8.NewDecoder().Bytes(data)
	}
	return h.vm.ToValue(string(data))
}

// dataOf takes a string or bytes.
func (h *Host) dataOf(value goja.Value, encoding string) []byte {
	if text, ok := value.(goja.String); ok {
		return encode(text, encoding)
	}
	return h.bytesOf(value)
}

// wholeCharacters returns how many of the first size bytes can be kept without cutting a character.
func wholeCharacters(data []byte, size int, encoding string) int {
	if size >= len(data) {
		return len(data)
	}
	switch encoding {
	case "utf8":
		for size > 0 && !utf8.RuneStart(data[size]) {
			size--
		}
	case "utf16le":
		size &^= 1
	}
	return size
}
