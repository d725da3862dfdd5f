package recording

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"pgregory.net/rapid"

	"github.com/retake-debugger/retake/internal/property"
)

// piecesOf returns the frames of a Node log with one event in each after the first.
func piecesOf(t rapid.TB, key string, events int) []Piece {
	list := &pieceList{}
	w := &Writer{store: list, budget: &budget{limit: defaultMaxSize}, names: hostNames{}}
	log, err := w.AddHost(Node, "", key)
	if err != nil {
		t.Fatal(err)
	}
	for i := range events {
		log.Append(&Event{Time: float64(i), Kind: key})
		log.flush()
	}
	log.Close()
	for i := range list.all {
		list.all[i].Key = key
	}
	return list.all
}

func mustRead(t rapid.TB, path string) *Recording {
	rec, err := Read(path)
	if err != nil {
		t.Fatal(err)
	}
	return rec
}

func TestAFolderOrdersPiecesHoweverTheyComeAndHoweverOftenItCrashes(t *testing.T) {
	root := t.TempDir()
	property.Check(t, func(t *rapid.T) {
		dir, _ := os.MkdirTemp(root, "")
		events := rapid.IntRange(0, 5).Draw(t, "events")
		pieces := append(piecesOf(t, "a", events), piecesOf(t, "b", events)...)
		pieces = append(pieces, rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 4).Draw(t, "repeats")...)
		folder, err := OpenFolder(dir)
		for _, piece := range rapid.Permutation(pieces).Draw(t, "order") {
			if rapid.IntRange(0, 3).Draw(t, "crash") == 0 {
				half := piece.Data[:rapid.IntRange(0, len(piece.Data)-1).Draw(t, "written")]
				_ = appendTo(folder.log(piece.Key).path(), half, 0) // The log may not have begun.
				folder, err = OpenFolder(dir)
			}
			if err = errors.Join(err, folder.Put(piece)); err != nil {
				t.Fatal(err)
			}
		}
		rec := mustRead(t, dir)
		if len(rec.Logs) != 2 || rec.Logs[0].Name != "node" || rec.Logs[1].Name != "node-2" || len(rec.Missing) > 0 {
			t.Fatalf("got the hosts %+v, and %q missing", rec.Logs, rec.Missing)
		}
		for _, log := range rec.Logs {
			if log.Torn || len(log.Events) != events {
				t.Fatalf("%s: torn %v, %d events", log.Name, log.Torn, len(log.Events))
			}
			for i, event := range log.Events {
				if event.Time != float64(i) || fmt.Sprintf("%q", event.Kind) != string(log.Info) {
					t.Fatalf("event %d of %s is %+v", i, log.Info, event)
				}
			}
		}
	})
}

