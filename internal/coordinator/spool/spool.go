// Package spool is the recorder's side of remote recording: a bounded queue of pieces on disk,
// and the sending of it. A piece leaves the queue only when the coordinator has stored it.
package spool

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	// DefaultSize bounds what a spool holds.
	DefaultSize = 256 << 20

	targetFile  = "target.json"
	batchSuffix = ".pieces"
	// batchSize is the most that a batch holds, unless it is a single piece.
	batchSize = 512 << 10
	// maxPiece leaves room in a request for the piece's key.
	maxPiece = collect.MaxBody - 1<<10
)

// A Spool is the recording.Store of one remote recorder. It is a folder of batches, each of which
// is the body of one request. The process that uses it holds a lock on it.
type Spool struct {
	Dir    string
	Target collect.Target
	// ID sets its logs apart from other recorders'.
	ID string

	limit recording.Size
	lock  *os.File
	more  chan struct{}

	mu      sync.Mutex
	batches []batch
	last    *os.File // the last batch, while it may grow
	made    int
	size    recording.Size
	blobs   map[string]bool
	refused error
}

type batch struct {
	path string
	size int
}

// DefaultRoot returns the folder that holds spools unless another is named.
func DefaultRoot() string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return filepath.Join(os.TempDir(), fmt.Sprintf("retake-spool-%d", os.Getuid()))
	}
	return filepath.Join(cache, "retake", "spool")
}

// Create makes a spool in root.
func Create(root string, target collect.Target, limit recording.Size) (*Spool, error) {
	id := strings.ToLower(rand.Text()[:12])
	s := &Spool{Dir: filepath.Join(root, target.Session+"-"+id), Target: target, ID: id, limit: limit, more: make(chan struct{}, 1), blobs: map[string]bool{}}
	text, err := json.Marshal(target)
	if err == nil {
		err = os.MkdirAll(s.Dir, 0o700)
	}
	if err == nil {
		err = s.takeLock()
	}
	if err == nil {
		err = os.WriteFile(filepath.Join(s.Dir, targetFile), text, 0o600)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot make a spool in %s: %w; choose another folder with --spool", root, err)
	}
	return s, nil
}

func (s *Spool) takeLock() (err error) {
	if s.lock, err = os.Open(s.Dir); err != nil {
		return err
	}
	if err = syscall.Flock(int(s.lock.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		_ = s.lock.Close()
	}
	return err
}

// Abandoned opens the spools in root that no process is using and whose target is wanted.
func Abandoned(root string, wanted func(collect.Target) bool) (spools []*Spool) {
	entries, _ := os.ReadDir(root)
	for _, entry := range entries {
		s := &Spool{Dir: filepath.Join(root, entry.Name())}
		text, err := os.ReadFile(filepath.Join(s.Dir, targetFile))
		if err != nil || json.Unmarshal(text, &s.Target) != nil || !wanted(s.Target) || s.takeLock() != nil {
			continue
		}
		files, _ := os.ReadDir(s.Dir)
		for _, file := range files {
			if info, err := file.Info(); err == nil && strings.HasSuffix(file.Name(), batchSuffix) {
				s.batches = append(s.batches, batch{filepath.Join(s.Dir, file.Name()), int(info.Size())})
				s.size += recording.Size(info.Size())
			}
		}
		spools = append(spools, s)
	}
	return spools
}

// Has implements recording.Store.
func (s *Spool) Has(key string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.blobs[key]
}

// Put implements recording.Store. It never waits for the network.
func (s *Spool) Put(pieces ...recording.Piece) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, piece := range pieces {
		if !piece.Blob {
			piece.Key += "." + s.ID
		}
		data := recording.AppendPiece(nil, piece)
		switch {
		case s.refused != nil:
			return s.refused
		case len(data) > maxPiece:
			return fmt.Errorf("a piece of %s passes the coordinator's limit of %s", recording.Size(len(data)), recording.Size(collect.MaxBody))
		case s.size+recording.Size(len(data)) > s.limit && !piece.Parting:
			return fmt.Errorf("the spool is full at %s, since the coordinator is out of reach or too slow; --spool-size allows more", s.limit)
		}
		if err := s.append(data); err != nil {
			return err
		}
		if piece.Blob {
			s.blobs[piece.Key] = true
		} else if piece.Number == 0 {
			clear(s.blobs) // The session may have expired since, and a new host must have its files.
		}
	}
	select {
	case s.more <- struct{}{}:
	default:
	}
	return nil
}

func (s *Spool) append(data []byte) (err error) {
	if s.last != nil && s.batches[len(s.batches)-1].size+len(data) > batchSize {
		s.seal()
	}
	if s.last == nil {
		s.made++
		path := filepath.Join(s.Dir, fmt.Sprintf("%012d%s", s.made, batchSuffix))
		if s.last, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); err != nil {
			return err
		}
		s.batches = append(s.batches, batch{path: path})
	}
	written, err := s.last.Write(data)
	s.batches[len(s.batches)-1].size += written
	if s.size += recording.Size(written); err != nil {
		s.seal() // Nothing can follow half a piece.
	}
	return err
}

func (s *Spool) seal() {
	if s.last != nil {
		_ = s.last.Close()
		s.last = nil
	}
}

// Finish implements recording.Store. A spool is soon sent, so it is not worth a wait for the disk.
func (s *Spool) Finish() error { return nil }

// Size returns how much is yet to be sent.
func (s *Spool) Size() recording.Size {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.size
}

// Close removes the spool if all of it was sent, and otherwise leaves it for Abandoned to find.
func (s *Spool) Close() (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.seal(); len(s.batches) == 0 {
		err = os.RemoveAll(s.Dir)
	}
	return errors.Join(err, s.lock.Close())
}
