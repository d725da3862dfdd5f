package test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/coordinator/spool"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

const (
	agents = 500
	// Each agent makes a burst of events at each tick: 50,000 a second in all.
	burst, tick = 10, 100 * time.Millisecond
	ticks       = 150
)

// request makes what a Node server logs for one HTTP request.
func request(agent, number int) *recording.Event {
	channel := fmt.Sprintf("tcp:127.0.0.1:%d>127.0.0.1:%d", 40000+number%8, 3000+agent)
	asked := fmt.Appendf(nil, "GET /orders/%d HTTP/1.1\r\nHost: shop\r\nAccept: application/json\r\nX-Request-Id: %016x\r\n\r\n", number, rand.Uint64())
	reply := fmt.Appendf(nil, "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: 28\r\n\r\n{\"total\":%d}", rand.Uint32())
	return &recording.Event{
		Time: float64(time.Now().UnixMicro()) / 1000, Kind: "read", Cause: strconv.Itoa(number),
		Input:   &recording.Message{Channel: channel, Type: recording.Bytes, Data: asked},
		Outputs: recording.AppendOutput(nil, recording.Message{Channel: recording.ReverseChannel(channel), Type: recording.Bytes, Data: reply}),
	}
}

// produce writes one agent's events at its pace, and ends its recording.
func produce(b *testing.B, agent int, store recording.Store) {
	writer := must(recording.NewWriter(store))
	log := must(writer.AddHost(recording.Node, "", agent))
	started := time.Now().Add(tick * time.Duration(agent) / agents)
	for number := range ticks * burst {
		if number%burst == 0 {
			time.Sleep(time.Until(started.Add(tick * time.Duration(number/burst))))
		}
		log.Append(request(agent, number))
	}
	if err := writer.Close(); err != nil {
		b.Error(err)
	}
}

func residentMiB(p *process) float64 {
	kib := must(exec.Command("ps", "-o", "rss=", "-p", strconv.Itoa(p.cmd.Process.Pid)).Output())
	return must(strconv.ParseFloat(strings.TrimSpace(string(kib)), 64)) / 1024
}

func (p *process) cpuTime() time.Duration {
	p.signal(syscall.SIGTERM)
	<-p.ended
	return p.cmd.ProcessState.UserTime() + p.cmd.ProcessState.SystemTime()
}

// reportWhole checks that every event is there, once and in order.
func reportWhole(b *testing.B, path string, took time.Duration) {
	logs := must(recording.Read(path)).Logs
	events := 0
	for _, log := range logs {
		for number, event := range log.Events {
			if events++; event.Cause != strconv.Itoa(number) || log.Torn {
				b.Fatalf("event %d of %s is number %s; torn: %v", number, log.Name, event.Cause, log.Torn)
			}
		}
	}
	if len(logs) != agents || events != agents*ticks*burst {
		b.Fatalf("%d events of %d hosts arrived", events, len(logs))
	}
	size, _ := recording.Measure(path)
	b.ReportMetric(float64(events)/took.Seconds(), "events/s")
	b.ReportMetric(float64(size)/float64(events), "stored-B/event")
}

// BenchmarkIngest has 500 recorders, each with its own spool and TLS connection, offer one
// coordinator 50,000 events a second for 15 seconds. The baseline writes them to a local folder.
func BenchmarkIngest(b *testing.B) {
	b.Run("local", func(b *testing.B) {
		dir, started := b.TempDir(), time.Now()
		folder := must(recording.OpenFolder(dir))
		var all sync.WaitGroup
		for agent := range agents {
			all.Go(func() { produce(b, agent, keyed{folder, agent}) })
		}
		all.Wait()
		reportWhole(b, dir, time.Since(started))
	})
	b.Run("disk", func(b *testing.B) {
		dir := b.TempDir()
		reportWhole(b, filepath.Join(dir, "sessions", "load"), ingest(b, dir, "--collect", "sessions"))
	})
	b.Run("nats", func(b *testing.B) {
		dir, url := b.TempDir(), startNATS(b)
		took := ingest(b, dir, "--nats", url)
		start(b, dir, "retake", "fetch", "--nats", url, "load").exits(0)
		reportWhole(b, filepath.Join(dir, "load"), took)
	})
}

// keyed sets the logs of writers that share a folder apart.
type keyed struct {
	*recording.Folder
	agent int
}

func (k keyed) Finish() error { return nil }

func (k keyed) Put(pieces ...recording.Piece) error {
	pieces[0].Key += strconv.Itoa(k.agent)
	return k.Folder.Put(pieces...)
}

// ingest returns the time until the coordinator had stored the last event.
func ingest(b *testing.B, dir string, flags ...string) time.Duration {
	address := livetest.FreeAddress(b)
	certify(b, dir, "127.0.0.1")
	coordinator := start(b, dir, append([]string{"retake", "serve", "--listen", address, "--tls-cert", "cert.pem", "--tls-key", "key.pem"}, flags...)...).says("Collecting")
	target := collect.Target{URL: "https://" + address, Session: "load", CA: filepath.Join(dir, "cert.pem")}
	spools := must(os.MkdirTemp(dir, "spools"))
	var clients []*collect.Client
	for range agents {
		clients = append(clients, must(collect.NewClient(target, token)))
	}
	started := time.Now()
	var all sync.WaitGroup
	for agent, client := range clients {
		queue, ended := must(spool.Create(spools, target, spool.DefaultSize)), make(chan struct{})
		all.Go(func() {
			produce(b, agent, queue)
			close(ended)
		})
		all.Go(func() {
			defer queue.Close()
			if err := queue.Follow(b.Context(), client, ended, hclog.NewNullLogger()); err != nil {
				b.Error(err)
			}
		})
	}
	time.Sleep(ticks * tick / 3)
	b.ReportMetric(residentMiB(coordinator), "MiB-at-5s")
	all.Wait()
	took := time.Since(started)
	b.ReportMetric(residentMiB(coordinator), "MiB-at-end")
	b.ReportMetric(coordinator.cpuTime().Seconds()/took.Seconds(), "coordinator-cores")
	return took
}
