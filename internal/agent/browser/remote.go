package browser

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/agent/wire"
	"github.com/retake-debugger/retake/internal/recording"
)

// Script returns the agent, plain and gzipped, for a coordinator to serve to a deployed site.
func Script() (plain, packed []byte, _ error) {
	built, err := buildScripts()
	if err != nil {
		return nil, nil, err
	}
	return built.whole.plain, built.whole.packed, nil
}

// A Batch is what a tab sends at once. A coordinator stores each by itself, knowing nothing of the
// others, since the next may reach another coordinator.
type Batch struct{ batch }

// ReadBatch reads the header of a batch.
func ReadBatch(data []byte) (b Batch, _ error) {
	header, lines, _ := bytes.Cut(data, []byte("\n"))
	if b.lines = lines; json.Unmarshal(header, &b.batchHeader) != nil || b.Tab == "" || b.Number < 0 {
		return b, errors.New("a batch of records must start with its tab and number")
	}
	return b, nil
}

// Host describes the tab. Its name is numbered when it joins a recording.
func (b Batch) Host() recording.Host {
	host := recording.Host{Name: "tab-1", Kind: recording.Browser, Info: json.RawMessage("{}")}
	if b.Kind == "frame" || b.Kind == "worker" {
		host.Name = b.Kind
	}
	return host
}

// Store puts the batch in log, with the scripts that it names, which client fetches.
func (b Batch) Store(ctx context.Context, client *http.Client, log *recording.LogWriter) {
	agent := &Agent{options: Options{Logger: hclog.NewNullLogger(), Client: client}, stopping: ctx, stopped: ctx}
	alone := &tab{agent: agent, log: log}
	for line := range bytes.Lines(b.lines) {
		// An earlier page of the tab may have had other content at that URL, so it counts as if one did.
		var record wire.Record
		if bytes.HasPrefix(line, []byte(`{"file"`)) && json.Unmarshal(line, &record) == nil && record.File != nil && record.File.Name != "own" {
			address, _, _ := strings.Cut(record.File.Path, "#")
			alone.kept.Store(address, nil)
		}
		alone.store(b.batchHeader, line)
	}
	agent.loads.Wait()
}
