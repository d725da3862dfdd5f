package watch

import (
	"encoding/json"
	"os"
	"sync"

	"github.com/retake-debugger/retake/internal/coordinator/field"
)

// nodeMember stands for all of a watcher's Node processes.
const nodeMember = "node"

// meetings remembers which crash each member of the population has met, across runs of the watcher.
type meetings struct {
	path string

	mu       sync.Mutex
	byMember map[string]meeting
}

// A meeting holds the crash that a member traces, and the one that it met last.
type meeting struct{ Traced, Last string }

func readMeetings(path string) *meetings {
	m := &meetings{path: path}
	content, _ := os.ReadFile(path)
	if json.Unmarshal(content, &m.byMember) != nil || m.byMember == nil { // Without it, plans are dealt by lot.
		m.byMember = map[string]meeting{}
	}
	return m
}

func (m *meetings) of(member string) string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.byMember[member].Traced
}

// note changes a member's crash only when another comes twice running, or two that take turns would never be traced.
func (m *meetings) note(member, crash string, plans *field.Plans) error {
	const mostMembers = 1000
	m.mu.Lock()
	defer m.mu.Unlock()
	was, known := m.byMember[member]
	now := meeting{was.Traced, crash}
	if plans.IsOpen(crash) && (was.Last == crash || !plans.IsOpen(was.Traced)) {
		now.Traced = crash
	}
	if now == was {
		return nil
	}
	if !known && len(m.byMember) >= mostMembers {
		clear(m.byMember)
	}
	m.byMember[member] = now
	content, _ := json.Marshal(m.byMember) // It holds only strings.
	return field.WriteFile(m.path, content)
}
