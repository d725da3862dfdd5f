package provenance

import (
	"os"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/instrument"
	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// traceBody runs a function body in a bare realm, and returns the subject of the global `answer`.
func traceBody(t testing.TB, body string) *Subject {
	t.Helper()
	recorder := instrument.NewRecorder()
	tracer := recorder.Host("node")
	realm, err := js.New(js.Options{Tool: tracer})
	if err != nil {
		t.Fatal(err)
	}
	recorder.Begin(&replay.Step{Host: "node", Event: &recording.Event{Seq: 1, Kind: "main"}})
	function, err := realm.CompileFunction(js.Source{URL: "/app/a.js", Name: "a.js", Text: body}, nil)
	if err == nil {
		_, err = realm.Call(function, nil)
	}
	if err == nil {
		err = realm.RunMicrotasks()
	}
	if err != nil {
		t.Fatal(err)
	}
	subject := &Subject{Graph: recorder.Graph, Moment: tracer.BeginQuestion("node"), session: &Session{}}
	if _, err := subject.take(realm, tracer, "answer", question(realm, "answer")); err != nil {
		t.Fatal(err)
	}
	return subject
}

func why(t testing.TB, subject *Subject, options Options) *Answer {
	t.Helper()
	answer, err := subject.Why(options)
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func linesOf(answer *Answer) map[int]bool {
	lines := map[int]bool{}
	for _, node := range answer.Nodes {
		lines[node.Line] = lines[node.Line] || node.File == "a.js"
	}
	return lines
}

func listed(answer *Answer) string {
	var text strings.Builder
	Printer{Out: &text}.List(answer)
	return text.String()
}

func TestLanguage(t *testing.T) {
	text, err := os.ReadFile("testdata/language.txt")
	if err != nil {
		t.Fatal(err)
	}
	for _, section := range strings.Split(string(text), "\n== ")[1:] {
		name, body, _ := strings.Cut(section, "\n")
		t.Run(name, func(t *testing.T) {
			subject := traceBody(t, body)
			data, all := why(t, subject, Options{DataOnly: true}), why(t, subject, Options{})
			inData, inAll := linesOf(data), linesOf(all)
			for i, line := range strings.Split(body, "\n") {
				_, mark, _ := strings.Cut(line, " // ")
				switch n := i + 1; {
				case mark == "+" && !inData[n], (mark == "-" || mark == "~") && inData[n]:
					t.Errorf("line %d: %s\n%s", n, line, listed(data))
				case mark == "~" && !inAll[n], mark == "!" && inAll[n]:
					t.Errorf("line %d: %s\n%s", n, line, listed(all))
				}
			}
		})
	}
}
