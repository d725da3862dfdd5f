package native

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"
	"iter"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
)

// mostOutput bounds what one write may expand to.
const mostOutput = 1 << 30

// A decompressor is pushed its input. Go's decoders pull theirs, so one runs as a coroutine that
// pauses when it has read all there is.
type decompressor struct {
	options CodecOptions
	output  *bytes.Buffer
	input   []byte
	last    bool // no more input will come

	pause    func(struct{}) bool
	resume   func() (struct{}, bool)
	abandon  func()
	finished bool
	err      error
}

func newDecompressor(options CodecOptions, output *bytes.Buffer) *decompressor {
	d := &decompressor{options: options, output: output}
	d.resume, d.abandon = iter.Pull(func(pause func(struct{}) bool) {
		d.pause = pause
		d.err, d.finished = d.translate(d.decode()), true
	})
	return d
}

func (d *decompressor) write(data []byte, flush Flush) (int, error) {
	if d.input, d.last = data, flush == FlushFinish; !d.finished {
		d.resume()
	}
	return len(d.input), d.err
}

func (d *decompressor) stop() { d.abandon() }

// more waits for input, and reports whether any came.
func (d *decompressor) more() bool {
	for len(d.input) == 0 {
		if d.last || !d.pause(struct{}{}) {
			return false
		}
	}
	return true
}

func (d *decompressor) Read(into []byte) (int, error) {
	if !d.more() {
		return 0, io.EOF
	}
	count := copy(into, d.input)
	d.input = d.input[count:]
	return count, nil
}

// ReadByte keeps Go's decoders from reading past the end of the stream.
func (d *decompressor) ReadByte() (byte, error) {
	var one [1]byte
	_, err := d.Read(one[:])
	return one[0], err
}

// drain copies as the reader produces, since the reader may pause with the buffer in its hands.
func (d *decompressor) drain(reader io.Reader) error {
	for buffer := make([]byte, 64<<10); d.output.Len() < mostOutput; {
		count, err := reader.Read(buffer)
		if d.output.Write(buffer[:count]); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return errors.New("decompressing changed data to more than a gigabyte")
}

func (d *decompressor) decode() error {
	if !d.more() {
		return io.ErrUnexpectedEOF
	}
	switch format := d.options.Format; {
	case format == Deflate:
		return d.drain(flate.NewReaderDict(d, d.options.Dictionary))
	case format == Brotli:
		return d.drain(brotli.NewReader(d))
	case format == Zstd:
		reader, err := zstd.NewReader(d, zstd.WithDecoderConcurrency(1))
		if err != nil {
			return err
		}
		defer reader.Close()
		return d.drain(reader)
	case format == Gzip || (format == Sniffed && d.input[0] == 0x1f):
		return d.decodeMembers()
	}
	reader, err := zlib.NewReaderDict(d, d.options.Dictionary)
	if err != nil {
		return err
	}
	return d.drain(reader)
}

// decodeMembers reads gzip files that follow one another, up to any padding of zeros.
func (d *decompressor) decodeMembers() error {
	for d.more() && d.input[0] != 0 {
		if d.input[0] != 0x1f {
			return gzip.ErrHeader
		}
		reader, err := gzip.NewReader(d)
		if err != nil {
			return err
		}
		reader.Multistream(false)
		if err := d.drain(reader); err != nil {
			return err
		}
	}
	return nil
}

// translate words an error as Node's libraries do. They tell more kinds of corruption apart.
func (d *decompressor) translate(err error) error {
	const needsDictionary, dataError, bufferError = 2, -3, -5
	switch {
	case err == nil, d.output.Len() >= mostOutput:
		return err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return &DataError{"unexpected end of file", bufferError, "Z_BUF_ERROR"}
	case d.options.Format == Brotli:
		return &DataError{"Decompression failed", -15, "ERR__ERROR_FORMAT_PADDING_2"}
	case d.options.Format == Zstd:
		return &DataError{"Unknown frame descriptor", 10, "ZSTD_error_prefix_unknown"}
	case errors.Is(err, zlib.ErrDictionary) && d.options.Dictionary == nil:
		return &DataError{"Missing dictionary", needsDictionary, "Z_NEED_DICT"}
	case errors.Is(err, zlib.ErrDictionary):
		return &DataError{"Bad dictionary", needsDictionary, "Z_NEED_DICT"}
	case errors.Is(err, gzip.ErrHeader), errors.Is(err, zlib.ErrHeader):
		return &DataError{"incorrect header check", dataError, "Z_DATA_ERROR"}
	case errors.Is(err, gzip.ErrChecksum), errors.Is(err, zlib.ErrChecksum):
		return &DataError{"incorrect data check", dataError, "Z_DATA_ERROR"}
	}
	return &DataError{"invalid block type", dataError, "Z_DATA_ERROR"}
}
