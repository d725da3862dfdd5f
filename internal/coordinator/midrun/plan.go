// Package midrun makes edits take effect partway through a run: code that is switched at an event,
// and statements that are run at an event or a point.
//
// What a host must know before it compiles anything is a Plan, kept among its files. The rest comes
// as events of recording.KindEdit. A saved run has both, and so replays as any recording does.
package midrun

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/point"
	"github.com/retake-debugger/retake/internal/recording"
)

const planPath = "retake:edits"

// A Plan is one host's edits that need its code to be rewritten. It is stored.
type Plan struct {
	// Earlier holds, by name, the text that a file has until an Action switches it.
	Earlier map[string]string `json:"earlier,omitempty"`
	Probes  []Probe           `json:"probes,omitempty"`
}

// A Probe is code to run before a line.
type Probe struct {
	File   string `json:"file"`
	Line   int    `json:"line"`
	Column int    `json:"column,omitempty"`
	// Hit picks one execution of the line, counted from 1. With 0, the code runs at all of them.
	Hit int `json:"hit,omitempty"`
	// Condition, if set, must also be truthy there.
	Condition string `json:"condition,omitempty"`
	Code      string `json:"code"`
}

func (p Probe) point() point.Point {
	return point.Point{File: p.File, Line: p.Line, Column: p.Column, Hit: p.Hit}
}

// An Action is the Data of an edit event. It is stored.
type Action struct {
	// Switch names files whose functions run their new bodies from now on.
	Switch []string `json:"switch,omitempty"`
	// Run is a script for the global scope, or a command for Redis.
	Run string `json:"run,omitempty"`
}

func planIndex(log *recording.Log) int {
	return slices.IndexFunc(log.Files, func(file recording.File) bool { return file.Path == planPath })
}

// ReadPlan returns a host's plan, which is empty for one that was really recorded.
func ReadPlan(rec *recording.Recording, log *recording.Log) (*Plan, error) {
	plan := &Plan{Earlier: map[string]string{}}
	at := planIndex(log)
	if at < 0 {
		return plan, nil
	}
	content, err := rec.Blob(log.Files[at].Blob)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(content, plan); err != nil {
		return nil, fmt.Errorf("the stored edits of %s are damaged: %w", log.Name, err)
	}
	return plan, nil
}

// Store puts the plan in a log of a view.
func (p *Plan) Store(view *recording.Recording, log *recording.Log) error {
	content, err := json.Marshal(p)
	if err != nil {
		return err
	}
	if planIndex(log) < 0 {
		log.Files = append(log.Files, recording.File{Path: planPath})
	}
	view.SetFile(&log.Files[planIndex(log)], content)
	return nil
}
