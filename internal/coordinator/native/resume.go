package native

import (
	"bytes"
	"io"
	"slices"

	"github.com/klauspost/compress/flate"
)

// resume makes a compressor that goes on with a stream which another began: that one was given
// written, and put out shown. It returns nil if it finds no way to.
func resume(options CodecOptions, written, shown []byte, output *bytes.Buffer) *compressor {
	c, _ := newCompressor(options, output) // The first, with the same options, was made.
	headerSize := output.Len()
	output.Reset()
	var covered []byte
	var found bool
	if c.restart != nil {
		covered, found = alignDeflate(shown[min(headerSize, len(shown)):], written, options.Dictionary, output)
	} else {
		c.body = &storer{format: options.Format, output: output}
		covered, found = checkStored(options, shown, written)
	}
	if !found {
		return nil
	}
	c.count(covered)
	c.flushed = FlushSync
	_, _ = c.write(written[len(covered):], FlushNone)
	return c
}

// alignDeflate brings a deflate stream to a byte boundary between blocks, and returns the data
// that it then holds.
//
// zlib puts out whole blocks, but for up to seven bits. Those, and the head of an empty stored
// block, are one byte or two; the byte is found by trying each.
func alignDeflate(shown, written, dictionary []byte, output *bytes.Buffer) (covered []byte, found bool) {
	fits := func(bridge []byte) bool {
		const lastBlock = "\x01\x00\x00\xff\xff"
		stream := bytes.NewReader(slices.Concat(shown, bridge, []byte(lastBlock)))
		var err error
		covered, err = io.ReadAll(flate.NewReaderDict(stream, dictionary))
		if found = err == nil && stream.Len() == 0 && bytes.HasPrefix(written, covered); found {
			output.Write(bridge)
		}
		return found
	}
	for b, aligned := 0, fits(nil); !aligned && b < 128; b++ {
		if fits([]byte{byte(b), 0, 0, 0xff, 0xff}) || fits([]byte{byte(b), 0, 0, 0, 0xff, 0xff}) {
			break
		}
	}
	return covered, found
}

// checkStored returns the data that a brotli or zstd stream holds, if a storer can go on with it.
func checkStored(options CodecOptions, shown, written []byte) (covered []byte, found bool) {
	var ended, plain bytes.Buffer
	ended.Write(shown)
	_ = (&storer{format: options.Format, output: &ended}).Close()
	reader := newDecompressor(options, &plain)
	defer reader.stop()
	_, err := reader.write(ended.Bytes(), FlushFinish)
	return plain.Bytes(), err == nil && bytes.HasPrefix(written, plain.Bytes())
}

// A storer adds blocks that are not compressed to a brotli or zstd stream. A compressed one would
// need the state of the compressor that began it.
type storer struct {
	format Format
	output *bytes.Buffer
}

func (s *storer) header(value int) {
	s.output.Write([]byte{byte(value), byte(value >> 8), byte(value >> 16)})
}

func (s *storer) Write(data []byte) (int, error) {
	const smallestWindow = 1 << 10
	for block := range slices.Chunk(data, smallestWindow) {
		if s.format == Brotli {
			const uncompressed = 1 << 19
			s.header((len(block)-1)<<3 | uncompressed)
		} else {
			s.header(len(block) << 3)
		}
		s.output.Write(block)
	}
	return len(data), nil
}

func (*storer) Flush() error { return nil }

// Close adds an empty last block.
func (s *storer) Close() error {
	if s.format == Brotli {
		return s.output.WriteByte(3)
	}
	s.header(1)
	return nil
}
