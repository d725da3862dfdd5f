package record

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/recording"
)

// An output is the recording.Store that stands for a folder, a coordinator or both.
// With both, each goes on when the other fails.
type output struct {
	remote *remote
	logger hclog.Logger
	// discard removes a folder that turns out not to be wanted.
	discard func() error

	mu     sync.Mutex
	stores []recording.Store
	lost   error
}

// openOutput contacts the coordinator if there is one. What it returns must be finished.
func openOutput(options *Options) (*output, error) {
	o := &output{logger: options.Logger, discard: func() error { return nil }}
	if options.Coordinator.URL == "" {
		return o, nil
	}
	var err error
	if o.remote, err = connect(options.Coordinator, options.Token, options.Logger); err != nil {
		return nil, err
	}
	o.stores = append(o.stores, o.remote.spool)
	// A web proxy's name is in the names of its channels, so the coordinator cannot renumber it.
	options.Web = slices.Clone(options.Web)
	for i := range options.Web {
		options.Web[i].Name = cmp.Or(options.Web[i].Name, "web-"+o.remote.spool.ID[:4])
	}
	return o, nil
}

// start makes the folder if there is one.
func (o *output) start(dir string, command []string) (*recording.Writer, error) {
	if dir != "" {
		discard := planDiscard(dir)
		folder, err := recording.CreateFolder(dir, command)
		if err != nil {
			return nil, err
		}
		o.stores, o.discard = append(o.stores, folder), discard
	}
	writer, err := recording.NewWriter(o)
	if err == nil {
		writer.OnStop = func(err error) { o.logger.Error("recording has stopped, and the app goes on", "reason", err) }
	}
	return writer, err
}

func (o *output) working() []recording.Store {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.stores
}

func (o *output) Put(pieces ...recording.Piece) error {
	for _, store := range o.working() {
		if err := store.Put(pieces...); err != nil && !o.drop(store, err) {
			return err
		}
	}
	return nil
}

// drop gives up a store, unless it is the last.
func (o *output) drop(store recording.Store, reason error) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	at := slices.Index(o.stores, store)
	if at >= 0 && len(o.stores) > 1 {
		o.stores, o.lost = slices.Concat(o.stores[:at], o.stores[at+1:]), reason
		o.logger.Error("one of the recording's two copies has stopped", "reason", reason)
		return true
	}
	return at < 0
}

func (o *output) Has(key string) bool {
	return !slices.ContainsFunc(o.working(), func(store recording.Store) bool { return !store.Has(key) })
}

func (o *output) Finish() (err error) {
	for _, store := range o.working() {
		err = errors.Join(err, store.Finish())
	}
	return errors.Join(o.lost, err)
}

// finish returns an error if some of the recording has not reached the coordinator.
func (o *output) finish(signals <-chan os.Signal) error {
	if o.remote == nil {
		return nil
	}
	return o.remote.finish(signals)
}

// planDiscard returns a function that removes a recording made in dir, with the folders that are
// yet to be made for it.
func planDiscard(dir string) func() error {
	var missing []string
	for path := filepath.Clean(dir); path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Lstat(path); !errors.Is(err, os.ErrNotExist) {
			break
		}
		missing = append(missing, path)
	}
	return func() error {
		entries, err := os.ReadDir(dir)
		for _, entry := range entries {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
		}
		for _, path := range missing {
			_ = os.Remove(path) // fails, rightly, if someone else has put something there
		}
		return err
	}
}