func TestAFolderRefusesWhatWouldDamageIt(t *testing.T) {
	folder, err := OpenFolder(t.TempDir())
	pieces := piecesOf(t, "a", 1)
	if err := errors.Join(err, folder.Put(pieces...)); err != nil {
		t.Fatal(err)
	}
	for want, piece := range map[string]Piece{
		"has ended":    {Key: "a", Number: len(pieces), Data: pieces[1].Data},
		"lacks frames": {Key: "b", Number: maxEarly + 1, Data: pieces[1].Data},
	} {
		if err, refused := errors.AsType[Refusal](folder.Put(piece)); !refused || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for name, piece := range map[string]Piece{
		"a key that is a path":   {Key: "../a", Data: pieces[0].Data},
		"a second host":          {Key: "a", Number: 1, Data: pieces[0].Data},
		"no host":                {Key: "a", Data: pieces[1].Data},
		"two frames":             {Key: "a", Number: 1, Data: slices.Concat(pieces[1].Data, pieces[1].Data)},
		"a blob under a new key": {Key: blobKey([]byte("a")), Blob: true, Data: packer().EncodeAll([]byte("b"), nil)},
	} {
		if _, err := piece.Check(); err == nil {
			t.Errorf("%s passed", name)
		}
	}
}

func TestAPageLogIsTornOnlyWhileAFrameIsMissing(t *testing.T) {
	dir := t.TempDir()
	folder, err := OpenFolder(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, step := range []struct {
		frame, events int
		torn          bool
	}{{0, 1, false}, {2, 1, true}, {1, 3, false}} {
		segment := NewSegment("page", step.frame, Host{Name: "tab-1", Kind: Browser})
		segment.Append(&Event{Kind: "click"})
		segment.Notice("after a click", "")
		pieces, err := segment.Pieces()
		if err := errors.Join(err, folder.Put(pieces...)); err != nil {
			t.Fatal(err)
		}
		log := mustRead(t, dir).Logs[0]
		if log.Torn != step.torn || len(log.Events) != step.events || log.Notices[step.events-1].After != step.events {
			t.Fatalf("after frame %d: %+v", step.frame, log)
		}
	}
}

func TestALostLogIsMissed(t *testing.T) {
	dir, path := write(t)
	if err := os.Remove(path); err != nil {
		t.Fatal(err)
	}
	if missing := mustRead(t, dir).Missing; !slices.Equal(missing, []string{"node"}) {
		t.Errorf("got %q", missing)
	}
}

// A smallDisk takes so many pieces, and then only partings.
type smallDisk struct {
	*Folder
	room int
}

func (d *smallDisk) Put(pieces ...Piece) error {
	if d.room--; d.room < 0 && !pieces[0].Parting {
		return syscall.ENOSPC
	}
	return d.Folder.Put(pieces...)
}

func TestAnErrorStopsEveryLogWithANotice(t *testing.T) {
	dir := t.TempDir()
	folder, err := OpenFolder(dir)
	if err != nil {
		t.Fatal(err)
	}
	w := &Writer{store: &smallDisk{folder, 4}, budget: &budget{limit: defaultMaxSize}, names: hostNames{}, stop: make(chan struct{})}
	var told []error
	w.OnStop = func(err error) { told = append(told, err) }
	first, _ := w.AddHost(Node, "", nil)
	second, _ := w.AddHost(Redis, "", nil)
	for range 3 {
		for _, log := range []*LogWriter{first, second} {
			log.Append(&Event{Kind: "tick"})
			log.flush()
		}
	}
	if err := w.Close(); !errors.Is(err, syscall.ENOSPC) || len(told) != 1 {
		t.Fatalf("Close gave %v, and OnStop had %v", err, told)
	}
	for _, log := range mustRead(t, dir).Logs {
		if !log.Torn || len(log.Events) != 1 || len(log.Notices) != 1 || !strings.Contains(log.Notices[0].Message, "no space left") {
			t.Errorf("got %+v", log)
		}
	}
}

func TestWhatWasWrittenUnderALimitReadsUnderIt(t *testing.T) {
	t.Setenv(MaxSizeVariable, "1MB")
	dir := filepath.Join(t.TempDir(), "rec")
	w, err := Create(dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	log, _ := w.AddHost(Node, "", nil)
	for range 100 {
		for range 100 {
			log.Append(&Event{Kind: "tick"})
		}
		log.flush()
	}
	if err := w.Close(); err == nil || !strings.Contains(err.Error(), MaxSizeVariable) {
		t.Fatalf("got %v", err)
	}
	if events := len(mustRead(t, dir).Logs[0].Events); events < 4000 || events > 5000 {
		t.Errorf("%d events were kept", events)
	}
	t.Setenv(MaxSizeVariable, "100kb")
	if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), "passes the limit of 97.7 KiB") {
		t.Errorf("got %v", err)
	}
}

func TestSizes(t *testing.T) {
	for text, want := range map[string]Size{"12": 12, "1.5 kB": 1500, "2GiB": 2 << 30, "3m": 3 << 20, "": 0, "-1": 0, "1ib": 0, "NaN": 0, "1e99": 0} {
		var size Size
		if err := size.Set(text); size != want || (err == nil) != (want != 0) {
			t.Errorf("%q gave %d, %v", text, size, err)
		}
	}
}
