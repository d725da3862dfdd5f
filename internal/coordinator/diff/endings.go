package diff

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// An Ending is something that the two runs leave different. A or B is empty where that run lacks it.
type Ending struct {
	// Kind is failure, dom, redis, output or message.
	Kind string `json:"kind"`
	Host string `json:"host"`
	// Name is a place, an element, a key, a stream or an event.
	Name string `json:"name"`
	A    string `json:"a"`
	B    string `json:"b"`
}

// A fact is one line of how a host ends. Facts are aligned by name and text.
type fact struct{ name, text string }

func (c *comparison) compareEndings(events []pair) error {
	hosts := map[string]bool{}
	for _, s := range c.sides {
		for _, report := range s.Run.Report.Hosts {
			hosts[report.Name] = true
		}
	}
	for _, kind := range []string{"failure", "dom", "redis", "output"} {
		for _, name := range slices.Sorted(maps.Keys(hosts)) {
			a, errA := c.sides[0].facts(kind, name)
			b, errB := c.sides[1].facts(kind, name)
			if err := cmp.Or(errA, errB); err != nil {
				return fmt.Errorf("reading how %s ends: %w", name, err)
			}
			c.compareFacts(kind, name, a, b)
		}
	}
	c.compareMessages(events)
	return nil
}

func (s *side) facts(kind, hostName string) (facts []fact, err error) {
	switch kind {
	case "failure":
		for _, failure := range s.Run.Report.Failures {
			if failure.Host == hostName {
				facts = append(facts, fact{provenance.Node{File: failure.File, Line: failure.Line}.Place(), failure.Message})
			}
		}
	case "dom":
		return pageFacts(s.Run.Host(hostName)), nil
	case "redis":
		if store, is := s.Run.Host(hostName).(*redis.Host); is {
			return storeFacts(store)
		}
	default:
		for _, report := range s.Run.Report.Hosts {
			if report.Name == hostName {
				facts = outputFacts(report)
			}
		}
	}
	return facts, nil
}

func outputFacts(report replay.HostReport) (facts []fact) {
	for _, stream := range []fact{{recording.Stdout, report.Stdout}, {recording.Stderr, report.Stderr}} {
		for line := range strings.Lines(stream.text) {
			facts = append(facts, fact{stream.name, cmp.Or(strings.TrimRight(line, "\r\n"), " ")})
		}
	}
	return facts
}

func storeFacts(store *redis.Host) (facts []fact, err error) {
	keys, err := store.Keys()
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		value, err := store.Value(key.DB, key.Name)
		if err != nil {
			return nil, err
		}
		name := key.Name
		if key.DB != 0 {
			name = fmt.Sprintf("%s (database %d)", name, key.DB)
		}
		text, err := json.Marshal(value)
		if err != nil {
			return nil, err
		}
		facts = append(facts, fact{name, strings.ReplaceAll(string(text), `\"`, `"`)})
	}
	return facts, nil
}

func (c *comparison) compareFacts(kind, hostName string, a, b []fact) {
	lines := func(facts []fact) (texts []uint64) {
		for _, f := range facts {
			if kind == "failure" {
				f.name = "" // The same failure may have moved to another line.
			}
			texts = append(texts, hash(f.name, f.text))
		}
		return texts
	}
	x, y := lines(a), lines(b)
	for _, p := range pairGaps(align(x, y, 2), func(i, j int) bool { return a[i].name == b[j].name }) {
		var from, to fact
		if p.a >= 0 {
			from = a[p.a]
		}
		if p.b >= 0 {
			to = b[p.b]
		}
		if p.a < 0 || p.b < 0 || x[p.a] != y[p.b] {
			c.addEnding(kind, hostName, cmp.Or(to.name, from.name), from.text, to.text)
		}
	}
}

func (c *comparison) addEnding(kind, hostName, name, a, b string) {
	a, b = contrast(a, b)
	c.report.Endings = append(c.report.Endings, Ending{kind, hostName, name, a, b})
}

func (c *comparison) compareMessages(events []pair) {
	for i, p := range events {
		var sent [2]string
		for side, step := range []int{p.a, p.b} {
			if step >= 0 {
				sent[side] = string(c.sides[side].Sent(step))
			}
		}
		if event := &c.report.Events[i]; sent[0] != sent[1] {
			name := cmp.Or(event.B, event.A)
			hostName := name[:strings.LastIndex(name, ":")]
			event.Differs = true
			c.addEnding("message", hostName, name, sent[0], sent[1])
		}
	}
}

// contrast cuts two texts down to where they last differ. A message's head tends to differ only
// because its body does.
func contrast(a, b string) (string, string) {
	const context, longest = 30, 100
	if len(a) <= longest && len(b) <= longest {
		return strings.ToValidUTF8(a, "�"), strings.ToValidUTF8(b, "�")
	}
	start, end := common(a, b)
	if a != "" && b != "" {
		start = max(start, min(len(a), len(b))-end-(longest-2*context))
	}
	cut := func(text string) string {
		from := max(0, start-context)
		to := min(len(text), len(text)-end+context, from+longest+context)
		for from > 0 && from < len(text) && !utf8.RuneStart(text[from]) {
			from--
		}
		part := strings.ToValidUTF8(text[min(from, to):to], "�")
		if from > 0 {
			part = "…" + part
		}
		if to < len(text) {
			part += "…"
		}
		return part
	}
	return cut(a), cut(b)
}
