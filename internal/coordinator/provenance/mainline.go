package provenance

import (
	"cmp"
	"math"
	"regexp"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/recording"
)

// A value has many causes, and a story tells one line of them. Going back from each node, it takes
// the input that is most likely to be the wrong one; at a constant, the branch that led there.

// A hop is one node of the main line.
type hop struct {
	id graph.ID
	// carried is the Field or excerpt whose text went through the node, if that is why it is on the line.
	carried graph.ID
	// decides says that the next node ran because of this one.
	decides bool
	// aside is the line that ends at the branch which chose this node, if that is worth telling.
	aside []hop
}

// mostDecisions bounds the branches that a story goes back through. Each is a weaker reason than the last.
const mostDecisions = 2

// mainLine returns the line that ends at a node, latest first.
func (s *slice) mainLine(id graph.ID) (line []hop) {
	decisions, decides, lacked, reshaped := 0, false, false, false
	for id != 0 && id >= s.since {
		line = append(line, hop{id: id, decides: decides})
		node := s.At(id)
		if node.Kind == graph.Field {
			for _, from := range s.route(node) {
				line = append(line, hop{id: from, carried: id})
			}
		}
		next := s.likeliestInput(id)
		if e := s.excerptOf(id); e != nil {
			next = s.best(id, e.parts)
			line = append(line, s.carrying(e, id, next)...)
		} else if reshaped {
			next = 0
		}
		if decides = false; !s.dataOnly && decisions < mostDecisions && (!lacked || next == 0) {
			if decider := s.decider(id, next, reshaped || lacked || node.Kind == graph.Result && node.Computed); decider != 0 {
				next, decides = decider, true
				decisions++
			}
		}
		// An object that lacks something is followed to where it was made.
		reshaped = !decides && (s.readsShape(node) || node.Kind == graph.Result && s.At(next).Kind == graph.Store && next == s.removal(node))
		id, lacked = next, !decides && (node.Kind == graph.Absent || s.counts(node) && !reshaped || lacked && s.copies(id))
	}
	return line
}

// carrying returns the hops between an excerpt and its part. Where the part went into the text, and
// what the app did to that, are told as such.
func (s *slice) carrying(e *excerpt, id, part graph.ID) (hops []hop) {
	for _, from := range s.way(e, part) {
		if hops = append(hops, hop{id: from, carried: id}); s.own(from) || !s.copies(from) && s.sameStatement(from, e.takers[part]) {
			hops[len(hops)-1].carried = 0
		}
	}
	return hops
}

// decider returns the branch that says more of a node than its input does, or 0: one that picked a
// constant, led to a throw, or skipped the assignment that would have replaced a constant.
// shaped says that the node is on the line for what it left an object holding.
func (s *slice) decider(id, input graph.ID, shaped bool) graph.ID {
	node := s.At(id)
	isConstant := input == 0 || s.isConstant(input)
	// A library that hands the app's own value back has decided nothing of note.
	first := s.firstCopy(input)
	isApps := s.own(first)
	if isConstant && s.At(first).Kind == graph.Return && s.guard(s.At(first), false) != 0 {
		return 0 // What made a function return the constant says more than what left it alone afterwards.
	}
	if skipped := s.plainOmission(id); skipped != 0 && (s.own(skipped) || !isApps) &&
		(isConstant && !s.readsShape(node) || node.Kind == graph.Absent && s.At(input).Kind != graph.Delete && node.B == 0) {
		return skipped
	}
	if node.Kind == graph.Choice && node.Site != 0 && isConstant && (s.own(id) || !isApps) {
		return node.Control
	}
	raises := node.Kind == graph.Throw || node.Kind == graph.Fault || node.Kind == graph.Moment
	if input != 0 || !raises && !shaped && (node.Value.Type() == graph.Reference || node.Kind.IsCell() || node.Kind == graph.Event || node.Kind == graph.Result) {
		return 0
	}
	guard := s.guard(node, raises)
	if shaped && !s.own(guard) && (s.own(id) || node.Kind != graph.Make) {
		return 0
	}
	return guard
}

// guard returns the branch around a node. For a throw it looks out through the calls, and past the
// tests that failed on the way to one that held: those tend only to choose the message.
func (s *slice) guard(node *graph.Node, raises bool) (nearest graph.ID) {
	const farthest = 12
	for at, passed := node.Control, 0; at != 0 && passed < farthest; at = s.At(at).Control {
		cause := s.At(at)
		if cause.Kind != graph.Branch && cause.Kind != graph.Catch && !raises {
			break
		}
		if cause.Kind != graph.Catch && (cause.Kind != graph.Branch || cause.A|cause.B == 0) {
			continue
		}
		if !raises || s.own(at) || s.IsTruthy(cause.Value) && (nearest == 0 || s.Activation(at) != s.Activation(nearest)) {
			return at
		}
		nearest, passed = cmp.Or(nearest, at), passed+1
	}
	return nearest
}

