package recording

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// A frame's header is the payload's length, its checksum, and a checksum of those two. With
// the last, a damaged length cannot pass for a torn tail.
const frameHeaderSize = 12

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errTorn    = errors.New("the last frame is incomplete")

	// Neither constructor can fail with these constant options.
	packer = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithZeroFrames(true))
		return encoder
	})
	unpacker = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxUnpacked))
		return decoder
	})
)

func encodeFrame(records []byte) []byte { return frameOf(packer(), records) }

// frameOf compresses each part by itself. They read back as one.
func frameOf(encoder *zstd.Encoder, parts ...[]byte) []byte {
	frame := make([]byte, frameHeaderSize)
	for _, part := range parts {
		frame = encoder.EncodeAll(part, frame)
	}
	payload := frame[frameHeaderSize:]
	binary.LittleEndian.PutUint32(frame, uint32(len(payload)))
	binary.LittleEndian.PutUint32(frame[4:], crc32.Checksum(payload, castagnoli))
	binary.LittleEndian.PutUint32(frame[8:], crc32.Checksum(frame[:8], castagnoli))
	return frame
}

// decodeFrame returns the records of the frame that data starts with, and the frame's size.
func decodeFrame(data []byte) (records []byte, size int, err error) {
	if size, err = frameSize(data); err != nil {
		return nil, 0, err
	}
	if size > len(data) {
		return nil, 0, errTorn
	}
	payload := data[frameHeaderSize:size]
	if crc32.Checksum(payload, castagnoli) != binary.LittleEndian.Uint32(data[4:]) {
		return nil, 0, errors.New("a frame fails its checksum")
	}
	if records, err = unpack(payload); err == nil && len(records) > 0 && records[0] == tagColumns {
		records, err = fromColumns(records)
	}
	return records, size, err
}

func frameSize(header []byte) (int, error) {
	if len(header) < frameHeaderSize {
		return 0, errTorn
	}
	if crc32.Checksum(header[:8], castagnoli) != binary.LittleEndian.Uint32(header[8:]) {
		return 0, errors.New("a frame's header fails its checksum")
	}
	return frameHeaderSize + int(binary.LittleEndian.Uint32(header)), nil
}

// readFrame returns the next frame of a log as it stands, without checking its payload.
func readFrame(from *bufio.Reader) ([]byte, error) {
	header, err := from.Peek(frameHeaderSize)
	if err != nil {
		return nil, err
	}
	size, err := frameSize(header)
	if err != nil {
		return nil, err
	}
	frame := make([]byte, size)
	_, err = io.ReadFull(from, frame)
	return frame, err
}

func unpack(packed []byte) ([]byte, error) {
	content, err := unpacker().DecodeAll(packed, nil)
	if errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		err = fmt.Errorf("it expands past the limit of %s", Size(maxUnpacked))
	}
	return content, err
}
