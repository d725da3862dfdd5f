package scrub

import (
	"encoding/json"
	"maps"
	"regexp"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/hosts"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

// A log holds what native functions returned, such as the hash of a password, under names that
// hold their arguments or a checksum of them. Either is enough to test guesses against. These are
// dropped, for an edited run to compute again from the stand-ins.

var cryptographic = regexp.MustCompile(`(?i)hash|hmac|cipher|sign|verify|key|job\.`)

func functionOf(valueName string) string {
	function, _, _ := strings.Cut(valueName, " ")
	return function
}

// forgetComputed drops the results of cryptography that had a secret for an argument.
func forgetComputed(original, replaced *recording.Recording) {
	for host, log := range replaced.Logs {
		for i, event := range log.Events {
			maps.DeleteFunc(event.Values, func(name string, _ []json.RawMessage) bool {
				_, unchanged := original.Logs[host].Events[i].Values[name]
				return !unchanged && log.Kind == recording.Node && cryptographic.MatchString(functionOf(name))
			})
		}
	}
}

// forgetStale drops an event's results of cryptography if, with the stand-ins, it asks for others.
func (s *scrubber) forgetStale(replaced *recording.Recording, original *outcome) error {
	run, err := replay.Execute(s.ctx, replaced, replay.Options{NewHost: hosts.Plain, Edited: true, Outlive: original.ended})
	if err != nil {
		return err
	}
	defer run.Close()
	for _, change := range run.Report.Changes {
		function := functionOf(change.Message)
		ref, err := recording.ParseRef(change.Event)
		if err != nil || change.Kind != replay.MadeUp || !cryptographic.MatchString(function) {
			continue
		}
		if event, err := replaced.Event(ref); err == nil {
			maps.DeleteFunc(event.Values, func(name string, _ []json.RawMessage) bool { return functionOf(name) == function })
		}
	}
	return nil
}