// isConstant reports whether a value is a copy of one that was written in the code.
func (s *slice) isConstant(id graph.ID) bool {
	for ; s.copies(id); id = s.At(id).A {
		if kind := s.At(id).Kind; kind == graph.Choice || kind == graph.Field || kind == graph.Catch || kind == graph.Throw {
			return false
		}
	}
	node := s.At(id)
	return node.Site != 0 && !node.Kind.IsCell() && node.Kind != graph.Result && (s.isLiteral(node) || node.A|node.B == 0)
}

// isLiteral is true of the making of an object, unless a built-in has made it out of values, as `new Date(time)` does.
func (v view) isLiteral(node *graph.Node) bool {
	return node.Kind == graph.Make && !node.Computed && (node.B == 0 || strings.HasPrefix(v.Show(node.B), "function"))
}

// firstCopy returns the node whose value another only passes on.
func (v view) firstCopy(id graph.ID) graph.ID {
	for v.copies(id) {
		id = v.At(id).A
	}
	return id
}

// chosenClass returns the tag of a constructor if a branch picked it, or else 0.
func (s *slice) chosenClass(class graph.ID) graph.ID {
	for id := class; s.copies(id); id = s.At(id).A {
		if s.At(id).Kind == graph.Choice {
			return class
		}
	}
	return 0
}

// inputs lists the visible nodes that a node's value was made from.
func (v view) inputs(id graph.ID) []graph.ID {
	node := v.At(id)
	if node.Kind == graph.Field {
		return v.shown(node.A)
	}
	return append(v.shown(node.A), v.shown(node.B)...)
}

func (s *slice) likeliestInput(id graph.ID) graph.ID {
	node := s.At(id)
	switch {
	case node.Kind == graph.Event:
		return s.replyFromStore(id)
	case s.isTyping(id):
		return 0
	case node.Kind == graph.Make && node.Computed:
		return s.whyRefused(id)
	case node.Kind == graph.Result && node.Computed:
		return 0
	case node.Kind == graph.Result && (node.Value == 0 || node.Value == graph.NumberValue(-1)) && s.removal(node) != 0:
		return s.removal(node)
	case node.Kind == graph.CellRead && node.B != 0 && s.At(node.A).Kind == graph.Input && s.Length(node.Value) == 0:
		return s.best(id, s.shown(node.B)) // Nothing was ever stored under that key.
	case node.Kind == graph.Read && !s.dataOnly && enumMember.MatchString(s.name(id)) && s.isConstant(id) && s.At(node.Control).Kind == graph.Branch:
		return 0 // What picked the member says more than its definition.
	case node.Kind == graph.Throw && node.Site != 0 && !s.dataOnly && s.isFreshError(node.A):
		return 0 // The message would only repeat what the test found.
	case node.Kind == graph.Absent:
		return s.whyAbsent(node)
	case node.Kind == graph.Branch && s.staleConjunct(id) != 0:
		return s.staleConjunct(id)
	case node.Kind == graph.Fault && s.At(node.A).Kind == graph.CellWrite: // The DOM has refused a node for where it is.
		return node.A
	case node.Kind == graph.Fault && len(s.shown(node.A)) == 1 && s.suspicion(id, node.A) >= s.suspicion(id, s.best(id, s.shown(node.B))):
		return s.shown(node.A)[0]
	case node.Kind == graph.Read && node.B != 0 && s.isTableLookup(node):
		return s.best(id, s.shown(node.B))
	case s.copies(id) && len(s.shown(node.A)) == 1:
		return s.shown(node.A)[0]
	case s.isLiteral(node) && node.A == 0:
		return s.chosenClass(node.B)
	}
	return s.best(id, s.inputs(id))
}

// replyFromStore returns the read that an event's bytes tell of, if they are from Redis. A client
// makes numbers and null out of bytes, so no string links them.
func (s *slice) replyFromStore(event graph.ID) graph.ID {
	sends := s.shown(s.At(event).A)
	if len(sends) == 0 || s.StepOf(sends[0]).Kind != recording.Redis {
		return 0
	}
	return s.best(0, s.shown(s.At(sends[len(sends)-1]).A))
}

var dateSetter = regexp.MustCompile(`\.set(UTC)?(Time|FullYear|Month|Date|Hours|Minutes|Seconds|Milliseconds)$`)

var enumMember = regexp.MustCompile(`^[A-Z]\w*\.[A-Z]\w*$`)

// isTyping reports whether a node is a change that the user made to a form.
func (v view) isTyping(id graph.ID) bool {
	node, step := v.At(id), v.StepOf(id)
	return node.Kind == graph.CellWrite && node.Site == 0 && step.Kind == recording.Browser && (step.Event.Kind == "input" || step.Event.Kind == "change")
}

// isFreshError reports whether a thrown value was made to be thrown, and is not being thrown on.
func (s *slice) isFreshError(id graph.ID) bool {
	for ; s.copies(id); id = s.At(id).A {
		if kind := s.At(id).Kind; kind == graph.Catch || kind == graph.Throw {
			return false
		}
	}
	return s.At(id).Kind != graph.Fault && (s.At(id).Kind != graph.Make || !s.At(id).Computed)
}

