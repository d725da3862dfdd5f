// Package debug steps through a recording in both directions. The prompt and the panel are its clients.
//
// A first run lists every statement that was executed, so moves and stacks cost no replay. Values
// come from a second run of the one host, held paused at the position asked about. That run can
// only go forwards, so on its way it keeps the variables of the places where a step back would land.
package debug

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/coordinator/point"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
	"github.com/retake-debugger/retake/internal/coordinator/splice"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Session is one recording, indexed. It has no current position, and is not safe for concurrent use.
type Session struct {
	Recording *recording.Recording
	Report    replay.Report
	Order     *order.Order

	sites   *sites
	index   *index
	maps    map[string][]*sourcemap.Map // by host
	cursors map[string]*cursor
	kept    map[int][]Scope // the innermost frame's scopes, by moment
}

// A Position is the moment before one statement of an event, or the event's end.
type Position struct {
	Event recording.Ref
	// Statement counts from 0. Any number past the last statement means the end.
	Statement int
}

// String gives HOST:N@STATEMENT, which ParsePosition reads.
func (p Position) String() string { return fmt.Sprintf("%s@%d", p.Event, p.Statement) }

// ParsePosition reads HOST:N, which is the start of an event, or HOST:N@STATEMENT.
func ParsePosition(text string) (p Position, err error) {
	event, statement, within := strings.Cut(text, "@")
	if p.Event, err = recording.ParseRef(event); err != nil || !within {
		return p, err
	}
	if p.Statement, err = strconv.Atoi(statement); err != nil || p.Statement < 0 {
		return p, fmt.Errorf("%q is not a position; write HOST:N@STATEMENT, as in node:17@3", text)
	}
	return p, nil
}

// Open replays and indexes a recording. progress, which may be nil, hears of each event.
func Open(ctx context.Context, rec *recording.Recording, progress func(done, total int)) (*Session, error) {
	s := &Session{
		Recording: rec, sites: &sites{rewrites: map[rewriteKey]*splice.Result{}},
		cursors: map[string]*cursor{}, kept: map[int][]Scope{}, maps: map[string][]*sourcemap.Map{},
	}
	run, err := s.buildIndex(ctx, progress)
	if err != nil {
		return nil, err
	}
	defer run.Close()
	s.Report, s.Order = run.Report, run.Order
	if len(s.index.events) == 0 {
		return nil, fmt.Errorf("%s has no events, so there is nothing to step through; record again", rec.Path)
	}
	return s, nil
}

// Close ends the paused runs.
func (s *Session) Close() {
	for name, paused := range s.cursors {
		paused.stop()
		delete(s.cursors, name)
	}
}

func (s *Session) spot(at Position) (spot, error) {
	event, ran := s.index.byRef[at.Event]
	if !ran {
		if _, err := s.Recording.Event(at.Event); err != nil {
			return spot{}, err
		}
		return spot{}, fmt.Errorf("the replay does not get as far as %s; `retake replay` says where it diverges", at.Event)
	}
	span := s.index.events[event]
	return spot{event, span.start + min(max(at.Statement, 0), span.end-span.start)}, nil
}

func (s *Session) position(at spot) Position {
	span := s.index.events[at.event]
	return Position{Event: span.Ref, Statement: at.moment - span.start}
}

// First returns the run's first statement, and Last the end of its last event.
func (s *Session) First() Position {
	if len(s.index.sites) == 0 {
		return s.position(spot{})
	}
	return s.index.position(0)
}

// Last returns the end of the run.
func (s *Session) Last() Position {
	return s.position(spot{len(s.index.events) - 1, len(s.index.sites)})
}

// End returns the position after an event's last statement.
func (s *Session) End(event recording.Ref) (Position, error) {
	at, err := s.spot(Position{Event: event, Statement: mostStatements})
	return s.position(at), err
}

