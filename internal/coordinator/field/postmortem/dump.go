// Package postmortem reads what field mode's agent kept until a crash. It works out the crash path,
// and what may have run and may have mattered. A dump comes from a stranger's browser as easily as
// from one's own server, so no number in it is trusted.
package postmortem

import (
	"sort"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
)

// A Dump is the twin of what agent/field/shared/tracer.ts gives. Its numbers are nodes', each plus its file's base.
type Dump struct {
	// Time counts the labels that were ever logged, modulo 2³⁰, and Ring holds the latest.
	Time    int   `json:"time"`
	Ring    []int `json:"ring"`
	Covered []int `json:"covered"`
	// Frames holds the calls that exceptions have passed through, oldest first.
	Frames []Unwound `json:"frames"`
	// Slots holds what each had at the time At: a tap's value, or each value along a probe's chain.
	Slots map[int][]Seen `json:"slots"`
	At    int            `json:"at"`
	// ThrownAt is the throw statement that first threw the error, or 0.
	ThrownAt int `json:"thrownAt"`
}

// Unwound is what a call had kept when an exception left it.
type Unwound struct {
	At int `json:"at"`
	// Paths starts with the unfinished one, and goes back in time.
	Paths []int64 `json:"paths"`
	Seen  []int   `json:"seen"`
}

// Seen is a value. A Mark holds the node that made it, the place within that, and the Time then.
type Seen struct {
	Object bool    `json:"object"`
	Text   string  `json:"text"`
	Mark   *[3]int `json:"mark"`
	// Writes holds, in the same form, the latest changes to the properties that the policy names.
	// The middle number is, for a computed key, its place among the policy's Keys, from 1.
	Writes [][3]int `json:"writes"`
}

// A Frame is an entry of the error's stack. Node is nil if its file could not be modelled.
type Frame struct {
	Function string `json:"function"`
	File     string `json:"file"`
	Line     int    `json:"line"`
	Column   int    `json:"column"`

	Node *flow.Node `json:"-"`
}

func (f Frame) offset() int { return f.Node.Function.File.Offset(f.Line, f.Column) }

// A Case is one crash of a process that ran under a policy.
type Case struct {
	Message string
	// Stack holds the app's frames, innermost first.
	Stack []Frame
	Dump  *Dump
	// Files holds the files that ran woven, in the order of their bases.
	Files  []Woven
	Policy *weave.Policy
	// Everything says that the policy traced every function that it could.
	Everything bool
}

// Woven is a file and what was traced in it.
type Woven struct {
	*flow.File
	Policy *weave.FilePolicy
}

func (c *Case) node(number int) *flow.Node {
	at := sort.Search(len(c.Files), func(i int) bool { return c.Files[i].Policy.Base > number }) - 1
	if at < 0 || number-c.Files[at].Policy.Base >= len(c.Files[at].Nodes) {
		return nil
	}
	return c.Files[at].Nodes[number-c.Files[at].Policy.Base]
}

func (c *Case) policyOf(file *flow.File) *weave.FilePolicy {
	for _, each := range c.Files {
		if each.File == file {
			return each.Policy
		}
	}
	return nil
}

// number is the reverse of node, and is -1 in a file that was not woven.
func (c *Case) number(node *flow.Node) int {
	if policy := c.policyOf(node.Function.File); policy != nil {
		return policy.Base + node.ID
	}
	return -1
}

func (c *Case) mode(function *flow.Function) weave.Mode {
	if policy := c.policyOf(function.File); policy != nil {
		return policy.Mode(function)
	}
	return 0
}
