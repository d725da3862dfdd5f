package demo

import (
	"strings"

	"github.com/retake-debugger/retake/internal/shellword"
)

// A step is a command, with the exit status and the words that show it did its job.
type step struct {
	args   []string
	status int
	shows  []string
}

const (
	crash        = "kitchen.js:23"
	origin       = "floor.js:8"
	dairyWarning = `document.body.textContent.includes("No dairy")`
)

// debugging is the tour from the moment that there is a recording.
var debugging = []struct {
	title, text string
	steps       []step
}{
	{
		"Replay", `The browser, Node and Redis are gone. Retake runs their code again from the recording alone, and
checks what each of them puts out against what it put out live.`,
		[]step{{args: []string{"retake", "replay", "rec"}, shows: []string{"order 2 for table 7", crash}}},
	},
	{
		"Ask why", `The kitchen's tab threw, but the line that threw is not at fault. Follow the bad value back.`,
		[]step{{args: []string{"retake", "why", "rec", "--data-only"}, shows: []string{crash, "redis", "server.js", "tab-1", origin}}},
	},
	{
		"Try the obvious fix", `Skipping unknown allergens stops the exception. But does the cook hear about the dairy? Replay the
same incident with the patch, and assert that.`,
		[]step{
			{args: []string{"cat", "fixes/skip-unknown.patch"}},
			{args: []string{"retake", "try", "rec", "--patch", "fixes/skip-unknown.patch", "--host", "tab-2", "--assert", dairyWarning}, status: 1, shows: []string{"No dairy"}},
		},
	},
	{
		"Try the right fix", `That patch would have hidden an allergy. The fault is the space that the waiter's tab leaves in
" dairy". Fix it there: the changed request flows on through Node and Redis to the kitchen.`,
		[]step{
			{args: []string{"cat", "fixes/trim.patch"}},
			{args: []string{"retake", "try", "rec", "--patch", "fixes/trim.patch", "--host", "tab-2", "--assert", dairyWarning, "-o", "fixed"}, shows: []string{"fixed"}},
		},
	},
	{
		"Diff the two runs", `The fixed run was saved as a recording too. See where it parts from the incident.`,
		[]step{{args: []string{"retake", "diff", "rec", "fixed"}, status: 1, shows: []string{origin}}},
	},
}

func (s *stage) take(step step) error {
	output, status, err := s.run(command{args: step.args})
	if err != nil {
		return err
	}
	line := shellword.Join(step.args...)
	if status != step.status {
		return failed("the demo expected `%s` to exit with %d, not %d; its files are in %s", line, step.status, status, s.dir)
	}
	for _, words := range step.shows {
		if !strings.Contains(output, words) {
			return failed("the demo expected `%s` to show %q; its files are in %s", line, words, s.dir)
		}
	}
	return nil
}
