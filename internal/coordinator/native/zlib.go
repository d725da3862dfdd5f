// Package native computes what Node leaves to zlib, brotli, zstd and OpenSSL. It knows nothing of
// JavaScript or of recordings.
package native

import (
	"bytes"
	"fmt"
)

// A Format is a way to compress.
type Format string

// The formats. Sniffed only decompresses, as Gzip or Zlib.
const (
	Deflate Format = "deflate"
	Zlib    Format = "zlib"
	Gzip    Format = "gzip"
	Sniffed Format = "sniffed"
	Brotli  Format = "brotli"
	Zstd    Format = "zstd"
)

// A Flush says how much of what has been written must come out.
type Flush int

// The flushes. After FlushFull, nothing refers to earlier data.
const (
	FlushNone Flush = iota
	FlushSync
	FlushFull
	FlushFinish
)

// CodecOptions describe a stream.
type CodecOptions struct {
	Format     Format
	Decompress bool
	// Level is negative for the format's default, and WindowBits is 0 for it.
	Level, WindowBits int
	Dictionary        []byte
}

// A DataError is what the real library says of data that it cannot decompress.
type DataError struct {
	Message string
	Errno   int
	Code    string
}

func (e *DataError) Error() string { return e.Message }

// A Codec compresses or decompresses one stream.
//
// No Go compressor gives the very bytes of Node's, so a replay takes them from the log while it
// can. A Codec follows that, and takes over wherever the log stops, even in mid-stream.
type Codec struct {
	options CodecOptions
	// past and shown are what was written and read before the takeover.
	past  []piece
	shown []byte

	worker worker
	output bytes.Buffer
	// skip is how much of the output to come has been shown already.
	skip int
}

type piece struct {
	data  []byte
	flush Flush
}

// A worker writes to its codec's output. It returns how much of the data lies past the stream's end.
type worker interface {
	write(data []byte, flush Flush) (unused int, err error)
	stop()
}

// NewCodec starts a stream.
func NewCodec(options CodecOptions) *Codec { return &Codec{options: options} }

// Started reports whether the codec has taken over.
func (c *Codec) Started() bool { return c.worker != nil }

// Follow notes what the real library took and gave. It copies both.
func (c *Codec) Follow(input []byte, flush Flush, output []byte) {
	c.past, c.shown = append(c.past, piece{bytes.Clone(input), flush}), append(c.shown, output...)
}

// Write takes input, and returns up to room bytes of output. While it fills the room, there may be
// more: write again, with the unused input. An error is a *DataError, unless the codec cannot take over.
func (c *Codec) Write(input []byte, flush Flush, room int) (output []byte, unused int, err error) {
	if c.worker == nil {
		if err := c.takeOver(); err != nil {
			return nil, 0, err
		}
	}
	unused, err = c.worker.write(input, flush)
	c.skip -= len(c.output.Next(c.skip))
	if output = bytes.Clone(c.output.Next(room)); len(output) == room {
		err = nil // It comes again, after the data that was good.
	}
	return output, unused, err
}

func (c *Codec) takeOver() error {
	defer func() { c.past, c.shown = nil, nil }()
	if c.options.Decompress {
		c.worker = newDecompressor(c.options, &c.output)
	} else if compressor, err := newCompressor(c.options, &c.output); err == nil {
		c.worker = compressor
	} else {
		return err
	}
	var written []byte
	for _, past := range c.past {
		written = append(written, past.data...)
		_, _ = c.worker.write(past.data, past.flush) // An error comes again with the next write.
	}
	if c.options.Decompress || bytes.HasPrefix(c.output.Bytes(), c.shown) {
		c.skip = len(c.shown)
		return nil
	}
	c.output.Reset()
	resumed := resume(c.options, written, c.shown, &c.output)
	if resumed == nil {
		return fmt.Errorf("a change partway through a %s stream, of which some had been sent", c.options.Format)
	}
	c.worker = resumed
	return nil
}

// Close frees the codec.
func (c *Codec) Close() {
	if c.worker != nil {
		c.worker.stop()
	}
}