// Failure returns the statement at which the report's nth failure arose.
func (s *Session) Failure(n int) (Position, error) {
	if n < 0 || n >= len(s.index.failed) {
		return Position{}, fmt.Errorf("there is no failure %d: the run has %d", n+1, len(s.index.failed))
	}
	failure := s.Report.Failures[n]
	ref, err := recording.ParseRef(failure.Event)
	if err != nil {
		return Position{}, err
	}
	from := spot{s.index.byRef[ref], s.index.failed[n]}
	if failure.File != "" {
		for moment := range s.index.walk(from, true, failure.Host) {
			if at := s.siteAt(moment); at.file == failure.File && at.line <= failure.Line && failure.Line <= at.lastLine {
				return s.index.position(moment), nil
			}
		}
	}
	from.moment = max(from.moment-1, s.index.events[from.event].start)
	return s.position(from), nil
}

func (s *Session) siteAt(moment int) *site { return &s.sites.all[s.index.sites[moment]] }

// A Frame is a call in progress, at the statement that it is running.
type Frame struct {
	Function     string
	File         string
	Line, Column int
	// Position is where that statement began.
	Position Position
}

// Stack returns the app's calls at a position, innermost first. It is empty at an event's end.
func (s *Session) Stack(at Position) ([]Frame, error) {
	here, err := s.spot(at)
	if err != nil || s.index.atEnd(here) {
		return nil, err
	}
	var frames []Frame
	for _, moment := range s.index.callers(here.moment) {
		site := s.siteAt(moment)
		frames = append(frames, Frame{site.function.name, site.file, site.line, site.column, s.index.position(moment)})
	}
	return frames, nil
}

// Point names a position by its line and count, as `--at` takes it. It is false at an event's end.
func (s *Session) Point(at Position) (point.Point, bool) {
	here, err := s.spot(at)
	if err != nil || s.index.atEnd(here) {
		return point.Point{}, false
	}
	site := s.siteAt(here.moment)
	named := point.Point{File: site.file, Line: site.line}
	if !s.sites.at(named)[s.index.sites[here.moment]] {
		named.Column = site.column
	}
	named.Hit = slices.Index(s.hits(at.Event.Host, named), here.moment) + 1
	return named, true
}

// hits returns the moments at which a point's line ran, on one host or, with no name, on all.
func (s *Session) hits(hostName string, at point.Point) (moments []int) {
	wanted := make([]bool, len(s.sites.all))
	for id := range s.sites.at(at) {
		wanted[id] = true
	}
	for _, event := range s.index.events {
		if hostName != "" && event.Host != hostName {
			continue
		}
		for moment := event.start; moment < event.end; moment++ {
			if wanted[s.index.sites[moment]] {
				moments = append(moments, moment)
			}
		}
	}
	return moments
}

// Hits returns every execution of a point's line on a host. The point's file has its full name.
func (s *Session) Hits(hostName string, at point.Point) []Position {
	var positions []Position
	for _, moment := range s.hits(hostName, at) {
		positions = append(positions, s.index.position(moment))
	}
	return positions
}

// Find returns the position of a point. hostName may be empty where one host loaded the file.
func (s *Session) Find(hostName string, at point.Point) (Position, error) {
	at, hostName, err := at.Resolve(s.Recording, hostName)
	if err != nil {
		return Position{}, err
	}
	switch moments := s.hits(hostName, at); {
	case len(moments) == 0:
		return Position{}, fmt.Errorf("no statement at %s ran on %s; choose another line", at.Place(), hostName)
	case at.Hit > len(moments):
		return Position{}, fmt.Errorf("%s ran %d times, so there is no #%d", at.Place(), len(moments), at.Hit)
	case at.Hit == 0:
		return s.index.position(moments[len(moments)-1]), nil
	default:
		return s.index.position(moments[at.Hit-1]), nil
	}
}

// Counts returns, for each line of a file on which a statement starts, how often a host ran it.
func (s *Session) Counts(hostName, file string) map[int]int {
	runs := make([]int, len(s.sites.all))
	for _, event := range s.index.events {
		if event.Host == hostName {
			for _, id := range s.index.sites[event.start:event.end] {
				runs[id]++
			}
		}
	}
	counts, firstColumn := map[int]int{}, map[int]int{}
	for id, each := range s.sites.all {
		switch first := firstColumn[each.line]; {
		case each.file != file:
		case first == 0 || each.column < first:
			counts[each.line], firstColumn[each.line] = runs[id], each.column
		case each.column == first:
			counts[each.line] += runs[id]
		}
	}
	return counts
}
