package recording

import (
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
	for offset := len(logMagic); offset < len(old); {
		more, size, err := decodeFrame(old[offset:])
		if err != nil {
			return err
		}
		// The host keeps a frame of its own, so that a copy which is cut short still has its name.
		namesHost := offset == len(logMagic)
		records, offset = append(records, more...), offset+size
		if namesHost || len(records) >= flushSize || offset == len(old) {
			joined, records = append(joined, frameOf(densePacker(), records)...), records[:0]
		}
	}
	if err := l.folder.writeWhole(l.name, joined, true); err != nil {
		return err
	}
	l.folder.size.Add(-l.size)
	l.size, l.joined = int64(len(joined)), true
	return nil
}
