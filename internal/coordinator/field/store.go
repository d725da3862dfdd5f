package field

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"syscall"
)

// The folders of a state folder.
const (
	crashesDir  = "crashes"
	sourcesDir  = "sources"
	policiesDir = "policies"
	plansDir    = "plans"
)

// A Store is a state folder. Any number of processes may share one.
type Store struct {
	dir   string
	rules []Rule

	mu sync.Mutex
	// known holds the latest text of each file that a rule names, and standing the plan made of those.
	known    map[string]Source
	standing *Plan
	plans    map[string]Plan
}

// Open makes a state folder, or opens one. rules say what to trace whether or not there has been a crash.
func Open(dir string, rules []Rule) (*Store, error) {
	for _, sub := range []string{crashesDir, sourcesDir, policiesDir, plansDir} {
		if err := os.MkdirAll(filepath.Join(dir, sub), 0o700); err != nil {
			return nil, fmt.Errorf("cannot keep field mode's state in %s: %w; choose a folder that you can write to", dir, err)
		}
	}
	s := &Store{dir: dir, rules: rules, known: map[string]Source{}, plans: map[string]Plan{}}
	for _, rule := range rules {
		if text, err := os.ReadFile(rule.File); err == nil {
			s.Know(NewSource(loadedName(rule.File), string(text)))
		}
	}
	return s, nil
}

// loadedName returns the name under which Node loads a file: it follows links, as pnpm makes them.
func loadedName(file string) string {
	resolve := func(path string) string {
		path, _ = filepath.Abs(path)
		resolved, _ := filepath.EvalSymlinks(path)
		return resolved
	}
	if name, err := filepath.Rel(resolve("."), resolve(file)); err == nil {
		return filepath.ToSlash(name)
	}
	return file
}

func (s *Store) lock() (unlock func(), err error) {
	s.mu.Lock()
	file, err := os.OpenFile(filepath.Join(s.dir, "lock"), os.O_CREATE|os.O_RDWR, 0o600)
	if err == nil {
		if err = syscall.Flock(int(file.Fd()), syscall.LOCK_EX); err == nil {
			return func() {
				_ = file.Close() // That frees the lock.
				s.mu.Unlock()
			}, nil
		}
		_ = file.Close()
	}
	s.mu.Unlock()
	return nil, fmt.Errorf("locking %s: %w", s.dir, err)
}

// WriteFile replaces a file at once, so that no reader sees half of it.
func WriteFile(path string, content []byte) error {
	temp, err := os.CreateTemp(filepath.Dir(path), ".partial-")
	if err != nil {
		return err
	}
	_, err = temp.Write(content)
	if err = errors.Join(err, temp.Close()); err != nil {
		return errors.Join(err, os.Remove(temp.Name()))
	}
	return os.Rename(temp.Name(), path)
}

func (s *Store) put(sub, id string, value any) error {
	content, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return WriteFile(filepath.Join(s.dir, sub, id+".json"), content)
}

var hexName = regexp.MustCompile(`^[0-9a-f]{1,64}$`)

func read(dir, sub, id, suffix string) ([]byte, error) {
	if !hexName.MatchString(id) {
		return nil, fs.ErrNotExist
	}
	return os.ReadFile(filepath.Join(dir, sub, id+suffix))
}

func get(dir, sub, id string, value any) error {
	content, err := read(dir, sub, id, ".json")
	if err != nil {
		return err
	}
	if err := json.Unmarshal(content, value); err != nil {
		return fmt.Errorf("%s is damaged: %w; remove it, and what it held will be learnt again", filepath.Join(dir, sub, id+".json"), err)
	}
	return nil
}

func getCrash(dir, id string) (*Crash, error) {
	crash := &Crash{}
	if err := get(dir, crashesDir, id, crash); err != nil {
		return nil, err
	}
	if crash.Format > Format {
		return nil, fmt.Errorf("%s has format %d, and this retake reads up to format %d; upgrade retake", dir, crash.Format, Format)
	}
	return crash, nil
}

// Crashes returns what a state folder holds, the latest seen first.
func Crashes(dir string) ([]*Crash, error) {
	entries, err := os.ReadDir(filepath.Join(dir, crashesDir))
	if err != nil {
		return nil, fmt.Errorf("%s is not a state folder; name the one that was given to `retake watch --state` or `retake serve --crashes`", dir)
	}
	crashes := []*Crash{}
	for _, entry := range entries {
		crash, err := getCrash(dir, entry.Name()[:len(entry.Name())-len(filepath.Ext(entry.Name()))])
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		crashes = append(crashes, crash)
	}
	slices.SortStableFunc(crashes, func(a, b *Crash) int { return b.Last.Compare(a.Last) })
	return crashes, nil
}

// Text returns a file as it was when a crash was seen, by the hash in Crash.Code or a Region.
func Text(dir, hash string) (string, error) {
	text, err := read(dir, sourcesDir, hash, "")
	if err != nil {
		return "", fmt.Errorf("%s no longer has that source: %w", dir, err)
	}
	return string(text), nil
}

// MissingError lists the hashes of sources whose text a report must bring.
type MissingError struct{ Hashes []string }

func (m *MissingError) Error() string { return fmt.Sprintf("%d sources are missing", len(m.Hashes)) }

func (s *Store) keepSources(files []Source) error {
	var missing []string
	for _, file := range files {
		if !hexName.MatchString(file.Hash) {
			return fmt.Errorf("%.80q is not a hash", file.Hash)
		}
		path := filepath.Join(s.dir, sourcesDir, file.Hash)
		if _, err := os.Stat(path); err == nil {
			continue
		}
		if hashOf(file.Text) != file.Hash {
			missing = append(missing, file.Hash)
		} else if err := WriteFile(path, []byte(file.Text)); err != nil {
			return err
		}
	}
	if missing != nil {
		return &MissingError{missing}
	}
	return nil
}
