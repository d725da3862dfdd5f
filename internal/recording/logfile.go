package recording

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
)

const (
	// earlySuffix ends the name of a frame that waits for those before it: LOG.NUMBER.early.
	earlySuffix = ".early"
	// maxEarly is how far ahead of its log a frame may be.
	maxEarly = 64
)

// A Refusal is the error for a piece that a recording can never take.
type Refusal struct{ error }

// Refusef makes a Refusal.
func Refusef(format string, args ...any) error { return Refusal{fmt.Errorf(format, args...)} }

// A logFile is one log of a Folder. Its file is open only while it is written, as there may be thousands.
type logFile struct {
	folder *Folder
	name   string

	mu     sync.Mutex
	frames int
	size   int64
	ended  bool
	// joined says that compact has been at it.
	joined bool
}

func (l *logFile) path() string { return filepath.Join(l.folder.dir, l.name) }

func (l *logFile) earlyName(number int) string {
	return l.name + "." + strconv.Itoa(number) + earlySuffix
}

func (l *logFile) put(piece Piece, durable bool) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch ahead := piece.Number - l.frames; {
	case ahead < 0: // sent again
	case l.ended:
		return Refusef("%s has ended", l.name)
	case ahead > maxEarly:
		return Refusef("%s lacks frames %d to %d; the recording may have expired", l.name, l.frames, piece.Number-1)
	case ahead > 0:
		return l.folder.writeWhole(l.earlyName(piece.Number), piece.Data, durable)
	case piece.Number == 0:
		if err := l.start(piece.Data, durable); err != nil {
			return err
		}
	default:
		if err := l.add(piece); err != nil {
			return err
		}
	}
	return l.catchUp()
}

// start gives the host its name and place in this recording, which its writer could not know.
func (l *logFile) start(frame []byte, durable bool) error {
	host, rest, err := splitHost(frame)
	if err != nil {
		return Refusal{err}
	}
	f := l.folder
	f.mu.Lock()
	if len(f.names) >= MaxHosts {
		f.mu.Unlock()
		return Refusef("a recording holds at most %d hosts", MaxHosts)
	}
	host.Name, host.Index = f.names.free(host.Name), len(f.names)
	f.names[host.Name] = true
	f.mu.Unlock()
	if frame, err = hostFrame(host, rest); err == nil {
		err = f.writeWhole(l.name, append([]byte(logMagic), frame...), durable)
	}
	if err != nil {
		f.mu.Lock()
		defer f.mu.Unlock()
		delete(f.names, host.Name)
		return err
	}
	l.frames, l.size, l.ended = 1, int64(len(logMagic)+len(frame)), endsLog(frame)
	return appendTo(filepath.Join(f.dir, rosterFile), []byte(host.Name+"\n"), os.O_CREATE)
}

func (l *logFile) add(piece Piece) error {
	frame := piece.Data
	if err := appendTo(l.path(), frame, 0); err != nil {
		// On a full disk part of it may be there, and nothing can follow half a frame.
		l.ended = os.Truncate(l.path(), l.size) != nil
		return err
	}
	l.folder.size.Add(int64(len(frame)))
	l.frames, l.size, l.ended = l.frames+1, l.size+int64(len(frame)), !piece.midLog && endsLog(frame)
	return nil
}

// catchUp appends the waiting frames whose turn has come.
func (l *logFile) catchUp() error {
	for !l.ended {
		waiting := filepath.Join(l.folder.dir, l.earlyName(l.frames))
		frame, err := os.ReadFile(waiting)
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err == nil {
			err = l.add(Piece{Data: frame})
		}
		if err == nil {
			err = syncPath(l.path())
		}
		if err == nil {
			err = os.Remove(waiting)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (l *logFile) sync() error {
	l.mu.Lock()
	started := l.frames > 0
	l.mu.Unlock()
	if !started {
		return nil
	}
	return syncPath(l.path())
}

// reopen counts the whole frames of a log, and cuts off what follows them.
func (f *Folder) reopen(name string) error {
	l := f.log(strings.TrimSuffix(path.Base(name), logSuffix))
	file, err := os.Open(l.path())
	if err != nil {
		return err
	}
	defer file.Close()
	reader := bufio.NewReader(file)
	if _, err := reader.Discard(len(logMagic)); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	var last []byte
	for l.size = int64(len(logMagic)); ; l.frames++ {
		frame, err := readFrame(reader)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			break
		}
		if err == nil && l.frames == 0 {
			var host Host
			host, _, err = splitHost(frame)
			f.names[host.Name] = true
		}
		if err != nil {
			return fmt.Errorf("%s at offset %d: %w", name, l.size, err)
		}
		last, l.size = frame, l.size+int64(len(frame))
	}
	l.ended = endsLog(last)
	if info, err := file.Stat(); err != nil || info.Size() == l.size {
		return err
	}
	return os.Truncate(l.path(), l.size)
}
