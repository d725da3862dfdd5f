package field

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
)

const (
	// mostOpen crashes are traced at once, the latest seen first, and none that has not been seen for staleAfter.
	mostOpen   = 4
	staleAfter = 14 * 24 * time.Hour
)

// A Rule asks for light tracing in a file, or in its functions of one name.
type Rule struct {
	File, Function string
	Mode           weave.Mode
}

var modeNames = map[string]weave.Mode{
	"functions": weave.Functions, "calls": weave.Calls, "statements": weave.Statements, "frames": weave.Frames, "paths": weave.Paths,
}

// ParseRule reads FILE=MODES or FILE:FUNCTION=MODES.
func ParseRule(text string) (rule Rule, err error) {
	where, modes, _ := strings.Cut(text, "=")
	rule.File, rule.Function, _ = strings.Cut(where, ":")
	for name := range strings.SplitSeq(modes, ",") {
		mode := modeNames[strings.TrimSpace(name)]
		if rule.Mode |= mode; mode == 0 || rule.File == "" {
			return rule, fmt.Errorf("%q is not FILE[:FUNCTION]=MODES; the modes are functions, calls, statements, frames and paths, as in cart.js:total=calls,paths", text)
		}
	}
	return rule, nil
}

func (r Rule) names(file string) bool {
	return strings.HasSuffix("/"+file, "/"+strings.TrimPrefix(r.File, "./"))
}

// Know tells the store of a file that has been loaded, in case a rule names it.
func (s *Store) Know(source Source) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.know(source)
}

func (s *Store) know(source Source) {
	if s.known[source.Name].Hash != source.Hash && slices.ContainsFunc(s.rules, func(rule Rule) bool { return rule.names(source.Name) }) {
		s.known[source.Name], s.standing = source, nil
	}
}

// publish numbers a policy's nodes, weaves its files, and stores both.
func (p *program) publish(policy *weave.Policy) (Plan, error) {
	plan := Plan{Crash: policy.Crash, Size: 1, Thorough: policy.Round >= lastRound, Throws: policy.Throws, Keys: policy.Keys, AllWrites: policy.AllWrites}
	for i, file := range policy.Files {
		policy.Files[i].Base, plan.Size = plan.Size, plan.Size+len(p.model(file.Name).Nodes)
		policy.Files[i].SlotBase, plan.Slots = plan.Slots, plan.Slots+weave.FindSlots(p.model(file.Name), policy, &file).Count()
	}
	if len(policy.Files) == 0 {
		return Plan{}, nil
	}
	plan.Policy, plan.Handle = policy.ID(), policy.Handle()
	for i, file := range policy.Files {
		if woven, err := weave.Weave(p.model(file.Name), policy, &policy.Files[i], plan.Handle); err != nil {
			p.warn(file.Name, err)
		} else {
			plan.Files, plan.Cells = append(plan.Files, woven), append(plan.Cells, woven.Cells...)
		}
	}
	if err := p.store.put(policiesDir, plan.Policy, policy); err != nil {
		return plan, err
	}
	return plan, p.store.put(plansDir, plan.Policy, plan)
}

// Plans returns what is to be traced now, and warnings about the rules.
func (s *Store) Plans() (plans *Plans, warnings []string, err error) {
	unlock, err := s.lock()
	if err != nil {
		return nil, nil, err
	}
	defer unlock()
	if s.standing == nil {
		if warnings, err = s.makeStanding(); err != nil {
			return nil, nil, err
		}
	}
	crashes, err := Crashes(s.dir)
	plans, loaded := &Plans{Standing: *s.standing}, map[string]Plan{}
	for _, crash := range crashes {
		if crash.State != Tracing || time.Since(crash.Last) > staleAfter || len(plans.Open) == mostOpen {
			continue
		}
		plan, known := s.plans[crash.Policy]
		if known || get(s.dir, plansDir, crash.Policy, &plan) == nil {
			plans.Open, loaded[crash.Policy] = append(plans.Open, plan), plan
		}
	}
	// By ID, so that a browser keeps its plan while the order of crashes changes.
	slices.SortFunc(plans.Open, func(a, b Plan) int { return strings.Compare(a.Policy, b.Policy) })
	s.plans = loaded
	return plans, warnings, err
}

func (s *Store) makeStanding() (warnings []string, err error) {
	p, policy := &program{store: s, models: map[string]*flow.File{}}, &weave.Policy{}
	for _, name := range slices.Sorted(maps.Keys(s.known)) {
		p.sources = append(p.sources, s.known[name])
	}
	if err := s.keepSources(p.sources); err != nil {
		return nil, err
	}
	for _, source := range p.sources {
		model := p.model(source.Name)
		if model == nil {
			continue
		}
		if own := p.filePolicy(model, func(*flow.Function) weave.Mode { return 0 }); own != nil {
			policy.Files = append(policy.Files, *own)
		} else {
			p.warnings = append(p.warnings, source.Name+" has no function of the name that --trace gives")
		}
	}
	plan, err := p.publish(policy)
	s.standing = &plan
	return p.warnings, err
}

// Version changes whenever the plans do.
func (p *Plans) Version() string {
	version := p.Standing.Policy
	for _, plan := range p.Open {
		version += " " + plan.Policy
	}
	return version
}
