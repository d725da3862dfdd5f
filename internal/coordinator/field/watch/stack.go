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
	// ThrownStack is the stack at the throw, if the policy takes those.
	ThrownStack string `json:"thrownStack"`
	Policy      string `json:"policy"`
	// Visit is a page's name for itself.
	Visit string `json:"visit"`
	// Compiled holds, by URL, the JavaScript that Node ran for a file that is not.
	Compiled map[string]string `json:"compiled"`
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
	const longestMessage = 500
	message, _, _ := strings.Cut(c.Message, "\n")
	report := field.Report{Message: strings.ToValidUTF8(message[:min(len(message), longestMessage)], ""), Files: files, Policy: c.Policy, Dump: c.Dump}
	if report.Frames = framesOf(c.Stack, nameOf); report.Frames == nil {
		report.Stackless, report.Frames = true, framesOf(c.ThrownStack, nameOf)
	}
	return report
}

func framesOf(stack string, nameOf func(location string) string) (frames []postmortem.Frame) {
	const mostFrames = 64
	for _, match := range stackLine.FindAllStringSubmatch(stack, mostFrames) {
		if name := nameOf(match[3]); name != "" {
			frame := postmortem.Frame{Function: cmp.Or(match[1], match[2], "(anonymous)"), File: name}
			frame.Line, _ = strconv.Atoi(match[4])
			frame.Column, _ = strconv.Atoi(match[5])
			frames = append(frames, frame)
		}
	}
	return frames
}
