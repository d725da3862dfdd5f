package provenance

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/omission"
)

// Looking for omissions is guesswork, and dear. So it is done only for the reads nearest to the
// question, and only so far back.
const (
	mostOmissionSearches = 100
	mostOmissions        = 16
	farthestOmission     = 200_000
)

// An omitted is a branch that skipped code which could have changed a value before it was read.
type omitted struct {
	branch graph.ID
	chance omission.Chance
}

type skipKey struct {
	site    graph.SiteID
	outcome bool
	name    string
}

// stale returns the name of a variable or property whose value a node took, and since when that had stood.
func (s *slice) stale(id graph.ID) (name string, since graph.ID) {
	node := s.At(id)
	switch node.Kind {
	case graph.Read, graph.Absent:
		_, isIndex := node.Key.Index()
		if s.counts(node) || node.Kind == graph.Absent && (node.B != 0 || isIndex) {
			if holder := holderName.FindStringSubmatch(s.SiteOf(id).Name); holder != nil {
				return holder[1] + omission.Contents, s.Objects[node.Owner].Made
			}
		}
		if !isIndex && node.Key != 0 && node.A != 0 {
			if s.At(node.A).Kind != graph.Join {
				return s.assigned(id), node.A
			} else if node.Kind == graph.Absent {
				return s.assigned(id), s.At(node.A).A
			}
		}
	case graph.Unset:
		if !node.Computed {
			return s.SiteOf(id).Name, s.Activation(id)
		}
	case graph.Write:
		// A variable is read with no node, so it is the write that is asked about.
		if via := s.visits.at(id).via; via > id {
			return s.SiteOf(id).Name, id
		}
	}
	return "", 0
}

// holderName finds the list or table in `a.list.length`, `list[i]` or `table.get(key)`.
var holderName = regexp.MustCompile(`([\w$#]+)\s*(\.length|\.size|\[[^[]*\]|\.get\(.*\))$`)

// assigned names a node's variable or property as package omission does.
func (v view) assigned(id graph.ID) string {
	if v.At(id).Key == 0 {
		return cmp.Or(v.SiteOf(id).Name, ".")
	}
	name := "." + v.KeyName(v.At(id).Key)
	if owner, written := strings.CutSuffix(v.SiteOf(id).Name, name); written {
		name = owner[strings.LastIndex(owner, ".")+1:] + name
	}
	return name
}

// omissions lists the branches that left a value as it was until reader took it, latest first.
func (s *slice) omissions(id, reader graph.ID) (found []omitted) {
	name, since := s.stale(id)
	if name == "" || s.dataOnly {
		return nil
	}
	seen, step := map[graph.SiteID]bool{}, s.StepIndex(reader)
	hostName, budget := s.StepOf(reader).Host, farthestOmission
	for at := reader - 1; at > max(since, s.since) && budget > 0 && len(found) < mostOmissions; at, budget = at-1, budget-1 {
		node := s.At(at)
		if node.Kind == graph.Event {
			for step--; step >= 0 && s.Steps[step].Host != hostName; step-- {
				at = s.Steps[step].First
			}
		}
		if node.Kind != graph.Branch || seen[node.Site] {
			continue
		}
		key := skipKey{node.Site, s.IsTruthy(node.Value), name}
		chance, known := s.skips[key]
		if site := s.Site(node.Site); !known && site.Source != nil {
			chance = site.Source.Omissions.Skipped(int(site.Offset), len(site.Name), key.outcome, name)
			s.skips[key] = chance
		}
		if chance != omission.None && s.couldReach(at, id) {
			seen[node.Site], found = true, append(found, omitted{at, chance})
		}
	}
	return found
}

// couldReach rules out a branch in another script than a variable's own.
func (s *slice) couldReach(branch, read graph.ID) bool {
	kind := s.At(read).Kind
	return kind == graph.Read || kind == graph.Absent || s.SiteOf(branch).Source == s.SiteOf(read).Source
}

// readerOf returns the node that took the value which stale names.
func (s *slice) readerOf(id graph.ID) graph.ID {
	if s.At(id).Kind == graph.Write {
		return s.visits.at(id).via
	}
	return id
}

// noteOmissions finds those of a node that a search has come to, while it is still near the question.
func (s *slice) noteOmissions(id graph.ID) []omitted {
	if s.dataOnly || s.searches >= mostOmissionSearches {
		return nil
	}
	name, since := s.stale(id)
	reader := s.readerOf(id)
	if name == "" || reader-since < 2 {
		return nil
	}
	found := s.omissions(id, reader)
	if len(found) > 0 || reader-since > farthestOmission/100 {
		s.searches++
	}
	s.omitted[reader] = append(s.omitted[reader], found...)
	return found
}

// plainOmission returns a branch that skipped an assignment of the very name that a node read, or 0.
// It takes the latest, unless one has compared a number with a string.
func (s *slice) plainOmission(id graph.ID) (branch graph.ID) {
	for _, skipped := range s.omitted[id] {
		if skipped.chance == omission.Plainly && s.mixesTypes(skipped.branch) {
			return skipped.branch
		}
		if skipped.chance == omission.Plainly && branch == 0 {
			branch = skipped.branch
		}
	}
	return branch
}

var strictComparison = regexp.MustCompile(`^(.+?)\s*[=!]==\s*(.+)$`)

// mixesTypes reports whether a test is a strict comparison of a string with the number that it spells.
func (s *slice) mixesTypes(test graph.ID) bool {
	var numbers, texts []string
	if sides := strictComparison.FindStringSubmatch(s.SiteOf(test).Name); sides != nil {
		numbers = sides[1:]
	} else if s.At(test).Kind != graph.Return || !s.At(test).Computed { // A callback's verdict has its function's name.
		return false
	}
	for _, input := range s.inputs(test) {
		switch value := s.At(input).Value; value.Type() {
		case graph.Number:
			numbers = append(numbers, s.Show(input))
		case graph.String:
			text, _ := s.Text(value)
			texts = append(texts, text)
		}
	}
	return slices.ContainsFunc(texts, func(text string) bool {
		_, err := strconv.ParseFloat(text, 64)
		return err == nil && slices.Contains(numbers, text)
	})
}
