package debug

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js"
	"github.com/retake-debugger/retake/internal/coordinator/preview"
)

const (
	// lookBack is how many steps back, of each kind, find their variables kept.
	lookBack = 1000
	mostKept = 6000
)

// A Scope is the variables of one function, or of the scripts' top level.
type Scope struct {
	// Name is "Local", "Closure" or "Script".
	Name      string     `json:"name"`
	Variables []Variable `json:"variables"`
}

// A Variable is a variable, a property or the result of an expression.
type Variable struct {
	Name string `json:"name"`
	preview.Value
	// Handle is what Properties takes, at the same position and frame.
	Handle Handle `json:"handle"`
}

// A Handle is the way to a value: from an expression or, with none, from the list of scopes, and
// then by places in lists of properties.
type Handle struct {
	Expression string `json:"expression,omitempty"`
	Path       []int  `json:"path"`
}

func (h Handle) child(n int) Handle { return Handle{h.Expression, append(slices.Clip(h.Path), n)} }

// Scopes returns the variables that a frame of the stack can reach, without the global object's.
func (s *Session) Scopes(ctx context.Context, at Position, frame int) ([]Scope, error) {
	here, err := s.spot(at)
	if err != nil {
		return nil, err
	}
	if kept, known := s.kept[here.moment]; known && frame == 0 && !s.index.atEnd(here) {
		return kept, nil
	}
	if len(s.kept) > mostKept {
		clear(s.kept)
	}
	c, err := s.seek(ctx, here, s.stepsBack(here))
	if err != nil {
		return nil, err
	}
	caller, err := c.caller(frame)
	if errors.Is(err, errNoScript) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return describeScopes(caller), nil
}

// stepsBack returns the moments to which steps back from a spot would lead.
func (s *Session) stepsBack(from spot) map[int]bool {
	moments := map[int]bool{from.moment: !s.index.atEnd(from)}
	for _, move := range []Move{Into, Over, Out} {
		at, reason := from, "step"
		for n := 0; n < lookBack && reason == "step"; n++ {
			at, reason = s.stepTarget(at, move, true)
			moments[at.moment] = !s.index.atEnd(at)
		}
	}
	return moments
}

func (s *Session) keepScopes(moment int, caller openCall) {
	if _, known := s.kept[moment]; !known {
		s.kept[moment] = describeScopes(caller)
	}
}

func variableLists(caller openCall) (lists [][]js.Variable, names []string) {
	functions, script := caller.Variables()
	for i, variables := range functions {
		// Every plain call in sloppy code has that receiver.
		variables = slices.DeleteFunc(variables, func(v js.Variable) bool { return v.Name == "this" && v.Value == caller.Realm().VM.GlobalObject() })
		if i == 0 {
			lists, names = append(lists, variables), append(names, "Local")
		} else if len(variables) > 0 {
			lists, names = append(lists, variables), append(names, "Closure")
		}
	}
	if len(script) > 0 {
		lists, names = append(lists, script), append(names, "Script")
	}
	return lists, names
}

func describeScopes(caller openCall) []Scope {
	lists, names := variableLists(caller)
	scopes := make([]Scope, len(lists))
	for i, list := range lists {
		scopes[i] = Scope{Name: names[i], Variables: make([]Variable, len(list))}
		for j, variable := range list {
			scopes[i].Variables[j] = Variable{variable.Name, preview.Describe(caller.Realm(), variable.Value), Handle{Path: []int{i, j}}}
		}
	}
	return scopes
}

var errStaleHandle = errors.New("that value is not there at this position; ask for the scopes again")

// Properties lists what a value holds.
func (s *Session) Properties(ctx context.Context, at Position, frame int, handle Handle) ([]Variable, error) {
	c, caller, err := s.pause(ctx, at, frame)
	if err != nil {
		return nil, err
	}
	var value goja.Value
	path := handle.Path
	if lists, _ := variableLists(caller); handle.Expression != "" {
		if value, err = c.recall(ctx, caller, frame, handle.Expression); err != nil {
			return nil, err
		}
	} else if len(path) >= 2 && within(lists, path[0]) && within(lists[path[0]], path[1]) {
		value, path = lists[path[0]][path[1]].Value, path[2:]
	} else {
		return nil, errStaleHandle
	}
	properties := preview.Properties(value)
	for _, n := range path {
		if !within(properties, n) {
			return nil, errStaleHandle
		}
		properties = preview.Properties(properties[n].Value)
	}
	variables := make([]Variable, len(properties))
	for i, property := range properties {
		variables[i] = Variable{property.Name, preview.Value{Type: "accessor", Preview: "(getter)"}, handle.child(i)}
		if !property.Accessor {
			variables[i].Value = preview.Describe(caller.Realm(), property.Value)
		}
	}
	return variables, nil
}

func within[T any](list []T, n int) bool { return n >= 0 && n < len(list) }

func (s *Session) pause(ctx context.Context, at Position, frame int) (*cursor, openCall, error) {
	here, err := s.spot(at)
	if err != nil {
		return nil, openCall{}, err
	}
	c, err := s.seek(ctx, here, nil)
	if err != nil {
		return nil, openCall{}, fmt.Errorf("going to %s: %w", at, err)
	}
	caller, err := c.caller(frame)
	return c, caller, err
}
