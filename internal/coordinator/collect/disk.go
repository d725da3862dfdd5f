package collect

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"github.com/retake-debugger/retake/internal/recording"
)

// forgetAfter is how long an idle session stays open.
const forgetAfter = 10 * time.Minute

// A Disk is the Backend that keeps each session as a recording in one folder.
type Disk struct {
	root string
	// owned has an empty file for each session. Other folders are never added to or removed.
	owned string
	limit recording.Size
	put   func(*recording.Folder, ...recording.Piece) error
	lock  *os.File

	mu   sync.Mutex
	open map[string]*openSession
}

type openSession struct {
	// users and used are guarded by the Disk.
	users int
	used  time.Time

	// mu is shared by those who add, and held alone to open or remove the folder.
	mu     sync.RWMutex
	folder *recording.Folder
}

// OpenDisk keeps sessions in root, each up to limit.
func OpenDisk(root string, limit recording.Size) (*Disk, error) {
	return openDisk(&Disk{root: root, owned: filepath.Join(root, ".sessions"), limit: limit, put: (*recording.Folder).Commit})
}

// OpenMirror keeps copies in root of sessions that are safe elsewhere, and so never waits for the disk.
func OpenMirror(root string) (*Disk, error) {
	return openDisk(&Disk{root: root, owned: filepath.Join(root, ".mirrored"), limit: math.MaxInt64, put: (*recording.Folder).Put})
}

func openDisk(d *Disk) (*Disk, error) {
	err := os.MkdirAll(d.owned, 0o700)
	if err == nil {
		d.lock, err = os.Open(d.owned)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot keep sessions in %s: %w; choose another folder", d.root, err)
	}
	if err := syscall.Flock(int(d.lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		_ = d.lock.Close()
		return nil, fmt.Errorf("another coordinator keeps its sessions in %s; give each its own folder, and use --nats to share sessions", d.root)
	}
	d.open = map[string]*openSession{}
	return d, nil
}

// Close lets another coordinator use the folder.
func (d *Disk) Close() error { return d.lock.Close() }

// Path returns where a session's recording is.
func (d *Disk) Path(session string) string { return filepath.Join(d.root, session) }

func (d *Disk) mark(session string) string { return filepath.Join(d.owned, session) }

func (d *Disk) owns(session string) bool {
	_, err := os.Stat(d.mark(session))
	return err == nil && CheckSession(session) == nil
}

func (d *Disk) use(session string) (s *openSession, done func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if s = d.open[session]; s == nil {
		for name, other := range d.open {
			if other.users == 0 && time.Since(other.used) > forgetAfter {
				delete(d.open, name)
			}
		}
		s = &openSession{}
		d.open[session] = s
	}
	s.users++
	return s, func() {
		d.mu.Lock()
		defer d.mu.Unlock()
		s.users, s.used = s.users-1, time.Now()
	}
}

// Add implements Backend.
func (d *Disk) Add(_ context.Context, session string, pieces []recording.Piece) error {
	s, done := d.use(session)
	defer done()
	for s.mu.RLock(); s.folder == nil; s.mu.RLock() {
		s.mu.RUnlock()
		if err := d.start(session, s); err != nil {
			return err
		}
	}
	defer s.mu.RUnlock()
	size := s.folder.Size()
	for _, piece := range pieces {
		size += recording.Size(len(piece.Data))
	}
	if size > d.limit {
		return Full(session, d.limit)
	}
	return d.put(s.folder, pieces...)
}

func (d *Disk) start(session string, s *openSession) (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.folder != nil {
		return nil
	}
	if err := d.claim(session); err != nil {
		return err
	}
	s.folder, err = recording.OpenFolder(d.Path(session))
	return err
}

func (d *Disk) claim(session string) error {
	if !d.owns(session) && recording.CheckFree(d.Path(session)) != nil {
		return recording.Refusef("the coordinator has something else named %s; choose another name for the session", session)
	}
	return os.WriteFile(d.mark(session), nil, 0o600)
}

// Names lists the sessions without looking into them.
func (d *Disk) Names() (names []string) {
	entries, _ := os.ReadDir(d.owned)
	for _, entry := range entries {
		if CheckSession(entry.Name()) == nil {
			names = append(names, entry.Name())
		}
	}
	return names
}

// Sessions implements Backend.
func (d *Disk) Sessions(context.Context) (sessions []Session, _ error) {
	for _, name := range d.Names() {
		if size, changed := recording.Measure(d.Path(name)); size > 0 {
			sessions = append(sessions, Session{Name: name, Size: size, Changed: changed})
		}
	}
	return sessions, nil
}

// Fetch implements Backend.
func (d *Disk) Fetch(_ context.Context, session, dir string) error {
	if !d.owns(session) {
		return NoSession(session)
	}
	rec, err := recording.Read(d.Path(session))
	if err != nil {
		return err
	}
	return rec.Unpack(dir)
}

// Remove implements Backend.
func (d *Disk) Remove(_ context.Context, session string) error { return d.Replace(session, nil) }

// Replace puts rec, which may be nil, in place of what a session holds.
func (d *Disk) Replace(session string, rec *recording.Recording) error {
	s, done := d.use(session)
	defer done()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.folder = nil
	if d.owns(session) {
		if err := os.RemoveAll(d.Path(session)); err != nil {
			return err
		}
		if err := os.Remove(d.mark(session)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if rec == nil {
		return nil
	}
	if err := d.claim(session); err != nil {
		return err
	}
	return rec.Unpack(d.Path(session))
}
