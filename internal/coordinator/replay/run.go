package replay

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Run is a finished run. Its hosts stay alive, to be questioned, until Close.
type Run struct {
	Report Report
	// Order is the merged order that it followed.
	Order *order.Order
	// Longest is the real time that its slowest event took.
	Longest time.Duration
	// Shared says that hosts reached each other with no message, in an order that the run chose.
	Shared bool

	recording *recording.Recording
	options   Options
	worlds    []*world // by place in the recording; nil for a host that is left out
	steps     []*Step  // of an exact replay, by place in the order
	network   *network // of an edited run
	watchdog  *watchdog
	relatives []*world // the hosts that can wait
	stirred   bool
	now       float64 // virtual time, as in order.Entry
	count     int
	over      bool
	parallel  bool
}

// Execute runs a recording to its end. A divergence or failure is in the report, and is no error.
func Execute(ctx context.Context, rec *recording.Recording, options Options) (*Run, error) {
	if options.Edited {
		// The run may replace files and inputs.
		given := options.Inputs
		rec, options.Inputs = rec.View(), map[recording.Ref][]byte{}
		maps.Copy(options.Inputs, given)
	}
	r := &Run{
		Report:    Report{Hosts: []HostReport{}, Failures: []Failure{}, Divergences: []Divergence{}},
		Order:     order.Merge(rec.Logs),
		recording: rec,
		options:   options,
	}
	if err := r.makeHosts(); err != nil {
		r.Close()
		return nil, err
	}
	r.watchdog = watch(ctx, cmp.Or(options.EventLimit, DefaultEventLimit), cmp.Or(options.MemoryLimit, memoryLimit(ctx)))
	defer r.watchdog.stop()
	switch {
	case options.Edited:
		r.runEdited(ctx)
	case options.Parallel && options.Observer == nil && options.Save == nil:
		r.parallel = true
		r.runParallel(ctx)
		r.parallel = false
	default:
		r.runExact(ctx)
	}
	if entries := r.Order.Entries; len(entries) > 0 {
		r.progress(ctx, entries[len(entries)-1])
	}
	err := ctx.Err()
	if err == nil && options.Save != nil {
		err = r.saveFiles()
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	r.finishReport()
	return r, nil
}

func (r *Run) makeHosts() error {
	for _, name := range r.options.Hosts {
		if _, err := r.recording.Log(name); err != nil {
			return err
		}
	}
	// Checked here, damage is bad input. Found by a host, it would pass for a divergence.
	if err := r.recording.CheckBlobs(); err != nil {
		return err
	}
	r.worlds = make([]*world, len(r.recording.Logs))
	for index, log := range r.recording.Logs {
		if len(r.options.Hosts) > 0 && !slices.Contains(r.options.Hosts, log.Name) {
			continue
		}
		w := newWorld(r, index)
		if r.options.Observer != nil {
			w.probe = r.options.Observer.Probe(log.Name)
		}
		var err error
		if w.host, err = r.options.NewHost(w); err != nil {
			return fmt.Errorf("starting the replay of %s: %w", log.Name, err)
		}
		r.worlds[index] = w
		if r.options.Save != nil {
			if w.saved, err = r.options.Save.CopyHead(log); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Run) runExact(ctx context.Context) {
	r.steps = make([]*Step, len(r.Order.Entries))
	for _, entry := range r.Order.Entries {
		w := r.worlds[entry.Host]
		if r.over || ctx.Err() != nil {
			return
		}
		if w == nil || w.stopped {
			continue
		}
		step := w.loggedStep(entry)
		for _, sender := range entry.Senders {
			if sent := r.steps[sender.Index]; sent != nil {
				step.Senders = append(step.Senders, sent)
			}
		}
		r.steps[entry.Index] = step
		w.perform(step, entry, nil)
		r.progress(ctx, entry)
	}
}

func (r *Run) finishReport() {
	report := &r.Report
	for _, name := range r.recording.Missing {
		report.Notes = append(report.Notes, fmt.Sprintf("the log of %s is missing, so its messages come from the other hosts' logs", name))
	}
	for _, entry := range r.Order.Forced {
		report.Notes = append(report.Notes, fmt.Sprintf("the logs disagree on what came before %s, so it was placed by its time", entry.Ref()))
	}
	for _, w := range r.worlds {
		if w == nil {
			continue
		}
		report.Events, r.Longest = report.Events+w.events, max(r.Longest, w.longest)
		report.Hosts = append(report.Hosts, HostReport{
			Name: w.log.Name, Kind: w.log.Kind, Events: w.events, Stdout: w.stdout.String(), Stderr: w.stderr.String(),
		})
		for _, notice := range w.log.Notices {
			report.Notes = append(report.Notes, fmt.Sprintf("%s:%d: %s", w.log.Name, notice.After, placed(notice.Message, notice.Place)))
		}
		if w.log.Torn {
			report.Notes = append(report.Notes, fmt.Sprintf("the log of %s was cut off after event %d, as when the recorder is killed", w.log.Name, len(w.log.Events)))
		}
	}
	report.Faithful = len(report.Divergences) == 0 && len(report.Changes) == 0
}

func placed(message, place string) string {
	if place == "" {
		return message
	}
	return message + " (at " + place + ")"
}

// Host returns a host of the run, or nil.
func (r *Run) Host(name string) host.Host {
	if w := r.world(name); w != nil {
		return w.host
	}
	return nil
}

func (r *Run) world(name string) *world {
	for _, w := range r.worlds {
		if w != nil && w.log.Name == name {
			return w
		}
	}
	return nil
}

// Ended names the hosts that have exited or crashed. It is what Options.Outlive takes.
func (r *Run) Ended() map[string]bool {
	ended := map[string]bool{}
	for _, w := range r.worlds {
		if w != nil && w.ended {
			ended[w.log.Name] = true
		}
	}
	return ended
}

// Close frees the hosts.
func (r *Run) Close() {
	for _, w := range r.worlds {
		if w != nil {
			w.host.Close()
		}
	}
	r.worlds = nil
}
