package instrument

import (
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
)

// A branch controls what runs until its paths meet again: at its immediate post-dominator. That
// covers early returns, breaks and short circuits alike.

// isBranch reports whether an instruction either goes on or jumps by its operand.
func isBranch(name string) bool {
	return name != "jump" && strings.HasPrefix(name, "j") ||
		name == "enumNext" || name == "iterNext" || name == "asyncIterStep" || name == "asyncIterClose"
}

// handlerOf returns where a `try` goes on an exception, and whether that is a catch.
func handlerOf(try machine.Instruction, pc int) (handler int, catches bool) {
	if offset := int(machine.Operand(try, "catchOffset").Int()); offset > 0 {
		return pc + offset, true
	}
	return pc + int(machine.Operand(try, "finallyOffset").Int()), false
}

// successors returns where each instruction can lead. len(code) is the exit.
func successors(code []machine.Instruction, names []string) [][2]int {
	next := make([][2]int, len(code))
	var catches []int
	for pc, name := range names {
		for len(catches) > 0 && catches[len(catches)-1] <= pc {
			catches = catches[:len(catches)-1]
		}
		first, second := pc+1, pc+1
		switch {
		case name == "jump":
			first = pc + machine.Count(code[pc])
			second = first
		case isBranch(name):
			second = pc + machine.Count(code[pc])
		case name == "try":
			if handler, catching := handlerOf(code[pc], pc); catching {
				second, catches = handler, append(catches, handler)
			}
		case name == "throw" && len(catches) > 0:
			first, second = catches[len(catches)-1], catches[len(catches)-1]
		case name == "throw", name == "ret", name == "cret":
			first, second = len(code), len(code)
		}
		next[pc] = [2]int{min(max(first, 0), len(code)), min(max(second, 0), len(code))}
	}
	return next
}

// meetingPoints returns each instruction's immediate post-dominator, by the iterative method of
// Cooper, Harvey and Kennedy. Code that never ends gets the exit.
func meetingPoints(next [][2]int) []int {
	exit := len(next)
	order, rank := backwardOrder(next)
	meets := slices.Repeat([]int{-1}, exit+1)
	meets[exit] = exit
	for changed := true; changed; {
		changed = false
		for _, pc := range slices.Backward(order[:len(order)-1]) {
			a, b := next[pc][0], next[pc][1]
			if meets[a] < 0 {
				a = b
			} else if meets[b] < 0 {
				b = a
			}
			for a != b {
				if rank[a] < rank[b] {
					a = meets[a]
				} else {
					b = meets[b]
				}
			}
			changed, meets[pc] = changed || meets[pc] != a, a
		}
	}
	for pc, meet := range meets {
		if meet < 0 {
			meets[pc] = exit
		}
	}
	return meets
}

// backwardOrder walks the code backwards from its exit, and returns the post-order with its inverse.
func backwardOrder(next [][2]int) (order, rank []int) {
	exit := len(next)
	// The edges into an instruction are a linked list; edge 2*pc+i is next[pc][i].
	heads, links := slices.Repeat([]int{-1}, exit+1), make([]int, 2*exit)
	for pc, targets := range next {
		for i, target := range targets {
			links[2*pc+i], heads[target] = heads[target], 2*pc+i
		}
	}
	rank = make([]int, exit+1)
	seen := make([]bool, exit+1)
	for path := []int{exit}; len(path) > 0; {
		at := path[len(path)-1]
		edge := heads[at]
		if edge < 0 {
			rank[at], order, path = len(order), append(order, at), path[:len(path)-1]
			continue
		}
		if heads[at] = links[edge]; !seen[edge/2] {
			seen[edge/2], path = true, append(path, edge/2)
		}
	}
	return order, rank
}
