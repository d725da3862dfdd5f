package field

import (
	"regexp"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/crashpath"
	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/postmortem"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
)

const (
	// mostTraced bounds the first round, which is to be cheap.
	mostTraced = 300
	// A name that more functions than this have, such as get, says little about what is called.
	mostNamesakes = 8
)

var wantedKey = regexp.MustCompile(`\.([\w$]+) is not |(?:reading|setting) '([\w$]+)'`)

// policyFor traces what lies near the stack in the static call graph or, in the last round, everything.
func (p *program) policyFor(report Report, round int) *weave.Policy {
	var files []*flow.File
	for _, source := range p.sources {
		if model := p.model(source.Name); model != nil {
			files = append(files, model)
		}
	}
	var onStack []*flow.Function
	for _, frame := range report.Frames {
		if frame.Node != nil {
			onStack = append(onStack, frame.Node.Function)
		}
	}
	near := neighbours(files, onStack)
	suspicion := postmortem.Suspect(report.Message, report.Frames)
	policy := &weave.Policy{Round: round}
	for _, file := range files {
		own := p.filePolicy(file, func(function *flow.Function) weave.Mode {
			switch {
			case slices.Contains(onStack, function):
				return weave.Trace | weave.Calls | weave.Frames | weave.Paths
			case near[function] || round >= lastRound:
				return weave.Trace | weave.Calls
			}
			return 0
		})
		if own == nil {
			continue
		}
		for i := range own.Modes {
			own.Modes[i] |= weave.Calls
		}
		if suspicion.Node != nil && suspicion.Node.Function.File == file {
			own.Probes = map[int][][]string{suspicion.Node.ID: probesFor(suspicion, policy)}
		}
		policy.Files = append(policy.Files, *own)
	}
	if match := wantedKey.FindStringSubmatch(report.Message); match != nil {
		policy.Keys = append(policy.Keys, match[1]+match[2])
	}
	return policy
}

// probesFor keeps a place for each suspect, even one that cannot be probed, and notes their properties.
func probesFor(suspicion postmortem.Suspicion, policy *weave.Policy) (probes [][]string) {
	for _, expression := range suspicion.Expressions {
		path := postmortem.Probe(expression)
		if probes = append(probes, path); path != nil {
			policy.Keys = append(policy.Keys, path[1:]...)
		}
	}
	return probes
}

// filePolicy adds what the rules say to what is asked. It returns nil if that comes to nothing.
func (p *program) filePolicy(file *flow.File, asked func(*flow.Function) weave.Mode) *weave.FilePolicy {
	own := &weave.FilePolicy{Name: file.Name, Hash: hashOf(file.Source), Modes: make([]weave.Mode, len(file.Functions))}
	for i, function := range file.Functions {
		own.Modes[i] = asked(function)
		for _, rule := range p.store.rules {
			if rule.names(file.Name) && (rule.Function == "" || rule.Function == function.Name) {
				own.Modes[i] |= rule.Mode
			}
		}
	}
	if slices.Max(own.Modes) == 0 {
		return nil
	}
	return own
}

// neighbours goes outwards from the stack: to callees by name, to the functions written inside,
// which are often callbacks, and to the function around, which has often set the listener.
func neighbours(files []*flow.File, onStack []*flow.Function) map[*flow.Function]bool {
	named, held := map[string][]*flow.Function{}, map[*flow.Node][]*flow.Function{}
	for _, file := range files {
		for _, function := range file.Functions {
			named[function.Name], held[function.Holder] = append(named[function.Name], function), append(held[function.Holder], function)
		}
	}
	near, pending := map[*flow.Function]bool{}, []*flow.Function(nil)
	add := func(functions ...*flow.Function) {
		for _, function := range functions {
			if !near[function] && len(near) < mostTraced {
				near[function], pending = true, append(pending, function)
			}
		}
	}
	add(onStack...)
	for _, function := range onStack {
		if function.Holder != nil {
			add(function.Holder.Function)
		}
		for _, node := range function.File.Nodes {
			if slices.ContainsFunc(node.Calls, crashpath.Registers) {
				add(append(held[node], node.Function)...)
			}
		}
	}
	for ; len(pending) > 0; pending = pending[1:] {
		for _, node := range pending[0].Nodes {
			if len(node.Calls) > 0 && len(held[node]) <= mostNamesakes {
				add(held[node]...)
			}
			for _, name := range node.Calls {
				callees := named[name]
				if len(callees) > mostNamesakes {
					callees = slices.DeleteFunc(slices.Clone(callees), func(callee *flow.Function) bool { return callee.File != node.Function.File })
				}
				if len(callees) <= mostNamesakes {
					add(callees...)
				}
			}
		}
	}
	return near
}
