package scrub

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"regexp"
)

// A change returns data, or other bytes of the same length. It must not write to data.
type change func(data []byte) []byte

func isBase64(b byte) bool {
	return b >= 'a' && b <= 'z' || b >= 'A' && b <= 'Z' || b >= '0' && b <= '9' || b == '+' || b == '/'
}

// throughBase64 applies a change to data and to the base64 within it: that is how logs hold bytes,
// and how Basic authentication holds a password.
func throughBase64(apply change, data []byte, depth int) []byte {
	const shortest = 6
	out, copied := data, false
	for start, end := 0, 0; depth > 0 && start < len(data); start = end + 1 {
		for end = start; end < len(data) && isBase64(data[end]); end++ {
		}
		if end-start < shortest {
			continue
		}
		inner, err := base64.RawStdEncoding.Strict().AppendDecode(nil, data[start:end])
		if err != nil {
			continue
		}
		if changed := throughBase64(apply, inner, depth-1); !bytes.Equal(changed, inner) {
			if !copied {
				out, copied = bytes.Clone(data), true
			}
			base64.RawStdEncoding.Encode(out[start:end], changed)
		}
	}
	return apply(out)
}

var upgrade = regexp.MustCompile(`(?is)^GET .{0,1000}?\r\nupgrade: *websocket\r\n`)

// throughMasks applies a change to the frames that a WebSocket client sent, which are masked.
func throughMasks(apply change, stream []byte) []byte {
	at := bytes.Index(stream, []byte("\r\n\r\n")) + 4
	if at < 4 || !upgrade.Match(stream[:at]) {
		return stream
	}
	stream = bytes.Clone(stream)
	for rest := stream[at:]; len(rest) >= 2 && rest[1]&0x80 != 0; {
		size, header := uint64(rest[1]&0x7f), 2
		switch {
		case size == 126 && len(rest) >= 4:
			size, header = uint64(binary.BigEndian.Uint16(rest[2:])), 4
		case size == 127 && len(rest) >= 10:
			size, header = binary.BigEndian.Uint64(rest[2:]), 10
		}
		if len(rest) < header+4 {
			break
		}
		mask, payload := rest[header:header+4], rest[header+4:]
		payload, rest = payload[:min(size, uint64(len(payload)))], payload[min(size, uint64(len(payload))):]
		toggle := func() {
			for i := range payload {
				payload[i] ^= mask[i%4]
			}
		}
		toggle()
		copy(payload, apply(payload))
		toggle()
	}
	return stream
}

var compression = regexp.MustCompile(`(?i)\r\n(content-encoding: *(gzip|br|deflate|zstd)|sec-websocket-extensions: *permessage-deflate)`)
