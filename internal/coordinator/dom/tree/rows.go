package tree

import (
	"strconv"
	"strings"
	"unicode/utf16"
)

// An edit that adds or removes a row may leave another row with the name of the one that the user
// pressed. The log has a gist of the text of each element above the target, which tells them apart.

// A gist covers this many nodes, and this many UTF-16 units of their text.
const (
	gistNodes = 24
	gistSize  = 64
)

// Gist is a hash of the start of a node's text. gistOf in agent/browser/dom/rows.ts is its twin.
func (n *Node) Gist() string {
	var units []uint16
	at := n
	for visited := 0; at != nil && visited < gistNodes; visited++ {
		if at.Type == Text {
			units = append(units, utf16.Encode([]rune(at.Data))...)
		}
		next := at.First
		for ; next == nil && at != n; at = at.Parent {
			next = at.Next
		}
		at = next
	}
	var sum uint32
	for _, unit := range units[:min(len(units), gistSize)] {
		sum = sum*31 + uint32(unit)
	}
	return strconv.FormatUint(uint64(sum), 36)
}

// A Match is where the target of a press is in a document that may have been edited.
type Match struct {
	// From is the start of the logged name, and To what now stands for that. Both are empty if the name holds.
	From, To string
	// IsGuess says that another element might as well be the target.
	IsGuess bool
}

// Rename gives the name that a logged one now has.
func (m Match) Rename(name string) string {
	if rest, ok := strings.CutPrefix(name, m.From); ok && m.From != "" && (rest == "" || strings.HasPrefix(rest, stepSeparator)) {
		return m.To + rest
	}
	return name
}

// MatchRows takes the same as CountsFor.
func (n *Node) MatchRows(name, upwards string) (match Match) {
	steps, levels, counts := strings.Split(name, stepSeparator), strings.Fields(upwards), CountsFor(name, upwards)
	at := n.Find(steps[0])
	for i := 1; i < len(steps) && at != nil; i++ {
		if steps[i] == shadowStep {
			at = at.Shadow
			continue
		}
		had, gist := counts[strings.Join(steps[:i], stepSeparator)], ""
		if level := len(steps) - 1 - i; level < len(levels) {
			_, gist, _ = strings.Cut(levels[level], ":")
		}
		named := at.findStep(steps[i], had)
		row, isGuess := at.findRow(steps[i], had, gist, named)
		if row != named || match.From != "" && row != nil {
			match.From, match.To = strings.Join(steps[:i+1], stepSeparator), NameOf(row)
		}
		at, match.IsGuess = row, match.IsGuess || isGuess
	}
	return match
}

// findRow chooses between the child that has a step's name and the one that has its text.
func (n *Node) findRow(step string, had int, gist string, named *Node) (row *Node, isGuess bool) {
	parts := stepPattern.FindStringSubmatch(step)
	if parts == nil || had == 0 {
		return named, false
	}
	var alike []*Node
	elements, sameTag := 0, 0
	for child := n.First; child != nil; child = child.Next {
		if child.Type == Element {
			elements++
		}
		if child.stepTag() != parts[1] {
			continue
		}
		if sameTag++; gist != "" && child.Gist() == gist {
			alike = append(alike, child)
		}
	}
	switch {
	case elements == had:
		// The user may have pressed the place or the text.
		return named, len(alike) == 1 && alike[0] != named
	case len(alike) == 1:
		return alike[0], false
	}
	return named, named != nil && (sameTag > 1 || elements < had && len(alike) == 0)
}
