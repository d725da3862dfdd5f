package replay

import (
	"path/filepath"
	"testing"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A toy is a host whose whole program is one Go function, so that the scheduler is tested alone.
type toy struct {
	host.World
	program program
	timer   *recording.Event
	exited  bool
}

type program func(t *toy, event *recording.Event) error

func (t *toy) Run(event *recording.Event) error {
	if t.timer != nil && event.Kind == t.timer.Kind {
		t.timer = nil
	}
	return t.program(t, event)
}
func (t *toy) Due() *recording.Event { return t.timer }
func (t *toy) Ended() bool           { return t.exited }
func (t *toy) Close()                {}
func (t *toy) Accepts(channel string) bool {
	_, _, to := recording.SplitChannel(channel)
	return to == t.Log().Name
}

func (t *toy) print(text string) { t.Send(printed(text)) }

func printed(text string) recording.Message {
	return recording.Message{Channel: recording.Stdout, Type: recording.Effect, Data: []byte(text + ";")}
}

func packet(channel, text string) recording.Message {
	return recording.Message{Channel: "toy:" + channel, Type: recording.Packet, Data: []byte(text)}
}

func event(time float64, kind string, input *recording.Message, outputs ...recording.Message) *recording.Event {
	e := &recording.Event{Time: time, Kind: kind, Input: input}
	for _, output := range outputs {
		e.Outputs = recording.AppendOutput(e.Outputs, output)
	}
	return e
}

type toyLog struct {
	name   string
	events []*recording.Event
}

func create(t *testing.T) (*recording.Writer, func() *recording.Recording) {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "rec")
	w, err := recording.Create(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	return w, func() *recording.Recording {
		t.Helper()
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		rec, err := recording.Read(dir)
		if err != nil {
			t.Fatal(err)
		}
		return rec
	}
}

func store(t *testing.T, logs ...toyLog) *recording.Recording {
	t.Helper()
	w, finish := create(t)
	for _, given := range logs {
		log, err := w.AddHost(recording.Node, given.name, nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, e := range given.events {
			log.Append(e)
		}
	}
	return finish()
}

// execute runs programs on a recording. An edited run is also saved, and must then replay exactly.
func execute(t *testing.T, rec *recording.Recording, options Options, programs map[string]program) *Report {
	t.Helper()
	options.NewHost = func(world host.World) (host.Host, error) {
		return &toy{World: world, program: programs[world.Log().Name]}, nil
	}
	var saved func() *recording.Recording
	if options.Edited {
		options.Save, saved = create(t)
	}
	run, err := Execute(t.Context(), rec, options)
	if err != nil {
		t.Fatal(err)
	}
	run.Close()
	if saved == nil {
		return &run.Report
	}
	if copied := saved(); len(run.Report.Divergences) == 0 {
		if again := execute(t, copied, Options{}, programs); !again.Faithful || again.Events != run.Report.Events {
			t.Errorf("the saved run does not replay: %+v", again)
		}
	}
	return &run.Report
}

func wantPrinted(t *testing.T, report *Report, want ...string) {
	t.Helper()
	for i, text := range want {
		if got := report.Hosts[i].Stdout; got != text {
			t.Errorf("%s printed %q, want %q\n%+v", report.Hosts[i].Name, got, text, report)
		}
	}
}
