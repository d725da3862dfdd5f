package recording

import (
	"cmp"
	"sync"
)

// A Scanner reads a recording's events one at a time and keeps none, so it has no limit on size.
type Scanner struct {
	// Recording has logs with only their Host. Torn is set once a log has been read to its end.
	*Recording

	mu   sync.Mutex
	open map[*logReader]bool
	err  error
}

// Scan opens the recording at path, and reads the names of its hosts.
func Scan(path string) (*Scanner, error) {
	r, err := read(path, false)
	if err != nil {
		return nil, err
	}
	return &Scanner{Recording: r, open: map[*logReader]bool{}}, nil
}

// Events starts to read a host's log. What it returns gives the events one by one, and nil at the
// end or after an error. With fleeting, an event holds only until the next, which is quicker.
func (s *Scanner) Events(host int, fleeting bool) (next func() *Event) {
	log := s.Logs[host]
	reader, err := s.openLog(log.file)
	if s.note(reader, err == nil, err); err != nil {
		return func() *Event { return nil }
	}
	if fleeting {
		reader.log.reused = &eventMemory{}
	}
	more, spent := true, &budget{limit: s.budget.limit}
	return func() *Event {
		for more {
			spent.used.Store(0)
			if more, err = reader.readRecord(spent); !more {
				reader.close()
				log.Torn = s.isTorn(reader)
				s.note(reader, false, err)
			} else if event := reader.log.takeEvent(); event != nil {
				return event
			}
		}
		return nil
	}
}

// takeEvent empties a log that has been given one record, and returns that if it is an event.
func (l *Log) takeEvent() (event *Event) {
	if len(l.Events) > 0 {
		event, l.taken = l.Events[0], l.taken+1
	}
	l.Events, l.Files, l.Notices = l.Events[:0], nil, nil
	return event
}

func (s *Scanner) note(reader *logReader, isOpen bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err = cmp.Or(s.err, err); isOpen {
		s.open[reader] = true
	} else {
		delete(s.open, reader)
	}
}

// Err returns the first error that a reading has met.
func (s *Scanner) Err() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err
}

// Close closes the logs that were not read to their end.
func (s *Scanner) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for reader := range s.open {
		reader.close()
	}
	clear(s.open)
}
