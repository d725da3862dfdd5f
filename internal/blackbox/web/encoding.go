package web

import (
	"bufio"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"io"
	"net/http"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
)

// A decoder undoes a Content-Encoding. It may read before it returns.
type decoder func(io.Reader) (io.Reader, error)

var decoders = map[string]decoder{
	"gzip":    gunzip,
	"x-gzip":  gunzip,
	"deflate": inflate,
	"br":      func(body io.Reader) (io.Reader, error) { return brotli.NewReader(body), nil },
	// With a concurrency of 1 the decoder starts no goroutine, so it can run in a coroutine.
	"zstd": func(body io.Reader) (io.Reader, error) { return zstd.NewReader(body, zstd.WithDecoderConcurrency(1)) },
}

// decoderFor returns the response's decoder, and takes out the headers that decoding makes untrue.
// Some servers compress although we ask them not to.
func decoderFor(response *http.Response) decoder {
	decode := decoders[strings.ToLower(response.Header.Get("Content-Encoding"))]
	if decode == nil || response.Body == http.NoBody || response.StatusCode == http.StatusPartialContent {
		return func(body io.Reader) (io.Reader, error) { return body, nil }
	}
	response.Header.Del("Content-Encoding")
	response.Header.Del("Content-Length")
	return decode
}

func gunzip(body io.Reader) (io.Reader, error) { return gzip.NewReader(body) }

// inflate takes a stream with or without the zlib wrapper, as browsers do.
func inflate(body io.Reader) (io.Reader, error) {
	reader := bufio.NewReader(body)
	start, err := reader.Peek(2)
	if err != nil {
		return nil, err
	}
	if start[0]&0x0f == 8 && (int(start[0])<<8|int(start[1]))%31 == 0 {
		return zlib.NewReader(reader)
	}
	return flate.NewReader(reader), nil
}
