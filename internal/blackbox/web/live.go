package web

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// liveTime bounds a request that an edited run really sends.
const liveTime = 30 * time.Second

func liveContext() (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.Background(), liveTime)
}

// askLive really sends a request, if the user has allowed it, and returns the response and its milliseconds.
func askLive(world host.World, info Info, what string, ask func(server *target, out io.Writer) error) ([]byte, float64, error) {
	server, err := parseTarget(info.Target, nil)
	if err != nil {
		return nil, 0, err
	}
	name := world.Log().Name
	if allows, ok := world.(host.Gateway); !ok || (!allows.Live(name) && !allows.Live(server.address)) {
		return nil, 0, fmt.Errorf("%s is new or changed, and the server at %s is not in the recording; pass --live %s to really send it (rule 13)", what, server.address, name)
	}
	var out bytes.Buffer
	started := time.Now()
	if err := ask(server, &out); err != nil {
		return nil, 0, fmt.Errorf("%s was really sent to %s, which has not answered: %w", what, server.address, err)
	}
	return out.Bytes(), float64(time.Since(started).Microseconds()) / 1000, nil
}

// askRaw sends an encoded request, and writes the response to out just as it comes.
func (t *target) askRaw(method string, request []byte, out io.Writer) error {
	ctx, cancel := liveContext()
	defer cancel()
	server, err := t.dial(ctx)
	if err != nil {
		return err
	}
	defer server.Close()
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if _, err := server.Write(request); err != nil {
		return err
	}
	response, err := readFinal(bufio.NewReader(io.TeeReader(server, out)), method)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return err
}

// dueEvents holds the answers that an edited run has yet to give, in the order of their times.
type dueEvents struct{ waiting []*recording.Event }

func (d *dueEvents) add(event *recording.Event) {
	at := len(d.waiting)
	for at > 0 && d.waiting[at-1].Time > event.Time {
		at--
	}
	d.waiting = slices.Insert(d.waiting, at, event)
}

// take reports whether an event is the one that Due gave, and if so forgets it.
func (d *dueEvents) take(event *recording.Event) bool {
	if event.Seq != 0 || len(d.waiting) == 0 {
		return false
	}
	d.waiting = d.waiting[1:]
	return true
}

// Due implements host.Host.
func (d *dueEvents) Due() *recording.Event {
	if len(d.waiting) == 0 {
		return nil
	}
	return d.waiting[0]
}
