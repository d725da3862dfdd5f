package field

import (
	"regexp"
	"slices"

	"github.com/dop251/goja/ast"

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
	// The same goes for a property with more writes than this.
	mostWriters = 32
)

var wantedKey = regexp.MustCompile(`\.([\w$]+) is not `)

// policyFor traces the stack and where the suspect value may have come from or, in the last round, everything.
func (p *program) policyFor(report Report, round int) *weave.Policy {
	var files []*flow.File
	for _, source := range p.sources {
		if model := p.model(source.Name); model != nil {
			files = append(files, model)
		}
	}
	suspicion, last := postmortem.Suspect(report.Message, report.Frames), round >= lastRound
	policy := &weave.Policy{Round: round, Throws: report.Stackless, Returns: last, AllWrites: last || suspicion.Whole}
	if match := wantedKey.FindStringSubmatch(report.Message); match != nil {
		policy.Keys = append(policy.Keys, match[1])
	}
	s := newSearch(files, report.Frames)
	for _, expression := range suspicion.Expressions {
		chain := weave.Chain(expression)
		for _, link := range chain {
			if _, key := weave.Member(link); key != "" {
				policy.Keys = append(policy.Keys, key)
			}
		}
		policy.Returns = policy.Returns || chain == nil
		s.value(suspicion.Of, expression, false)
	}
	policy.Keys, policy.Computed = append(policy.Keys, s.keys...), s.lost || len(s.keys) > 0
	modes := s.modes(policy.Keys)
	for _, file := range files {
		own := p.filePolicy(file, func(function *flow.Function) weave.Mode {
			switch {
			case last:
				return modes[function] | weave.Trace | weave.Values
			case report.Stackless && slices.ContainsFunc(function.Nodes, throws):
				return weave.Calls
			}
			return modes[function]
		})
		if own != nil {
			s.complete(own, file, suspicion)
			policy.Files = append(policy.Files, *own)
		}
	}
	return policy
}

func throws(node *flow.Node) bool {
	_, is := node.Statement.(*ast.ThrowStatement)
	return is
}

// complete adds to a file's policy what goes by statement, and coverage for the light analysis.
func (s *search) complete(own *weave.FilePolicy, file *flow.File, suspicion postmortem.Suspicion) {
	for i := range own.Modes {
		own.Modes[i] |= weave.Calls
	}
	for _, node := range file.Nodes {
		if s.makers[node] {
			own.Makers = append(own.Makers, node.ID)
		}
		if s.passers[node] {
			own.Passers = append(own.Passers, node.ID)
		}
	}
	if suspicion.Top != nil && suspicion.Top.Function.File == file {
		own.Crash = &weave.Site{Node: suspicion.Top.ID, Makes: suspicion.MadeByCode}
	}
	for _, expression := range suspicion.Expressions {
		if suspicion.Node.Function.File == file {
			own.Suspects = append(own.Suspects, weave.Suspect{At: suspicion.Node.ID, Of: suspicion.Of.ID, Span: file.Span(expression)})
		}
	}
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

// modes chooses the functions of the first round: the stack, those that the search went through with
// their callers, those that write the keys, and listeners. Callees are added if the search lost the value.
func (s *search) modes(keys []string) map[*flow.Function]weave.Mode {
	modes, pending := map[*flow.Function]weave.Mode{}, []*flow.Function(nil)
	adding := func(mode weave.Mode) func(...*flow.Function) {
		return func(functions ...*flow.Function) {
			for _, function := range functions {
				if had := modes[function]; had&mode != mode && (had != 0 || len(modes) < mostTraced) {
					modes[function], pending = had|mode, append(pending, function)
				}
			}
		}
	}
	var onStack []*flow.Function
	for _, node := range s.stack {
		onStack = append(onStack, node.Function)
	}
	adding(weave.Trace | weave.Frames | weave.Paths)(onStack...)
	add := adding(weave.Trace)
	pending = nil
	add(s.visited...)
	for _, key := range keys {
		for _, write := range s.assignments[key][:min(len(s.assignments[key]), mostWriters)] {
			add(write.Function)
		}
	}
	// The path shows the calls that the object was made in.
	for ; len(pending) > 0 && len(modes) < mostTraced/2; pending = pending[1:] {
		for _, site := range s.callers(pending[0]) {
			add(site.node.Function)
		}
	}
	for _, function := range onStack {
		if function.Holder != nil {
			add(function.Holder.Function)
		}
		for _, node := range function.File.Nodes {
			if slices.ContainsFunc(node.Calls, crashpath.Registers) {
				add(append(s.held[node], node.Function)...)
			}
		}
	}
	if pending, add = nil, adding(weave.Trace|weave.Values); s.lost {
		add(append(onStack, s.visited...)...)
	}
	for ; len(pending) > 0; pending = pending[1:] {
		for _, node := range pending[0].Nodes {
			if len(node.Calls) > 0 && len(s.held[node]) <= mostNamesakes {
				add(s.held[node]...)
			}
			for _, name := range node.Calls {
				callees, _ := s.callees(name, node.Function.File)
				add(callees...)
			}
		}
	}
	return modes
}
