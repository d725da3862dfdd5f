package browser

import (
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// soon is how many milliseconds the browser may take over a task that has no id of its own.
const soon = 1000

// A task is an event that the page has asked for, such as a timer.
type task struct {
	kind, cause string
	// logged says that the recorded page asked for it too.
	logged bool
	due    float64
	order  int
	run    func(data string)
}

func (p *page) addTask(added *task, delay float64) *task {
	p.made++
	added.due, added.order = p.event.Time+delay, p.made
	p.tasks[added.cause] = append(p.tasks[added.cause], added)
	return added
}

func (p *page) removeTask(removed *task) {
	if removed == nil {
		return
	}
	p.tasks[removed.cause] = slices.DeleteFunc(p.tasks[removed.cause], func(other *task) bool { return other == removed })
	if len(p.tasks[removed.cause]) == 0 {
		delete(p.tasks, removed.cause)
	}
}

func (p *page) taskEvent(event *recording.Event) *host.Skip {
	waiting := p.tasks[event.Cause]
	if len(waiting) == 0 {
		return &host.Skip{Rule: ruleTimers, Reason: "nothing is waiting for it"}
	}
	first := waiting[0]
	p.removeTask(first)
	first.run(string(event.Data))
	return nil
}

// due returns the earliest task or script that the log will not bring.
func (p *page) due() *recording.Event {
	var next *task
	firstLogged := math.Inf(1)
	for _, waiting := range p.tasks {
		switch first := waiting[0]; {
		case !p.isInLog(first):
			if next == nil || first.due < next.due || (first.due == next.due && first.order < next.order) {
				next = first
			}
		case first.kind == "timer" && p.log.next(first.cause, p.world.Position()) != nil:
			firstLogged = min(firstLogged, first.due)
		}
	}
	if script := p.dueScript(); script != nil {
		return script
	}
	// Timers keep their order, however late a busy browser ran the logged ones.
	if next == nil || (next.kind == "timer" && firstLogged < next.due) {
		return nil
	}
	return &recording.Event{Kind: next.kind, Cause: next.cause, Time: next.due}
}

// isInLog reports whether the log says what becomes of a task.
func (p *page) isInLog(t *task) bool {
	position := p.world.Position()
	if next := p.log.next(t.cause, position); next != nil {
		return t.kind != "task" || next.Time < t.due+soon
	}
	// A recorded task that was neither run nor cancelled was held up, as frames are in a hidden tab.
	return t.logged && !p.log.mentions(t.cause, position) && t.due < p.log.endOfPage(position).Time
}

// A logIndex says where in a tab's log things happen. Ids start again on each page.
type logIndex struct {
	events []*recording.Event
	pages  []int
	// causes holds the Seqs of the events that have a cause, cancel it, or run it as a module.
	causes map[string][]int
	names  []string
}

func indexLog(log *recording.Log) *logIndex {
	index := &logIndex{events: log.Events, causes: map[string][]int{}}
	for _, event := range log.Events {
		switch event.Kind {
		case "page", "worker":
			index.pages = append(index.pages, event.Seq)
		case "timer", "frame", "idle", "post", "task", "script", "load", "notify":
			index.causes[event.Cause] = append(index.causes[event.Cause], event.Seq)
		}
		for _, value := range slices.Concat(event.Values["cancel"], event.Values["module"]) {
			var cause string
			if json.Unmarshal(value, &cause) == nil {
				index.causes[cause] = append(index.causes[cause], event.Seq)
			}
		}
	}
	return index
}

func (l *logIndex) pageOf(position int) *recording.Event {
	at, _ := slices.BinarySearch(l.pages, position+1)
	return l.events[l.pages[max(at-1, 0)]-1]
}

func (l *logIndex) endOfPage(position int) *recording.Event {
	if at, _ := slices.BinarySearch(l.pages, max(position, 1)+1); at < len(l.pages) && l.pages[at] > 1 {
		return l.events[l.pages[at]-2]
	}
	return l.events[len(l.events)-1]
}

// next returns the page's first event after a position that has or cancels a cause, or nil.
func (l *logIndex) next(cause string, position int) *recording.Event {
	seqs := l.causes[cause]
	if at, _ := slices.BinarySearch(seqs, position+1); at < len(seqs) && seqs[at] <= l.endOfPage(position).Seq {
		return l.events[seqs[at]-1]
	}
	return nil
}

// latest returns the page's last value of a name up to a position, or nil.
func (l *logIndex) latest(name string, position int) json.RawMessage {
	for _, event := range slices.Backward(l.events[l.pageOf(position).Seq-1 : max(position, 1)]) {
		if values := event.Values[name]; len(values) > 0 {
			return values[len(values)-1]
		}
	}
	return nil
}

// mentions reports whether any event of the page has or cancels a cause.
func (l *logIndex) mentions(cause string, position int) bool {
	return l.next(cause, l.pageOf(position).Seq) != nil
}

// nameLike returns the first name of a logged value that starts and ends so, or "".
func (l *logIndex) nameLike(start, end string) string {
	if l.names == nil {
		for _, event := range l.events {
			for name := range event.Values {
				l.names = append(l.names, name)
			}
		}
		slices.Sort(l.names)
		l.names = slices.Compact(l.names)
	}
	at, _ := slices.BinarySearch(l.names, start)
	for ; at < len(l.names) && strings.HasPrefix(l.names[at], start); at++ {
		if strings.HasSuffix(l.names[at], end) {
			return l.names[at]
		}
	}
	return ""
}
