package field

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/postmortem"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
)

const (
	// lastRound traces everything, so a crash is explained by its third occurrence or not at all.
	lastRound = 2
	// mostCrashes bounds a state folder, whatever browsers send.
	mostCrashes = 1000
	largestFile = 8 << 20
)

// ErrUnreadable marks a report that Retake has failed on, and would fail on again.
var ErrUnreadable = errors.New("a crash could not be analysed")

// A program is the files of one report, modelled as they are needed.
type program struct {
	store    *Store
	sources  []Source
	models   map[string]*flow.File
	warnings []string
}

// model returns nil for a file that is not there or cannot be traced.
func (p *program) model(name string) *flow.File {
	model, known := p.models[name]
	at := slices.IndexFunc(p.sources, func(source Source) bool { return source.Name == name })
	if known || at < 0 {
		return model
	}
	text, err := Text(p.store.dir, p.sources[at].Hash)
	if err == nil && len(text) > largestFile {
		err = fmt.Errorf("it is over %d MiB", largestFile>>20)
	}
	if err == nil {
		model, err = flow.Parse(name, text)
	}
	if p.models[name] = model; err != nil {
		p.warn(name, err)
	}
	return model
}

func (p *program) warn(name string, cause error) {
	p.warnings = append(p.warnings, fmt.Sprintf("%s runs as it is, since it cannot be traced: %.200s", name, cause))
}

// Learn takes a report in, and returns its crash. The error is a MissingError if it needs sources.
func (s *Store) Learn(report Report) (_ *Crash, err error) {
	// A watcher is the app's parent, and must outlive any fault of ours.
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%w: %v; please report this with the crash %.80q", ErrUnreadable, fault, report.Message)
		}
	}()
	unlock, err := s.lock()
	if err != nil {
		return nil, err
	}
	defer unlock()
	if err := s.keepSources(report.Files); err != nil {
		return nil, err
	}
	all := report.Files
	report.Files = slices.DeleteFunc(slices.Clone(all), func(file Source) bool { return file.OfMap })
	p := &program{store: s, sources: report.Files, models: map[string]*flow.File{}}
	written := newTranslator(s, all)
	for i := range report.Frames {
		frame := written.asRan(&report.Frames[i])
		if model := p.model(frame.File); model != nil {
			report.Frames[i].Node = model.NodeAt(model.Offset(frame.Line, frame.Column))
		}
	}
	crash, err := s.findCrash(report)
	if err != nil {
		return nil, err
	}
	crash.Count, crash.Last = crash.Count+1, time.Now().UTC()
	hasNewPath, err := s.advance(crash, report, p)
	if hasNewPath && err == nil {
		err = written.place(crash)
	}
	if err != nil {
		return nil, err
	}
	for _, source := range report.Files {
		s.know(source)
	}
	return crash, s.put(crashesDir, crash.ID, crash)
}

// identify groups crashes by their kind and innermost calls. Line numbers and the message's data
// change from release to release and from user to user, so they are left out.
func identify(report Report) string {
	const framesCompared = 3
	key, _, _ := strings.Cut(report.Message, ":")
	frames := report.Frames
	if strings.Contains(report.Message, "Maximum call stack") && len(frames) > 0 {
		// The stack may run out anywhere in the recursion, so the first of the frames that recur stands for all.
		counts := map[postmortem.Frame]int{}
		for _, frame := range frames[min(1, len(frames)-1):] {
			counts[frame]++
		}
		frames = []postmortem.Frame{slices.MinFunc(slices.Collect(maps.Keys(counts)), func(a, b postmortem.Frame) int {
			return cmp.Or(min(counts[b], 2)-min(counts[a], 2), strings.Compare(a.File, b.File), a.Line-b.Line, a.Column-b.Column)
		})}
	}
	if len(frames) == 0 || report.Stackless {
		frames = nil
		key = strings.Map(func(r rune) rune {
			if r >= '0' && r <= '9' {
				return -1
			}
			return r
		}, report.Message)
	}
	for _, frame := range frames[:min(len(frames), framesCompared)] {
		if key += "\n" + inlineName.ReplaceAllString(frame.File, "<script>"); frame.Node == nil {
			key += fmt.Sprint(" ", frame.Function, " ", frame.Line)
		} else {
			file := frame.Node.Function.File
			key += " " + frame.Node.Function.Name + " " + file.Excerpt(file.Offset(frame.Line, frame.Column))
		}
	}
	return hashOf(key)[:8]
}

