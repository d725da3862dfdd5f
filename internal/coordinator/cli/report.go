package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/terminal"
)

func plain(text string, most int) string { return terminal.Plain(text, most) }

// counted gives "1 event" or "2 events".
func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

func showFailure(failure replay.Failure) string {
	where := failure.Event
	if failure.File != "" {
		where += fmt.Sprintf(", %s:%d", plain(failure.File, 200), failure.Line)
	}
	return fmt.Sprintf("%s (%s)", plain(failure.Message, 300), where)
}

// printFindings writes a run's notes, failures and divergences.
func printFindings(out io.Writer, report *replay.Report) {
	for _, note := range report.Notes {
		fmt.Fprintln(out, "note:", plain(note, 400))
	}
	for _, failure := range report.Failures {
		fmt.Fprintln(out, "failure:", showFailure(failure))
	}
	for _, divergence := range report.Divergences {
		fmt.Fprintf(out, "%s stopped at %s:", divergence.Host, divergence.Event)
		for line := range strings.SplitSeq(divergence.Message, "\n") {
			fmt.Fprintln(out, "", plain(strings.TrimSpace(line), 1000))
		}
		if divergence.Expected != "" || divergence.Actual != "" {
			fmt.Fprintf(out, "  expected  %s\n  actual    %s\n", plain(divergence.Expected, 1000), plain(divergence.Actual, 1000))
		}
	}
}

func hostNames(report *replay.Report) string {
	names := make([]string, len(report.Hosts))
	for i, host := range report.Hosts {
		names[i] = host.Name
	}
	if len(names) == 0 {
		return "no host"
	}
	return strings.Join(names, ", ")
}
