package recording

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Format is the version of the stored format that this release writes.
const Format = 2

const (
	manifestFile = "recording.json"
	// rosterFile lists the hosts, one a line, so that a log which is lost can be missed.
	rosterFile = "hosts.txt"
	hostsDir   = "hosts"
	blobsDir   = "blobs"
	logSuffix  = ".log"
	logMagic   = "RETAKE\x00\x01"
)

// Manifest describes a recording as a whole.
type Manifest struct {
	Format  int       `json:"format"`
	Created time.Time `json:"created"`
	// Command is what was recorded, if there was a command.
	Command []string `json:"command,omitempty"`
}

// A Folder is the Store that puts pieces together into a recording on disk. They may come from
// many writers, more than once, and a little out of turn. All that it knows is in its files, so it
// can be opened again after a crash. Only one process may write to it at a time.
type Folder struct {
	dir  string
	size atomic.Int64

	mu    sync.Mutex
	logs  map[string]*logFile
	names hostNames
}

// CheckFree returns an error if a recording cannot be put in dir without overwriting something.
func CheckFree(dir string) error {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, os.ErrNotExist) || (err == nil && len(entries) == 0) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("cannot create a recording in %s: %w; choose another folder with -o", dir, err)
	}
	return fmt.Errorf("%s is not empty, and a recording never overwrites anything; choose another folder with -o, or remove this one", dir)
}

// CreateFolder starts a recording in dir, which must be absent or empty.
func CreateFolder(dir string, command []string) (*Folder, error) {
	if err := CheckFree(dir); err != nil {
		return nil, err
	}
	f := &Folder{dir: dir, logs: map[string]*logFile{}, names: hostNames{}}
	manifest, err := json.MarshalIndent(Manifest{Format: Format, Created: time.Now().UTC(), Command: command}, "", "  ")
	if err == nil {
		err = os.MkdirAll(dir, 0o700)
	}
	// Mkdir fails if the folder exists, so only one of two racing recorders gets past it.
	for _, sub := range []string{hostsDir, blobsDir} {
		if err == nil {
			err = os.Mkdir(filepath.Join(dir, sub), 0o700)
		}
	}
	if err == nil {
		err = f.writeWhole(manifestFile, append(manifest, '\n'), false)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot create a recording in %s: %w; choose another folder with -o", dir, err)
	}
	return f, nil
}

// OpenFolder goes on with the recording in dir, or starts one. It cuts off any half-written frame.
func OpenFolder(dir string) (*Folder, error) {
	if _, err := os.Stat(filepath.Join(dir, manifestFile)); errors.Is(err, fs.ErrNotExist) {
		// A crash may have come between the making of these and of the manifest.
		if os.Remove(filepath.Join(dir, hostsDir)) == nil {
			_ = os.RemoveAll(filepath.Join(dir, blobsDir))
		}
		return CreateFolder(dir, nil)
	}
	f := &Folder{dir: dir, logs: map[string]*logFile{}, names: hostNames{}}
	logs, err := fs.Glob(os.DirFS(dir), hostsDir+"/*"+logSuffix)
	for _, name := range logs {
		err = errors.Join(err, f.reopen(name))
	}
	if err != nil {
		return nil, fmt.Errorf("cannot go on with the recording in %s: %w", dir, err)
	}
	size, _ := Measure(dir)
	f.size.Store(int64(size))
	return f, nil
}

// Measure returns what a recording takes on disk, and when it was last written to.
func Measure(path string) (size Size, changed time.Time) {
	_ = filepath.WalkDir(path, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil // A recording that is being written has files that come and go.
		}
		if info, err := entry.Info(); err == nil && !entry.IsDir() {
			if size += Size(info.Size()); info.ModTime().After(changed) {
				changed = info.ModTime()
			}
		}
		return nil
	})
	return size, changed
}

// Size returns about what the recording takes on disk.
func (f *Folder) Size() Size { return Size(f.size.Load()) }

// Has reports whether the recording has a blob.
func (f *Folder) Has(key string) bool {
	_, err := os.Stat(filepath.Join(f.dir, blobsDir, key))
	return err == nil
}

// Put stores pieces in order, and stops at the first error. They survive the death of the process.
func (f *Folder) Put(pieces ...Piece) error { return f.put(pieces, false) }

// Commit is Put, for pieces that must also survive a loss of power.
func (f *Folder) Commit(pieces ...Piece) error { return f.put(pieces, true) }

func (f *Folder) put(pieces []Piece, durable bool) error {
	touched := map[string]bool{}
	for _, piece := range pieces {
		var err error
		switch {
		case !piece.Blob:
			touched[piece.Key] = true
			err = f.log(piece.Key).put(piece, durable)
		case !f.Has(piece.Key):
			err = f.writeWhole(blobsDir+"/"+piece.Key, piece.Data, durable)
		}
		if err != nil {
			return err
		}
	}
	if !durable {
		return nil
	}
	for key := range touched {
		if err := f.log(key).sync(); err != nil {
			return err
		}
	}
	return nil
}

// Finish joins the logs' small frames, which renumbers them, and makes the logs survive a loss of power.
func (f *Folder) Finish() (err error) {
	f.mu.Lock()
	logs := slices.Collect(maps.Values(f.logs))
	f.mu.Unlock()
	for _, log := range logs {
		_ = log.compact() // On a full disk the log stays as it was.
		err = errors.Join(err, log.sync())
	}
	return err
}

func (f *Folder) log(key string) *logFile {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.logs[key] == nil {
		f.logs[key] = &logFile{folder: f, name: hostsDir + "/" + key + logSuffix}
	}
	return f.logs[key]
}

// partialPrefix starts the names of files that are not yet whole.
const partialPrefix = "partial-"

// writeWhole makes a file appear whole or not at all, so that its name can be trusted.
func (f *Folder) writeWhole(name string, data []byte, durable bool) error {
	temp, err := os.CreateTemp(filepath.Join(f.dir, blobsDir), partialPrefix)
	if err != nil {
		return err
	}
	if _, err = temp.Write(data); err == nil && durable {
		err = temp.Sync()
	}
	path := filepath.Join(f.dir, name)
	if err = errors.Join(err, temp.Close()); err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		_ = os.Remove(temp.Name())
		return err
	}
	if f.size.Add(int64(len(data))); durable {
		return syncPath(filepath.Dir(path))
	}
	return nil
}

func syncPath(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

func appendTo(path string, data []byte, flags int) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|flags, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}
