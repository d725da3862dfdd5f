package native

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"hash"
	"hash/adler32"
	"hash/crc32"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"
)

type flushWriter interface {
	io.WriteCloser
	Flush() error
}

// A compressor writes to memory, and so cannot fail.
type compressor struct {
	format Format
	output *bytes.Buffer
	body   flushWriter
	// restart makes a body that refers to nothing before it. Only deflate's formats have it.
	restart func() flushWriter

	sum      hash.Hash32
	size     uint32
	flushed  Flush // the strongest since data last came
	finished bool
}

func newCompressor(options CodecOptions, output *bytes.Buffer) (*compressor, error) {
	c := &compressor{format: options.Format, output: output, sum: crc32.NewIEEE()}
	var err error
	switch options.Format {
	case Brotli:
		if options.Dictionary != nil {
			return nil, errors.New("brotli with a dictionary, on changed data")
		}
		if options.Level < 0 {
			options.Level = brotli.BestCompression
		}
		c.body = brotli.NewWriterOptions(output, brotli.WriterOptions{Quality: options.Level, LGWin: options.WindowBits})
	case Zstd:
		settings := []zstd.EOption{zstd.WithEncoderConcurrency(1), zstd.WithEncoderCRC(false), zstd.WithZeroFrames(true)}
		c.body, err = zstd.NewWriter(output, settings...)
	default:
		c.startDeflate(options)
	}
	return c, err
}

func (c *compressor) startDeflate(options CodecOptions) {
	level, bits := options.Level, max(9, cmp.Or(options.WindowBits, 15))
	if level < 0 {
		level = 6
	}
	// The library has checked the level and the window. Leaving a dictionary unused is allowed.
	c.restart = func() flushWriter {
		if bits < 15 && level > 0 {
			writer, _ := flate.NewWriterWindow(c.output, 1<<bits)
			return writer
		}
		writer, _ := flate.NewWriter(c.output, level)
		return writer
	}
	c.body = c.restart()
	switch options.Format {
	case Gzip:
		const unix = 3
		c.output.Write([]byte{0x1f, 0x8b, 8, 0, 0, 0, 0, 0, "\x04\x04\x00\x00\x00\x00\x00\x00\x00\x02"[level], unix})
	case Zlib:
		c.sum = adler32.New()
		header := uint16(bits-8)<<12 | 8<<8 | uint16("\x00\x00\x01\x01\x01\x01\x02\x03\x03\x03"[level])<<6
		if len(options.Dictionary) > 0 {
			header |= 0x20
		}
		c.output.Write(binary.BigEndian.AppendUint16(nil, header+31-header%31))
		if len(options.Dictionary) > 0 {
			c.output.Write(binary.BigEndian.AppendUint32(nil, adler32.Checksum(options.Dictionary)))
		}
	}
}

func (c *compressor) count(data []byte) {
	c.sum.Write(data)
	c.size += uint32(len(data))
}

func (c *compressor) write(data []byte, flush Flush) (int, error) {
	if c.finished {
		return len(data), nil
	}
	if len(data) > 0 {
		c.count(data)
		c.flushed = FlushNone
		_, _ = c.body.Write(data)
	}
	if flush <= c.flushed {
		return 0, nil
	}
	if c.flushed = flush; flush == FlushFinish {
		c.finish()
		return 0, nil
	}
	if _ = c.body.Flush(); flush == FlushFull && c.restart != nil {
		c.body = c.restart()
	}
	return 0, nil
}

func (c *compressor) finish() {
	c.finished = true
	_ = c.body.Close()
	switch c.format {
	case Gzip:
		c.output.Write(binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, c.sum.Sum32()), c.size))
	case Zlib:
		c.output.Write(c.sum.Sum(nil))
	}
}

func (*compressor) stop() {}
