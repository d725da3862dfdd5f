package watch

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/field"
	"github.com/retake-debugger/retake/internal/coordinator/field/postmortem"
)

// A crash is what an agent sends.
type crash struct {
	Message string `json:"message"`
	Stack   string `json:"stack"`
	Policy  string `json:"policy"`
	// Loaded holds the URLs of its scripts.
	Loaded []string         `json:"loaded"`
	Dump   *postmortem.Dump `json:"dump"`
	// Started is when a Node process did, in milliseconds since 1970, and Woven names its woven files.
	Started float64  `json:"started"`
	Woven   []string `json:"woven"`
}

// V8 writes "at f (place)" or "at place", and other engines "f@place".
var stackLine = regexp.MustCompile(`(?m)^(?:\s+at (?:async )?(?:([^\n(]*) \()?|([^\s@]*)@)([^\n]+?):(\d{1,9}):(\d{1,9})\)?$`)

// report leaves out the frames for which nameOf gives no name.
func (c *crash) report(files []field.Source, nameOf func(location string) string) field.Report {
	const mostFrames, longestMessage = 64, 500
	message, _, _ := strings.Cut(c.Message, "\n")
	report := field.Report{Message: strings.ToValidUTF8(message[:min(len(message), longestMessage)], ""), Files: files, Policy: c.Policy, Dump: c.Dump}
	for _, match := range stackLine.FindAllStringSubmatch(c.Stack, mostFrames) {
		if name := nameOf(match[3]); name != "" {
			frame := postmortem.Frame{Function: cmp.Or(match[1], match[2], "(anonymous)"), File: name}
			frame.Line, _ = strconv.Atoi(match[4])
			frame.Column, _ = strconv.Atoi(match[5])
			report.Frames = append(report.Frames, frame)
		}
	}
	return report
}