func (s *Store) findCrash(report Report) (*Crash, error) {
	id := identify(report)
	crash, err := getCrash(s.dir, id)
	if !errors.Is(err, fs.ErrNotExist) {
		return crash, err
	}
	if all, _ := Crashes(s.dir); len(all) >= mostCrashes {
		return nil, fmt.Errorf("%s already holds %d different crashes; remove those that are fixed from its %s folder", s.dir, mostCrashes, crashesDir)
	}
	return &Crash{Format: Format, ID: id, First: time.Now().UTC()}, nil
}

func (c *Crash) hasNewCode(report Report) bool {
	// An inline script is named by its text.
	if len(c.Frames) > 0 && len(report.Frames) > 0 && c.Frames[0].File != report.Frames[0].File && inlineName.MatchString(c.Frames[0].File) {
		return true
	}
	return slices.ContainsFunc(report.Files, func(file Source) bool { return c.Code[file.Name] != "" && c.Code[file.Name] != file.Hash })
}

func (s *Store) advance(crash *Crash, report Report, p *program) (hasNewPath bool, _ error) {
	if crash.State == "" || crash.hasNewCode(report) {
		*crash = Crash{Format: Format, ID: crash.ID, Count: crash.Count, First: crash.First, Last: crash.Last, State: Tracing, Needed: 1}
		crash.Frames, crash.Path = report.Frames, *postmortem.StackPath(report.Message, report.Frames)
		s.examine(crash, report, p)
		return true, s.widen(crash, report, p, 1)
	}
	wanted := crash.State == Tracing && report.Policy == crash.Policy
	if !wanted && (crash.Light != nil || report.Dump == nil) {
		return false, nil
	}
	dump, round := s.examine(crash, report, p)
	if !wanted || dump == nil {
		return false, nil
	}
	crash.Needed++
	for _, warning := range p.warnings {
		if !slices.Contains(crash.Warnings, warning) {
			crash.Warnings = append(crash.Warnings, warning)
		}
	}
	path, gap := dump.Path()
	switch crash.Path, crash.Gap, crash.Frames = *path, gap, report.Frames; {
	case path.Complete:
		crash.State = Explained
	case round >= lastRound || len(report.Frames) == 0:
		crash.State = Unexplained
	default:
		return true, s.widen(crash, report, p, round+1)
	}
	return true, nil
}

// examine does the light analysis of a report's dump, if it has one that can be read.
func (s *Store) examine(crash *Crash, report Report, p *program) (dump *postmortem.Case, round int) {
	policy := &weave.Policy{}
	if report.Dump == nil || get(s.dir, policiesDir, report.Policy, policy) != nil || policy.ID() != report.Policy {
		return nil, 0
	}
	dump = &postmortem.Case{Message: report.Message, Stack: report.Frames, Dump: report.Dump, Policy: policy, Everything: policy.Round >= lastRound}
	for i, file := range policy.Files {
		ran := slices.ContainsFunc(report.Files, func(source Source) bool { return source.Woven && source.Name == file.Name && source.Hash == file.Hash })
		if !ran && len(report.Frames) > 0 && report.Frames[0].File == file.Name && policy.Crash == crash.ID {
			p.warn(file.Name, errors.New("it was not loaded as the policy has it; a loader or a build step may be changing it"))
		}
		if ran && p.model(file.Name) != nil {
			dump.Files = append(dump.Files, postmortem.Woven{File: p.model(file.Name), Policy: &policy.Files[i]})
		}
	}
	if len(dump.Files) > 0 {
		crash.Light = dump.Light()
	}
	return dump, policy.Round
}

func (s *Store) widen(crash *Crash, report Report, p *program, round int) error {
	policy := p.policyFor(report, round)
	policy.Crash = crash.ID
	plan, err := p.publish(policy)
	if err != nil {
		return err
	}
	crash.Policy, crash.Traced, crash.Warnings, crash.Code = plan.Policy, 0, p.warnings, map[string]string{}
	for _, file := range report.Files {
		if slices.ContainsFunc(report.Frames, func(frame postmortem.Frame) bool { return frame.File == file.Name }) {
			crash.Code[file.Name] = file.Hash
		}
	}
	for _, file := range policy.Files {
		crash.Code[file.Name] = file.Hash
		for _, mode := range file.Modes {
			if mode&weave.Trace != 0 || policy.Throws {
				crash.Traced++
			}
		}
	}
	if crash.Traced == 0 {
		crash.State = Unexplained
	}
	return nil
}
