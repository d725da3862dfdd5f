package replay

import (
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

var edited = Options{Edited: true}

// conversation has a client that asks "a" at time 0, gets "A" at 20, and has a timer at 100.
func conversation(t *testing.T) *recording.Recording {
	open := recording.Message{Channel: "toy:client>server", Type: recording.Open}
	request, response := packet("client>server", "a"), packet("server>client", "A")
	return store(t,
		toyLog{"client", []*recording.Event{event(0, "start", nil, open, request), event(20, "read", &response, printed("A")), event(100, "timer", nil, printed("timer"))}},
		toyLog{"server", []*recording.Event{event(10, "accept", &open), event(10, "read", &request, printed("a"), response)}},
	)
}

func asking(requests ...recording.Message) map[string]program {
	return map[string]program{
		"client": func(t *toy, e *recording.Event) error {
			switch {
			case e.Kind == "start":
				t.Send(recording.Message{Channel: "toy:client>server", Type: recording.Open})
				for _, request := range requests {
					t.Send(request)
				}
			case e.Input == nil:
				t.print(e.Kind)
			default:
				t.print(string(e.Input.Data))
			}
			return nil
		},
		"server": func(t *toy, e *recording.Event) error {
			if text := string(e.Input.Data); e.Input.Type == recording.Packet {
				t.print(text)
				t.Send(recording.Message{Channel: recording.ReverseChannel(e.Input.Channel), Type: recording.Packet, Data: []byte(strings.ToUpper(text))})
			}
			return nil
		},
	}
}

func wantChange(t *testing.T, report *Report, event string, kind ChangeKind, rule int) {
	t.Helper()
	if !slices.ContainsFunc(report.Changes, func(c Change) bool { return c.Event == event && c.Kind == kind && c.Rule == rule }) {
		t.Errorf("%s is not listed as %s by rule %d: %+v", event, kind, rule, report.Changes)
	}
}

func TestAnEditedRunWithNoEditIsTheExactReplay(t *testing.T) {
	for _, options := range []Options{{}, edited} {
		report := execute(t, conversation(t), options, asking(packet("client>server", "a")))
		if wantPrinted(t, report, "A;timer;", "a;"); !report.Faithful || report.Events != 5 {
			t.Errorf("got %+v", report)
		}
	}
}

func TestADivergenceNamesHostEventExpectedAndActual(t *testing.T) {
	report := execute(t, conversation(t), Options{}, asking(packet("client>server", "b")))
	want := []Divergence{{Host: "client", Event: "client:1", Message: "output on toy:client>server differs", Expected: `"a"`, Actual: `"b"`}}
	if report.Faithful || !slices.Equal(report.Divergences, want) {
		t.Errorf("got %+v", report.Divergences)
	}
	wantPrinted(t, report, "", "a;")
}

func TestHostsSideBySidePrintAndReportInTheMergedOrder(t *testing.T) {
	clientDone := make(chan struct{})
	programs := asking(packet("client>server", "a"))
	client, server := programs["client"], programs["server"]
	programs["server"] = func(toy *toy, e *recording.Event) error {
		if e.Kind == "read" {
			<-clientDone // The client gets to its end before the server has answered it.
		}
		return server(toy, e)
	}
	programs["client"] = func(toy *toy, e *recording.Event) error {
		if e.Kind == "timer" {
			close(clientDone)
		}
		return client(toy, e)
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	var shown strings.Builder
	if report := execute(t, conversation(t), Options{Parallel: true, Stdout: &shown}, programs); !report.Faithful || shown.String() != "a;A;timer;" {
		t.Errorf("got %q and %+v", shown.String(), report)
	}
}

func TestRule10AChangedRequestAndItsResponseComeAtTheLoggedMoments(t *testing.T) {
	report := execute(t, conversation(t), edited, asking(packet("client>server", "b")))
	wantPrinted(t, report, "B;timer;", "b;")
	wantChange(t, report, "server:2", Changed, 10)
	wantChange(t, report, "client:2", Changed, 10)
}

func TestRule11ARequestThatIsNotSentTakesItsEffectsWithIt(t *testing.T) {
	report := execute(t, conversation(t), edited, asking())
	wantPrinted(t, report, "timer;", "")
	wantChange(t, report, "server:2", Skipped, 11)
	wantChange(t, report, "client:2", Skipped, 11)
}

func TestRule12ANewRequestIsAnsweredAfterTheRecordedLatency(t *testing.T) {
	second := packet("client>server#2", "c")
	report := execute(t, conversation(t), edited, asking(packet("client>server", "a"), packet("client>server", "b"), second))
	wantPrinted(t, report, "C;A;B;timer;", "c;a;b;")
	wantChange(t, report, "server:2+1", Added, 12)
}

func TestRule13ANewRequestToAnOutsideHostStopsTheRun(t *testing.T) {
	alone := Options{Edited: true, Hosts: []string{"client"}}
	for name, request := range map[string]recording.Message{"server": packet("client>server", "b"), "bank": packet("client>bank", "pay")} {
		report := execute(t, conversation(t), alone, asking(request))
		if len(report.Divergences) != 1 || !strings.Contains(report.Divergences[0].Message, "goes to "+name) || report.Events != 1 {
			t.Errorf("got %+v", report)
		}
	}
	wantPrinted(t, execute(t, conversation(t), alone, asking()), "timer;")
}

func TestRule13AChangedResponseToAnOutsideClientIsNoRequest(t *testing.T) {
	request := recording.Message{Channel: "toy:user>server", Type: recording.Open}
	head := recording.Message{Channel: "toy:server>user", Type: recording.Open, Data: []byte("200")}
	rec := store(t, toyLog{"server", []*recording.Event{event(0, "request", &request, head)}})
	report := execute(t, rec, edited, map[string]program{"server": func(t *toy, _ *recording.Event) error {
		t.Send(recording.Message{Channel: head.Channel, Type: recording.Open, Data: []byte("404")})
		return nil
	}})
	if wantChange(t, report, "server:1", Changed, 16); len(report.Divergences) > 0 {
		t.Errorf("got %+v", report.Divergences)
	}
}

func TestRule14AHostReplaysAlone(t *testing.T) {
	for _, isEdited := range []bool{false, true} {
		for name, want := range map[string]string{"client": "A;timer;", "server": "a;"} {
			report := execute(t, conversation(t), Options{Edited: isEdited, Hosts: []string{name}}, asking(packet("client>server", "a")))
			if wantPrinted(t, report, want); !report.Faithful || len(report.Hosts) != 1 {
				t.Errorf("got %+v", report)
			}
		}
	}
}

func TestRule16AMessageCanBeEdited(t *testing.T) {
	options := Options{Edited: true, Inputs: map[recording.Ref][]byte{{Host: "server", Seq: 2}: []byte("z")}}
	wantPrinted(t, execute(t, conversation(t), options, asking(packet("client>server", "a"))), "Z;timer;", "z;")
}

func TestAChangedStreamIsCutAsItWas(t *testing.T) {
	chunk := func(text string) *recording.Message {
		return &recording.Message{Channel: "toy:a>b", Type: recording.Bytes, Data: []byte(text)}
	}
	rec := store(t,
		toyLog{"a", []*recording.Event{event(0, "start", nil, *chunk("1234"))}},
		toyLog{"b", []*recording.Event{event(1, "read", chunk("12"), printed("12")), event(2, "read", chunk("34"), printed("34"))}},
	)
	for sent, want := range map[string]string{"abcdefg": "ab;cdefg;", "a": "a;"} {
		wantPrinted(t, execute(t, rec, edited, map[string]program{
			"a": func(t *toy, _ *recording.Event) error { t.Send(*chunk(sent)); return nil },
			"b": func(t *toy, e *recording.Event) error { t.print(string(e.Input.Data)); return nil },
		}), "", want)
	}
}

func TestRule17ARunThatOutlivesItsLogGoesOnToTheHorizon(t *testing.T) {
	hello, end := packet("server>client", "hello"), recording.Message{Channel: "toy:server>client", Type: recording.End}
	rec := store(t,
		toyLog{"server", []*recording.Event{event(0, "start", nil, hello), event(5, "crash", nil)}},
		toyLog{"client", []*recording.Event{event(1, "read", &hello, printed("packet")), event(6, "read", &end, printed("end"))}},
	)
	programs := func(crashes bool) map[string]program {
		return map[string]program{
			"server": func(t *toy, e *recording.Event) error {
				if t.exited = crashes && e.Kind == "crash"; e.Kind != "crash" {
					t.Send(hello)
				}
				if e.Kind != "start" {
					t.timer = &recording.Event{Kind: "tick", Time: e.Time + 1000}
				}
				return nil
			},
			"client": func(t *toy, e *recording.Event) error { t.print(string(e.Input.Type)); return nil },
		}
	}
	options := Options{Edited: true, Outlive: map[string]bool{"server": true}, Horizon: 2500 * time.Millisecond}
	wantPrinted(t, execute(t, rec, options, programs(true)), "", "packet;end;")
	report := execute(t, rec, options, programs(false))
	if wantPrinted(t, report, "", "packet;packet;packet;"); len(report.Notes) != 1 || !strings.Contains(report.Notes[0], "horizon") {
		t.Errorf("got the notes %q", report.Notes)
	}
}

func TestRule18AnEndlessEventIsStopped(t *testing.T) {
	rec := store(t, toyLog{"a", []*recording.Event{event(0, "start", nil)}})
	report := execute(t, rec, Options{Edited: true, EventLimit: time.Millisecond}, map[string]program{
		"a": func(t *toy, _ *recording.Event) error {
			stopped := make(chan error, 1000)
			t.World.(host.Interrupter).OnInterrupt(func(reason error) { stopped <- reason })
			return <-stopped
		},
	})
	if len(report.Divergences) != 1 || !strings.Contains(report.Divergences[0].Message, "endless loop") {
		t.Errorf("got %+v", report.Divergences)
	}
}

func TestAFaultInAHostIsReportedAndSparesTheOthers(t *testing.T) {
	programs := asking(packet("client>server", "a"))
	programs["server"] = func(*toy, *recording.Event) error { panic("oops") }
	report := execute(t, conversation(t), Options{}, programs)
	if wantPrinted(t, report, "A;timer;"); len(report.Divergences) != 1 || !strings.Contains(report.Divergences[0].Message, "oops") {
		t.Errorf("got %+v", report.Divergences)
	}
}
