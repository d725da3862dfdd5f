// Package point pauses a run at one execution of one line, and runs code in the scope there.
package point

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Point is the moment before a line runs.
type Point struct {
	File string
	Line int
	// Column picks a statement on a long line. It is 0 for the first.
	Column int
	// Hit counts the line's executions on one host from 1. It is 0 for the last.
	Hit int
}

var form = regexp.MustCompile(`^(.+?):([1-9]\d{0,8})(?::([1-9]\d{0,8}))?(?:#([1-9]\d{0,8}))?$`)

// Parse reads FILE:LINE, which may be followed by :COLUMN and by #N.
func Parse(text string) (Point, error) {
	parts := form.FindStringSubmatch(text)
	if parts == nil {
		return Point{}, fmt.Errorf("%q is not a point; write FILE:LINE for a line's last execution, or FILE:LINE#N for its Nth, counted from 1", text)
	}
	number := func(digits string) int {
		n, _ := strconv.Atoi(digits) // A part that is left out is 0.
		return n
	}
	return Point{File: parts[1], Line: number(parts[2]), Column: number(parts[3]), Hit: number(parts[4])}, nil
}

// Place returns the point without its count.
func (p Point) Place() string {
	if p.Column > 0 {
		return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

func (p Point) String() string {
	if p.Hit > 0 {
		return fmt.Sprintf("%s#%d", p.Place(), p.Hit)
	}
	return p.Place()
}

// Resolve gives the point its file's full name, and returns the host that loaded the file, or a script built from it.
// hostName may be empty where only one did.
func (p Point) Resolve(rec *recording.Recording, hostName string) (Point, string, error) {
	if _, err := rec.Log(hostName); hostName != "" && err != nil {
		return p, "", err
	}
	wanted := strings.TrimPrefix(strings.TrimPrefix(p.File, "./"), "/")
	logs := slices.DeleteFunc(slices.Clone(rec.Logs), func(log *recording.Log) bool {
		return hostName != "" && log.Name != hostName || log.Kind != recording.Node && log.Kind != recording.Browser
	})
	loaders := map[string][]string{}
	var names []string
	consider := func(log *recording.Log, name, path string) {
		fits := strings.HasSuffix("/"+name, "/"+wanted) || path == p.File
		if name == "" || !fits || slices.Contains(loaders[name], log.Name) {
			return
		}
		if loaders[name] == nil {
			names = append(names, name)
		}
		loaders[name] = append(loaders[name], log.Name)
	}
	for _, log := range logs {
		for _, file := range log.Files {
			consider(log, file.Name, file.Path)
		}
	}
	// Maps are slow to read, so they are tried only for a name that no loaded file has.
	if len(names) == 0 {
		for _, log := range logs {
			for _, built := range sourcemap.Maps(rec, log) {
				for _, original := range built.Originals {
					consider(log, original.Name, "")
				}
			}
		}
	}
	switch {
	case loaders[wanted] != nil:
		p.File = wanted
	case len(names) == 1:
		p.File = names[0]
	case len(names) > 1:
		return p, "", fmt.Errorf("%s names more than one file; write one of %s", p.File, strings.Join(names[:min(len(names), 8)], ", "))
	case hostName != "":
		return p, "", fmt.Errorf("%s loaded no file named %s; give its path from the working folder, or its URL's path", hostName, p.File)
	default:
		return p, "", fmt.Errorf("no host loaded a file named %s; give its path from the working folder, or its URL's path", p.File)
	}
	if len(loaders[p.File]) > 1 {
		return p, "", &SeveralHosts{p.File, loaders[p.File]}
	}
	return p, loaders[p.File][0], nil
}

// SeveralHosts is Resolve's error for a file that more than one host has loaded.
type SeveralHosts struct {
	File  string
	Hosts []string
}

func (e *SeveralHosts) Error() string {
	return fmt.Sprintf("more than one host loaded %s; say which is meant with --host: one of %s", e.File, strings.Join(e.Hosts, ", "))
}
