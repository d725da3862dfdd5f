// Package weave adds field mode's tracing to sources that are to run in Node or a browser.
//
// It only inserts, never a newline, and always between two marker comments. So lines stay as they
// are, and the agent can undo it for columns and for Function.prototype.toString.
package weave

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/dop251/goja/ast"

	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// version is part of a policy's ID. It changes when numbering or the woven code does, so that a
// dump is never read with the wrong model.
const version = 6

// PathsKept is how many finished acyclic paths a frame remembers.
const PathsKept = 4

// A Mode is a set of things to trace in a function.
type Mode uint8

// The modes.
const (
	// Functions, Calls and Statements note, for the whole process, that the function, each straight
	// run of its statements with a call in it, or each of its statements has been started.
	Functions Mode = 1 << iota
	Calls
	Statements
	// Frames also keeps Calls or Statements for each call in progress.
	Frames
	// Paths keeps the last acyclic paths of each call in progress.
	Paths
	// Trace logs every statement in the ring.
	Trace
	// Values treats every statement as one of a file's Makers and Passers.
	Values
)

// Covers reports whether a mode notes that a node has been started.
func (m Mode) Covers(node *flow.Node) bool {
	if node.Kind == flow.Entry {
		return m&(Functions|Calls|Statements) != 0
	}
	// A top level runs once, so there every statement can be afforded.
	return Hooked(node) && (m&Statements != 0 || m&Calls != 0 && (node.Leads || node.Function.Holder == nil))
}

// Hooked reports whether a node has a place for code before it.
func Hooked(node *flow.Node) bool {
	return (node.Kind == flow.Plain || node.Kind == flow.Branch) && node.Span.End > 0
}

// A Policy says what a process traces.
type Policy struct {
	// Crash is the ID of the crash that it is meant to explain, if any, and Round counts the policies for that from 1.
	Crash string       `json:"crash,omitempty"`
	Round int          `json:"round,omitempty"`
	Files []FilePolicy `json:"files"`
	// Keys are the properties whose writes are logged.
	Keys []string `json:"keys,omitempty"`
	// AllWrites logs those of every property, and Returns keeps what Passers return.
	AllWrites bool `json:"allWrites,omitempty"`
	Returns   bool `json:"returns,omitempty"`
	// Computed logs writes under computed keys even in functions that are not traced, such as those that copy objects.
	Computed bool `json:"computed,omitempty"`
	// Throws takes a stack at each throw, for a crash whose error has none in the app.
	Throws bool `json:"throws,omitempty"`
}

// A FilePolicy is for one text of one file.
type FilePolicy struct {
	Name string `json:"name"`
	Hash string `json:"hash"`
	// Modes has one for each function.
	Modes []Mode `json:"modes"`
	// Base is added to the IDs of the file's nodes, so that they differ from other files'.
	Base int `json:"base"`
	// SlotBase does the same for its slots.
	SlotBase int `json:"slotBase"`
	// Makers are the nodes whose objects are marked, and Passers those that keep where they read a value from. Both are sorted.
	Makers  []int `json:"makers,omitempty"`
	Passers []int `json:"passers,omitempty"`
	// Suspects are looked at before a node runs.
	Suspects []Suspect `json:"suspects,omitempty"`
	// Crash is where the crash is expected, if in this file.
	Crash *Site `json:"crash,omitempty"`
}

// A Suspect is an expression of the node Of, that is evaluated before the node At.
type Suspect struct {
	At   int         `json:"at"`
	Of   int         `json:"of"`
	Span syntax.Span `json:"span"`
}

// A Site is a node at which the slots are set aside, so that what runs between the error and its
// report cannot change them. That is done before the node if it Makes the error, and else when one leaves it.
type Site struct {
	Node  int  `json:"node"`
	Makes bool `json:"makes,omitempty"`
}

func (f *FilePolicy) lists(nodes []int, node *flow.Node) bool {
	mode := f.Modes[node.Function.Index]
	_, listed := slices.BinarySearch(nodes, node.ID)
	return listed || mode&Values != 0
}

// ID names a policy by its content.
func (p *Policy) ID() string {
	text, _ := json.Marshal(p) // It holds only strings and numbers.
	return fmt.Sprintf("%.6x", sha256.Sum256(append(text, version)))
}

// Handle is the global through which woven code reaches the agent.
func (p *Policy) Handle() string { return "$retake" + p.ID() }

// Mode returns what is traced in a function. A top level has no frame of its own to keep anything
// in, and nor has a function whose declarations would change their meaning inside a try block.
func (f *FilePolicy) Mode(function *flow.Function) Mode {
	mode := f.Modes[function.Index]
	switch {
	case function.Dynamic:
		return 0
	case function.Holder == nil:
		return mode &^ (Frames | Paths)
	case mode&(Frames|Paths|Trace) != 0 && redeclares(function):
		return mode &^ (Frames | Paths | Trace)
	}
	return mode
}

func redeclares(function *flow.Function) bool {
	var declared []string
	for _, node := range function.Nodes {
		declared = append(declared, node.Declares...)
	}
	slices.Sort(declared)
	for _, part := range function.Entry.Parts {
		if hoisted, is := part.(*ast.FunctionDeclaration); is {
			name := hoisted.Function.Name.Name.String()
			if at, _ := slices.BinarySearch(declared, name); at+1 < len(declared) && declared[at+1] == name {
				return true
			}
		}
	}
	return false
}
