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
			scanner, err := recording.Scan(args[0])
			if err != nil {
				return err
			}
			defer scanner.Close()
			rec := scanner.Recording
			for _, name := range only {
				if _, err := rec.Log(name); err != nil {
					return err
				}
			}
			stream := order.NewStream(rec.Logs, scanner.Events)
			if err := scanner.Err(); err != nil {
				return err
			}
			stream.WithClocks = withClocks || asJSON
			events, out := mergedEvents(rec, stream, only), bufio.NewWriter(cmd.OutOrStdout())
			if asJSON {
				err = printLogJSON(out, loggedHosts(rec, stream), events)
			} else {
				printLog(out, rec, widestName(rec, stream), events, withMessages)
			}
			return cmp.Or(err, out.Flush(), scanner.Err())
		},
	}
	cmd.Flags().StringSliceVar(&only, "host", nil, "show only this `host` (may be repeated)")
	cmd.Flags().BoolVar(&withClocks, "clocks", false, "show each event's vector clock")
	cmd.Flags().BoolVarP(&withMessages, "messages", "m", false, "show the start of what each event received and put out")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func loggedHosts(rec *recording.Recording, stream *order.Stream) []map[string]any {
	hosts := []map[string]any{}
	for host, log := range rec.Logs {
		hosts = append(hosts, map[string]any{"name": log.Name, "kind": log.Kind, "events": stream.Events(host), "torn": log.Torn})
	}
	return hosts
}

func widestName(rec *recording.Recording, stream *order.Stream) (width int) {
	for host, log := range rec.Logs {
		width = max(width, len(recording.Ref{Host: log.Name, Seq: stream.Events(host)}.String()))
	}
	return width
}

func mergedEvents(rec *recording.Recording, stream *order.Stream, only []string) iter.Seq[loggedEvent] {
	return func(yield func(loggedEvent) bool) {
		for entry := range stream.Entries() {
			if (len(only) == 0 || slices.Contains(only, entry.Log.Name)) && !yield(logged(rec, entry)) {
				return
			}
		}
	}
}

func logged(rec *recording.Recording, entry *order.Entry) loggedEvent {
	event := loggedEvent{
		Event: entry.Ref().String(), Host: entry.Log.Name, Time: entry.Event.Time, Kind: entry.Event.Kind, Cause: entry.Event.Cause,
		Clock: map[string]int{}, Input: entry.Event.Input, Outputs: entry.Event.Outputs, entry: entry,
	}
	for index, count := range entry.Clock {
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
func printLogJSON(out io.Writer, hosts []map[string]any, events iter.Seq[loggedEvent]) error {
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	fmt.Fprint(out, `{"hosts":`)
	if err := encoder.Encode(hosts); err != nil {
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

func printLog(out io.Writer, rec *recording.Recording, width int, events iter.Seq[loggedEvent], withMessages bool) {
	var first *order.Entry
	for event := range events {
		first = cmp.Or(first, event.entry)
		fmt.Fprintf(out, "%9.3fs  %-*s  %s", (event.entry.Time-first.Time)/1000, width, event.Event, plain(replay.Describe(event.entry.Event), 100))
		if len(event.From) > 0 {
			fmt.Fprint(out, "  ← ", strings.Join(event.From, ", "))
		}
		if event.entry.Clock != nil {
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
