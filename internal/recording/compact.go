package recording

import (
	"bytes"
	"encoding/json"
	"os"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// Frames are compressed apart, so a host that logs a little at a time gets little from it.
// These pick the logs for which joining the frames is worth the wait.
const (
	compactLeastFrames = 8
	compactFrameSize   = 16 << 10
	compactMostBytes   = 4 << 20
	// mostInColumns is the size of the records at which a frame of columns ends.
	mostInColumns = 2 << 20
)

var densePacker = sync.OnceValue(func() *zstd.Encoder {
	encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedBetterCompression), zstd.WithEncoderConcurrency(1),
		zstd.WithWindowSize(flushSize))
	return encoder
})

// compact joins the small frames of a log that has ended.
func (l *logFile) compact() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.ended || l.joined || l.frames < compactLeastFrames || l.size > min(compactMostBytes, int64(l.frames)*compactFrameSize) {
		return nil
	}
	old, err := os.ReadFile(l.path())
	if err != nil {
		return err
	}
	joined := []byte(logMagic)
	var records []byte
	full, isTab := flushSize, false
	for offset := len(logMagic); offset < len(old); {
		more, size, err := decodeFrame(old[offset:])
		if err != nil {
			return err
		}
		// The host keeps a frame of its own, so that a copy which is cut short still has its name.
		namesHost := offset == len(logMagic)
		records, offset = append(records, more...), offset+size
		if namesHost || len(records) >= full || offset == len(old) {
			joined, records = append(joined, denseFrame(records, isTab)...), records[:0]
		}
		if namesHost && namesTab(more) {
			full, isTab = mostInColumns/2, true
		}
	}
	if err := l.folder.writeWhole(l.name, joined, true); err != nil {
		return err
	}
	l.folder.size.Add(-l.size)
	l.size, l.joined = int64(len(joined)), true
	return nil
}

// namesTab takes a log's first frame. Other hosts log mostly messages, which gain little from columns and are read more slowly.
func namesTab(records []byte) bool {
	var host Host
	first := decoder{rest: records}
	return first.take(1)[0] == tagHost && json.Unmarshal(first.bytes(), &host) == nil && host.Kind == Browser
}

func denseFrame(records []byte, inColumns bool) []byte {
	if inColumns {
		parts := toColumns(records)
		if again, err := fromColumns(bytes.Join(parts, nil)); err == nil && bytes.Equal(again, records) {
			return frameOf(densePacker(), parts...)
		}
	}
	return frameOf(densePacker(), records)
}
