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
)

// version is part of a policy's ID. It changes when numbering or the woven code does, so that a
// dump is never read with the wrong model.
const version = 1

// PathsKept is how many finished acyclic paths a frame remembers.
const PathsKept = 4

// A Mode is a set of things to trace in a function.
type Mode uint8

// The modes.
const (
	// Functions, Calls and Statements note, for the whole process, that the function, each of its
	// statements that calls something, or each of its statements has been started.
	Functions Mode = 1 << iota
	Calls
	Statements
	// Frames also keeps Calls or Statements for each call in progress.
	Frames
	// Paths keeps the last acyclic paths of each call in progress.
	Paths
	// Trace logs every statement in the ring, and marks objects with where they were made.
	Trace
)

// Covers reports whether a mode notes that a node has been started.
func (m Mode) Covers(node *flow.Node) bool {
	if node.Kind == flow.Entry {
		return m&(Functions|Calls|Statements) != 0
	}
	return Hooked(node) && (m&Statements != 0 || m&Calls != 0 && len(node.Calls) > 0)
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
}

// A FilePolicy is for one text of one file.
type FilePolicy struct {
	Name string `json:"name"`
	Hash string `json:"hash"`
	// Modes has one for each function.
	Modes []Mode `json:"modes"`
	// Base is added to the IDs of the file's nodes, so that they differ from other files'.
	Base int `json:"base"`
	// Probes holds, by node, values to look at before it runs: a variable or `this`, and then property names.
	Probes map[int][][]string `json:"probes,omitempty"`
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
