package web

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"

	"github.com/gorilla/websocket"

	"github.com/retake-debugger/retake/internal/recording"
)

// The server's side of a WebSocket is framed here, not by a library: the bytes must be the same
// in every run, and must come from nothing but the messages.

const (
	codeNone     = websocket.CloseNoStatusReceived
	codeAbnormal = websocket.CloseAbnormalClosure

	finalBit     = 0x80
	maskBit      = 0x80
	continuation = 0
)

// encodeFrame makes a client's frame. Its mask is zero, so that the payload stays readable.
// A mask guards proxies against hostile pages, and this connection passes through none.
func encodeFrame(opcode byte, payload []byte) []byte {
	frame := []byte{finalBit | opcode}
	switch size := len(payload); {
	case size < 126:
		frame = append(frame, maskBit|byte(size))
	case size <= math.MaxUint16:
		frame = binary.BigEndian.AppendUint16(append(frame, maskBit|126), uint16(size))
	default:
		frame = binary.BigEndian.AppendUint64(append(frame, maskBit|127), uint64(size))
	}
	return append(append(frame, 0, 0, 0, 0), payload...)
}

type frame struct {
	opcode  byte
	final   bool
	payload []byte
}

func readFrame(reader io.Reader) (frame, error) {
	var head [2]byte
	if _, err := io.ReadFull(reader, head[:]); err != nil {
		return frame{}, err
	}
	size := uint64(head[1] &^ maskBit)
	if width := map[uint64]int{126: 2, 127: 8}[size]; width > 0 {
		var extended [8]byte
		if _, err := io.ReadFull(reader, extended[8-width:]); err != nil {
			return frame{}, err
		}
		size = binary.BigEndian.Uint64(extended[:])
	}
	var mask [4]byte
	if head[1]&maskBit != 0 {
		if _, err := io.ReadFull(reader, mask[:]); err != nil {
			return frame{}, err
		}
	}
	// The buffer grows with what really comes, not with what the frame claims.
	var payload bytes.Buffer
	if _, err := io.CopyN(&payload, reader, int64(min(size, math.MaxInt64))); err != nil {
		return frame{}, err
	}
	data := payload.Bytes()
	for i := range data {
		data[i] ^= mask[i%4]
	}
	return frame{opcode: head[0] & 0x0f, final: head[0]&finalBit != 0, payload: data}, nil
}

// readMessages passes on the server's messages until the WebSocket ends, and says how it did.
func (x *exchange) readMessages(reader io.Reader) ending {
	var message frame
	for {
		next, err := readFrame(reader)
		if err != nil {
			return ending{Code: codeAbnormal}
		}
		switch next.opcode {
		case websocket.PingMessage:
			x.toServer(recording.Bytes, encodeFrame(websocket.PongMessage, next.payload))
			continue
		case websocket.CloseMessage:
			how := ending{Code: codeNone, Clean: true}
			if len(next.payload) >= 2 {
				how.Code, how.Reason = int(binary.BigEndian.Uint16(next.payload)), string(next.payload[2:])
			}
			x.sendClose(how)
			return how
		case websocket.TextMessage, websocket.BinaryMessage:
			message = next
		case continuation:
			message.payload = append(message.payload, next.payload...)
		default:
			continue
		}
		if next.final {
			x.passOn(message)
		}
	}
}

func (x *exchange) passOn(message frame) {
	isBinary := message.opcode == websocket.BinaryMessage
	x.toPage(recording.Packet, socketPacket(isBinary, message.payload))
	if x.browser != nil {
		x.browser.message(isBinary, message.payload)
	}
}

func socketPacket(isBinary bool, payload []byte) []byte {
	if isBinary {
		return append([]byte(binaryPrefix), payload...)
	}
	return append([]byte(textPrefix), payload...)
}

func (x *exchange) sendMessage(packet []byte) {
	if !x.upgraded || x.closing {
		return
	}
	opcode := byte(websocket.BinaryMessage)
	if bytes.HasPrefix(packet, []byte(textPrefix)) {
		opcode = websocket.TextMessage
	}
	_, payload, _ := bytes.Cut(packet, []byte("\n"))
	x.toServer(recording.Bytes, encodeFrame(opcode, payload))
}

func (x *exchange) sendClose(how ending) {
	if !x.closing {
		x.closing = true
		x.toServer(recording.Bytes, encodeFrame(websocket.CloseMessage, websocket.FormatCloseMessage(how.Code, how.Reason)))
	}
}
