// Package watch runs an app under field mode. It gives Node processes and pages their plans, and
// takes their crashes to a store: its own, or a coordinator's. The app never waits for either.
package watch

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/coordinator/field"
)

const (
	pollEvery    = 200 * time.Millisecond
	refreshEvery = 5 * time.Second
	// A watcher that is ending gives a coordinator answerWait to show that it is there, and then lastWait to learn.
	answerWait, lastWait = 500 * time.Millisecond, 10 * time.Second
)

// Options say where to learn, and what to trace.
type Options struct {
	State string
	// Coordinator, if set, learns in place of the state folder, which then holds what is yet to be sent.
	Coordinator *collect.Client
	Rules       []field.Rule
	// Share is the part of the population, from 0 to 1, that traces crashes.
	Share float64
	// Learnt hears of each crash, and Warn of what is wrong. Both are called from other goroutines.
	Learnt func(*field.Crash)
	Warn   func(string)
}

// A Watcher serves one app.
type Watcher struct {
	options Options
	store   *field.Store
	plans   atomic.Pointer[field.Plans]
	node    *nodeSide
	met     *meetings
	warned  sync.Map
	// fresh says that a report has been posted since the last delivery.
	fresh      atomic.Bool
	delivering sync.Mutex

	stop    context.CancelFunc
	stopped chan struct{}
}

// Start makes ready for the app, and contacts nobody.
func Start(options Options) (*Watcher, error) {
	w := &Watcher{options: options, stopped: make(chan struct{})}
	w.plans.Store(&field.Plans{})
	w.met = readMeetings(w.path("met.json"))
	var err error
	if w.store, err = field.Open(options.State, options.Rules); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(w.path("outbox"), 0o700); err != nil {
		return nil, err
	}
	if w.node, err = newNodeSide(options.State); err != nil {
		return nil, err
	}
	if options.Coordinator == nil {
		err = w.exchange(context.Background(), nil)
	} else if cached, missing := os.ReadFile(w.path("plans.json")); missing == nil {
		_ = json.Unmarshal(cached, w.plans.Load()) // If it is damaged, nothing is traced until the coordinator answers.
	}
	if err = errors.Join(err, w.node.plan(w.choose(w.node.lot, nodeMember))); err != nil {
		return nil, errors.Join(err, w.node.close())
	}
	var ctx context.Context
	ctx, w.stop = context.WithCancel(context.Background())
	go w.run(ctx)
	return w, nil
}

func (w *Watcher) path(name string) string { return filepath.Join(w.options.State, name) }

func (w *Watcher) choose(lot float64, member string) field.Plan {
	return w.plans.Load().Choose(lot, w.options.Share, w.met.of(member))
}

// Env adds the agent to a command's environment.
func (w *Watcher) Env(base []string) []string { return w.node.env(base) }

func (w *Watcher) warn(message string) {
	if _, said := w.warned.LoadOrStore(message, true); !said {
		w.options.Warn(message)
	}
}

func (w *Watcher) run(ctx context.Context) {
	defer close(w.stopped)
	var refreshed time.Time
	for ticker := time.NewTicker(pollEvery); ; {
		w.takeReports()
		// Reports that could not be sent wait for the next refresh.
		if fresh := w.fresh.Swap(false); fresh || time.Since(refreshed) > refreshEvery {
			w.deliver(ctx)
			refreshed = time.Now()
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			ticker.Stop()
			return
		}
	}
}

// Close delivers the last reports. Those that it cannot stay in the state folder for the next watcher.
func (w *Watcher) Close() error {
	w.takeReports()
	reachable := sync.OnceValue(func() bool { return w.options.Coordinator == nil || w.answers() })
	giveUp := time.AfterFunc(lastWait, w.stop)
	defer giveUp.Stop()
	// A report that is on its way must not be cut off and sent a second time.
	if len(w.outbox()) == 0 || !reachable() {
		w.stop()
	}
	w.delivering.Lock()
	w.stop()
	w.delivering.Unlock()
	<-w.stopped
	if len(w.outbox()) > 0 && reachable() {
		ctx, cancel := context.WithTimeout(context.Background(), lastWait)
		defer cancel()
		w.deliver(ctx)
	}
	return w.node.close()
}

func (w *Watcher) takeReports() {
	for _, report := range w.node.reports(w.warn) {
		w.post(letter{report, nodeMember})
	}
}

// A letter is a report, and the member of the population that it is from, which the coordinator is not told.
type letter struct {
	field.Report
	From string `json:"from"`
}

// post puts a report on disk, from where it is delivered.
func (w *Watcher) post(report letter) {
	const mostWaiting = 100
	if len(w.outbox()) >= mostWaiting {
		w.warn(fmt.Sprintf("%d reports are waiting in %s, so further crashes are not kept", mostWaiting, w.path("outbox")))
		return
	}
	content, err := json.Marshal(report)
	if err == nil {
		err = field.WriteFile(filepath.Join(w.path("outbox"), fmt.Sprintf("%d-%d.json", time.Now().UnixNano(), os.Getpid())), content)
	}
	if w.fresh.Store(true); err != nil {
		w.warn("a crash could not be kept: " + err.Error())
	}
}

func (w *Watcher) outbox() []string { return jsonFiles(w.path("outbox")) }

func jsonFiles(dir string) (paths []string) {
	entries, _ := os.ReadDir(dir) // A folder that has been removed holds nothing.
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".json" {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths
}
