package recording

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"sync"

	"github.com/klauspost/compress/zstd"
)

const (
	// A frame's header is the payload's length, its checksum, and a checksum of those two. With
	// the last, a damaged length cannot pass for a torn tail.
	frameHeaderSize = 12
	// maxUnpacked bounds what one frame or blob may expand to.
	maxUnpacked = 1 << 30
)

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

func encodeFrame(records []byte) []byte {
	frame := packer().EncodeAll(records, make([]byte, frameHeaderSize))
	payload := frame[frameHeaderSize:]
	binary.LittleEndian.PutUint32(frame, uint32(len(payload)))
	binary.LittleEndian.PutUint32(frame[4:], crc32.Checksum(payload, castagnoli))
	binary.LittleEndian.PutUint32(frame[8:], crc32.Checksum(frame[:8], castagnoli))
	return frame
}

// decodeFrame returns the records of the frame that data starts with, and the frame's size.
func decodeFrame(data []byte) (records []byte, size int, err error) {
	if len(data) < frameHeaderSize {
		return nil, 0, errTorn
	}
	if crc32.Checksum(data[:8], castagnoli) != binary.LittleEndian.Uint32(data[8:]) {
		return nil, 0, errors.New("a frame's header fails its checksum")
	}
	size = frameHeaderSize + int(binary.LittleEndian.Uint32(data))
	if size > len(data) {
		return nil, 0, errTorn
	}
	payload := data[frameHeaderSize:size]
	if crc32.Checksum(payload, castagnoli) != binary.LittleEndian.Uint32(data[4:]) {
		return nil, 0, errors.New("a frame fails its checksum")
	}
	records, err = unpacker().DecodeAll(payload, nil)
	return records, size, err
}