// whyRefused picks the cause of an error of the runtime's. A plain Error from a method is about the
// state that an earlier call has left; any other is about what it was given.
func (s *slice) whyRefused(id graph.ID) graph.ID {
	node := s.At(id)
	if node.A != 0 && (node.B == 0 || strings.HasPrefix(s.Show(id), "Error")) {
		return node.A
	}
	return s.best(id, s.shown(node.B))
}

// isTableLookup reports whether a read found a constant by a key that came from afar. Then the key says more.
func (s *slice) isTableLookup(read *graph.Node) bool {
	return s.reach(read.A) < fromOutside && s.reach(read.B) >= fromOutside && s.At(read.B).Value.Type() == graph.String
}

// whyAbsent picks between what deleted the key, the key itself, and the object.
func (s *slice) whyAbsent(node *graph.Node) graph.ID {
	keys, bases := s.shown(node.B), s.shown(node.Base)
	switch cause := s.At(node.A); {
	case cause.Kind == graph.Delete || cause.Kind == graph.Store:
		return node.A
	case len(keys) > 0 && (s.At(keys[0]).Value.Type() != graph.Number || isOdd(s.At(keys[0]).Value) || s.reach(keys[0]) > s.reach(node.Base)):
		return keys[0]
	case cause.Kind == graph.Join && len(s.shown(cause.B)) > 0: // It is a copy of another that lacked the key.
		return s.best(0, s.shown(cause.B))
	case len(bases) > 0:
		return bases[0]
	}
	return s.best(0, s.shown(node.A))
}

func (s *slice) best(of graph.ID, inputs []graph.ID) (best graph.ID) {
	const mostWeighed = 64
	top := -1
	for _, id := range inputs[max(0, len(inputs)-mostWeighed):] {
		if score := s.suspicion(of, id); score > top || score == top && id > best {
			best, top = id, score
		}
	}
	return best
}

// The weights of what makes an input suspect, least first.
const (
	fromOutside = 1000 << iota
	fromAnotherHost
	repeated
	odd
)

func (s *slice) suspicion(of, input graph.ID) int {
	if input == 0 {
		return -1
	}
	score, value, result := s.reach(input), s.At(input).Value, s.At(of).Value
	// A built-in that has made an object has done without the argument that was left out.
	isSpare := s.At(of).Kind == graph.Result && result.Type() == graph.Reference && s.At(s.firstCopy(input)).Kind == graph.Unset
	if isOdd(value) && !isSpare && s.At(input).Kind != graph.Event && s.At(input).Kind != graph.Delete || s.At(of).Kind == graph.Fault && value.Type() == graph.Reference && s.At(input).Kind != graph.Make {
		score += odd
	}
	if s.At(input).Kind == graph.Result && dateSetter.MatchString(s.SiteOf(input).Callee) {
		score += fromOutside // What changed a date says more than what made it.
	}
	if value.Type() == graph.Boolean && s.mixesTypes(input) || value.Type() == graph.String && result.Type() == graph.Boolean && s.mixesTypes(of) {
		score += odd
	}
	if value.Type() == graph.Number && value.Number() == 0 && isOdd(result) && result.Type() == graph.Number {
		score += repeated // It may be what was divided by.
	}
	if value.Type() == graph.String && result.Type() == graph.String {
		part, _ := s.Text(value)
		if text, _ := s.Text(result); part != "" && (strings.Contains(text, part) || strings.Contains(part, text)) {
			score += repeated
		}
	}
	return score
}

// isOdd is true of the values that most often mean that something has gone wrong.
func isOdd(value graph.Value) bool {
	if value.Type() == graph.Number {
		return math.IsNaN(value.Number()) || math.IsInf(value.Number(), 0)
	}
	return value.Type() == graph.Undefined || value.Type() == graph.Null
}

// reach weighs how far a value has come.
func (s *slice) reach(id graph.ID) (score int) {
	const farthest = 300
	hostName := s.StepOf(id).Host
	for hops := 0; id != 0 && hops < farthest; hops++ {
		node := s.At(id)
		switch {
		case s.StepOf(id).Host != hostName:
			return fromAnotherHost + fromOutside
		case node.Kind == graph.Input, node.Kind == graph.Event, node.Kind == graph.CellWrite && node.Site == 0:
			return fromOutside + hops
		}
		if score++; node.A != 0 {
			id = node.A
		} else {
			id = node.B
		}
	}
	return score
}

// staleConjunct returns the read, in an earlier part of a test such as `a && b`, of a value that a
// skipped assignment would have changed; or 0.
func (s *slice) staleConjunct(test graph.ID) graph.ID {
	for _, part := range s.conjuncts(test) {
		if s.plainOmission(s.At(part).A) != 0 {
			return s.At(part).A
		}
	}
	return 0
}
