package record

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

type process struct{ id, parent int }

// listProcesses returns the live processes of the recorder's group. Those that left the group
// mean to run on their own, and Ctrl-C would not reach them either.
func listProcesses() []process {
	var all []process
	group := syscall.Getpgrp()
	for _, row := range processTable() {
		var p process
		var state string
		var itsGroup int
		if _, err := fmt.Sscan(row, &p.id, &state, &p.parent, &itsGroup); err == nil && itsGroup == group && state[0] != 'Z' {
			all = append(all, p)
		}
	}
	return all
}

// processTable returns rows that start with a process's id, state, parent and group.
// It prefers /proc because small Linux images have no ps.
func processTable() []string {
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	if len(paths) == 0 {
		table, _ := exec.Command("ps", "-A", "-o", "pid=", "-o", "state=", "-o", "ppid=", "-o", "pgid=").Output()
		return strings.Split(string(table), "\n")
	}
	var rows []string
	for _, path := range paths {
		// The program's name, in brackets after the id, may itself hold spaces and brackets.
		if stat, err := os.ReadFile(path); err == nil {
			rows = append(rows, filepath.Base(filepath.Dir(path))+string(stat[bytes.LastIndexByte(stat, ')')+1:]))
		}
	}
	return rows
}

// descendants returns those of the roots that are alive, and all that descend from any root.
func descendants(all []process, roots ...int) []int {
	var found []int
	for grew := true; grew; {
		grew = false
		for _, p := range all {
			related := slices.Contains(roots, p.id) || slices.Contains(roots, p.parent) || slices.Contains(found, p.parent)
			if related && !slices.Contains(found, p.id) {
				found, grew = append(found, p.id), true
			}
		}
	}
	return found
}

func without(ids []int, unwanted int) []int {
	return slices.DeleteFunc(ids, func(id int) bool { return id == unwanted })
}

// signalAll checks that each process is still in the group, since an id can be used again.
func signalAll(ids []int, signal syscall.Signal) {
	for _, id := range ids {
		if group, err := syscall.Getpgid(id); err == nil && group == syscall.Getpgrp() {
			_ = syscall.Kill(id, signal) // it may have just ended
		}
	}
}
