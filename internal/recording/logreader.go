package recording

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
)

// A logReader reads as much of a log as its file had when it was opened, a record at a time.
type logReader struct {
	recording *Recording
	name      string
	file      fs.File
	in        *bufio.Reader
	// start is the offset of the frame whose records are being read, and offset that of the next.
	start, offset, size, frames int
	records                     decoder
	log                         *Log
}

func (r *Recording) openLog(name string) (*logReader, error) {
	file, size, err := openPlain(r.files, name)
	if err != nil {
		return nil, r.damaged(name, 0, err)
	}
	l := &logReader{recording: r, name: name, file: file, in: bufio.NewReader(file), offset: len(logMagic), size: int(size), log: &Log{Torn: true}}
	start, _ := l.in.Peek(len(logMagic))
	if !bytes.HasPrefix([]byte(logMagic), start) {
		l.close()
		return nil, r.damaged(name, 0, errors.New("it does not start as a log does"))
	}
	_, _ = l.in.Discard(len(start))
	return l, nil
}

func (l *logReader) close() { _ = l.file.Close() }

// readRecord adds the next record to the log. It is false at the end, and at a torn frame.
func (l *logReader) readRecord(budget *budget) (more bool, err error) {
	for len(l.records.rest) == 0 && err == nil {
		if l.start = l.offset; l.offset >= l.size {
			return false, nil
		}
		err = l.readFrame(budget.limit)
	}
	if err == nil {
		err = l.log.addNext(&l.records, budget)
	}
	if err != nil && !errors.Is(err, errTorn) {
		return false, l.recording.damaged(l.name, l.start, err)
	}
	return err == nil, nil
}

func (l *logReader) readFrame(limit Size) error {
	if !l.log.Torn {
		return errAfterEnd
	}
	header, _ := l.in.Peek(min(frameHeaderSize, l.size-l.offset))
	size, err := frameSize(header)
	switch {
	case err != nil:
		return err
	case size > l.size-l.offset:
		return errTorn
	case Size(size) > limit:
		return tooLarge{limit}
	}
	// A pack may claim any size, so memory is taken only as the data comes.
	frame := bytes.NewBuffer(make([]byte, 0, min(size, flushSize)+bytes.MinRead))
	if _, err := frame.ReadFrom(io.LimitReader(l.in, int64(size))); err != nil {
		return err
	}
	if l.records.rest, _, err = decodeFrame(frame.Bytes()); err == nil {
		l.offset, l.frames = l.offset+size, l.frames+1
	}
	return err
}
