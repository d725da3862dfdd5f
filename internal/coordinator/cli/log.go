package cli

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/clocks"
	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// A loggedEvent is one line of `retake log`.
type loggedEvent struct {
	Event   string             `json:"event"`
	Host    string             `json:"host"`
	Time    float64            `json:"time"`
	Kind    string             `json:"kind"`
	Cause   string             `json:"cause,omitempty"`
	Clock   map[string]int     `json:"clock"`
	From    []string           `json:"from,omitempty"`
	Input   *recording.Message `json:"input,omitempty"`
	Outputs []recording.Output `json:"outputs,omitempty"`

	entry *order.Entry
}

func logCommand() *cobra.Command {
	var only []string
	var asJSON, withClocks, withMessages bool
	cmd := &cobra.Command{
		Use:   "log REC",
		Short: "Show a recording's events, all hosts merged into one order",
		Long: `Show each event with its time, its name as HOST:N, and after an arrow the events that sent it a message.
Causes come before their effects, whatever the hosts' own clocks said. No code runs.`,
		Example: "  retake log rec\n  retake log rec --host node --messages\n  retake log rec --clocks | less",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			rec, err := recording.Read(args[0])
			if err != nil {
				return err
			}
			for _, name := range only {
				if _, err := rec.Log(name); err != nil {
					return err
				}
			}
			events, out := mergedEvents(rec, only, withClocks || asJSON), bufio.NewWriter(cmd.OutOrStdout())
			if asJSON {
				err = printLogJSON(out, rec, events)
			} else {
				printLog(out, rec, events, withClocks, withMessages)
			}
			return cmp.Or(err, out.Flush())
		},
	}
	cmd.Flags().StringSliceVar(&only, "host", nil, "show only this `host` (may be repeated)")
	cmd.Flags().BoolVar(&withClocks, "clocks", false, "show each event's vector clock")
	cmd.Flags().BoolVarP(&withMessages, "messages", "m", false, "show the start of what each event received and put out")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func loggedHosts(rec *recording.Recording) []map[string]any {
	hosts := []map[string]any{}
	for _, log := range rec.Logs {
		hosts = append(hosts, map[string]any{"name": log.Name, "kind": log.Kind, "events": len(log.Events), "torn": log.Torn})
	}
	return hosts
}

// mergedEvents yields one event at a time: a million full clocks would not fit in memory together.
func mergedEvents(rec *recording.Recording, only []string, withClocks bool) iter.Seq[loggedEvent] {
	merged := order.Merge(rec.Logs)
	entries := merged.Clocks()
	if !withClocks {
		entries = func(yield func(*order.Entry, clocks.Vector) bool) {
			for _, entry := range merged.Entries {
				if !yield(entry, nil) {
					return
				}
			}
		}
	}
	return func(yield func(loggedEvent) bool) {
		for entry, clock := range entries {
			if (len(only) == 0 || slices.Contains(only, entry.Log.Name)) && !yield(logged(rec, entry, clock)) {
				return
			}
		}
	}
}

func logged(rec *recording.Recording, entry *order.Entry, clock clocks.Vector) loggedEvent {
	event := loggedEvent{
		Event: entry.Ref().String(), Host: entry.Log.Name, Time: entry.Event.Time, Kind: entry.Event.Kind, Cause: entry.Event.Cause,
		Clock: map[string]int{}, Input: entry.Event.Input, Outputs: entry.Event.Outputs, entry: entry,
	}
	for index, count := range clock {
		if count > 0 {
			event.Clock[rec.Logs[index].Name] = count
		}
	}
	for _, sender := range entry.Senders {
		event.From = append(event.From, sender.Ref().String())
	}
	event.From = slices.Compact(event.From)
	return event
}

// printLogJSON writes one document, with a line for each event.
func printLogJSON(out io.Writer, rec *recording.Recording, events iter.Seq[loggedEvent]) error {
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	fmt.Fprint(out, `{"hosts":`)
	if err := encoder.Encode(loggedHosts(rec)); err != nil {
		return err
	}
	fmt.Fprint(out, `,"events":[`)
	separator := "\n"
	for event := range events {
		fmt.Fprint(out, separator)
		if err := encoder.Encode(event); err != nil {
			return err
		}
		separator = ","
	}
	_, err := fmt.Fprintln(out, "]}")
	return err
}

func printLog(out io.Writer, rec *recording.Recording, events iter.Seq[loggedEvent], withClocks, withMessages bool) {
	width := 0
	for _, log := range rec.Logs {
		width = max(width, len(recording.Ref{Host: log.Name, Seq: len(log.Events)}.String()))
	}
	var first *order.Entry
	for event := range events {
		first = cmp.Or(first, event.entry)
		fmt.Fprintf(out, "%9.3fs  %-*s  %s", (event.entry.Time-first.Time)/1000, width, event.Event, plain(replay.Describe(event.entry.Event), 100))
		if len(event.From) > 0 {
			fmt.Fprint(out, "  ← ", strings.Join(event.From, ", "))
		}
		if withClocks {
			fmt.Fprint(out, "  ", showClock(rec, event.Clock))
		}
		fmt.Fprintln(out)
		if !withMessages {
			continue
		}
		if input := event.Input; input != nil {
			fmt.Fprintf(out, "%*s in  %s %s %.120q\n", width+14, "", plain(input.Channel, 100), plain(string(input.Type), 20), input.Data)
		}
		for _, output := range event.Outputs {
			fmt.Fprintf(out, "%*s out %s %s %q\n", width+14, "", plain(output.Channel, 100), plain(string(output.Type), 20), output.Head)
		}
	}
}

func showClock(rec *recording.Recording, clock map[string]int) string {
	var parts []string
	for _, log := range rec.Logs {
		if count := clock[log.Name]; count > 0 {
			parts = append(parts, fmt.Sprintf("%s=%d", log.Name, count))
		}
	}
	return "[" + strings.Join(parts, " ") + "]"
}
