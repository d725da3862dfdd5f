package browser_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

func useEdits(t testing.TB, tab *chromium.Tab) {
	t.Helper()
	check(t, tab.WaitFor(`document.body.className === 'ready'`), tab.Click("#idle"), tab.Click("#link"), tab.Click("#rows > li:nth-last-of-type(2) > b"),
		tab.Click("#box"), tab.Click("#locked"), tab.Type("#field", "ab"), tab.Click("#save"))
}

// edit returns a recording in which a file has one text in place of another.
func edit(t testing.TB, rec *recording.Recording, name, from, to string) *recording.Recording {
	t.Helper()
	for _, log := range rec.Logs {
		for _, file := range log.Files {
			content, err := rec.Blob(file.Blob)
			if check(t, err); file.Name == name && strings.Contains(string(content), from) {
				return rec.WithContent(map[string][]byte{file.Blob: []byte(strings.Replace(string(content), from, to, 1))})
			}
		}
	}
	t.Fatalf("%s has no %q", name, from)
	return nil
}

const newRow = `byID('rows').insertAdjacentHTML('afterbegin', '<li><b>bread</b>'); byID('rows').children[1].className = 'done';`

const viaXHR = `new Promise((onload) => { const x = Object.assign(new XMLHttpRequest(), { onload }); x.open('GET', '/echo?first'); x.send(); })` +
	`.then((event) => note(event.target.responseText))`

// sameAsReallyRun checks that an edited run ends as the page does with one text in place of another, and replays exactly when saved.
func sameAsReallyRun(t *testing.T, edited *recording.Recording, page string, drive driver, from, to string) replay.Report {
	t.Helper()
	changed := newSite(t, false)
	changed.change = strings.NewReplacer(from, to)
	want := visit(t, changed.URL+"/"+page, drive)

	dir := filepath.Join(livetest.Dir(t, nil), "saved")
	writer, err := recording.Create(dir, nil)
	check(t, err)
	run := execute(t, edited, replay.Options{Edited: true, Save: writer, Live: []string{"web"}})
	check(t, writer.Close())
	if sameLines(t, "the edited run", evaluate(t, run, notes), want); len(run.Report.Divergences) > 0 {
		t.Fatalf("%+v", run.Report.Divergences)
	}
	saved, err := recording.Read(dir)
	check(t, err)
	if again := execute(t, saved, replay.Options{}); !again.Report.Faithful || evaluate(t, again, notes) != want {
		t.Errorf("the saved run diverges: %+v", again.Report.Divergences)
	}
	return run.Report
}

func TestEdits(t *testing.T) {
	t.Parallel()
	rec, _ := recordPage(t, "edits.html", useEdits)
	for _, test := range []struct {
		name     string
		rule     int
		from, to string
	}{
		{"rule 1: fewer values", 0, "note('coin', Math.random() < 1);", ""},
		{"rule 2: more values", 2, "note('coin', Math.random() < 1);", "note('coin', Math.random() < 1, Math.random() < 1, Date.now() > 0);"},
		{"rule 5: a removed timer", 5, "setTimeout(() => note('quick'), 10);", ""},
		{"rules 3 and 5: a new timer", 5, "clearTimeout(doomed);", "clearTimeout(doomed); setTimeout(() => note('new', Date.now() > 0), 60);"},
		{"rule 5: a timer that is no longer cleared", 5, "clearTimeout(doomed);", ""},
		{"rule 6: a new listener", 0, "// More here.", "byID('idle').onclick = (event) => note('idle', event.button, event.target.id);"},
		{"rule 6: a removed listener", 6, "byID('field').onkeyup", "byID('field').unused"},
		{"a click that is no longer cancelled", 0, "byID('locked').onclick", "byID('locked').unused"},
		{"rule 8: a cancelled click", 8, "// More here.", "byID('box').onclick = (event) => event.preventDefault();"},
		{"rule 7: a new sibling", 0, "// More here.", "document.body.prepend(document.createElement('hr'));"},
		{"rule 7: a row with another class", 0, "// More here.", "byID('rows').firstChild.className = 'done';"},
		{"rule 7: a row with another class, itself", 0, "// More here.", "byID('rows').children[1].className = 'done';"},
		{"rule 7: a new row, and other classes", 0, "// More here.", newRow},
		{"a link to another hash", 0, "// More here.", "byID('link').hash = 'two';"},
		{"other text in a field", 0, "// More here.", "byID('field').onfocus = () => { byID('field').value = '> '; };"},
		{"rule 8: an aborted request", 8, "// Abort here.", "queueMicrotask(() => stop.abort());"},
		{"rule 8: a closed socket", 8, "socket.send('ping');", "socket.send('ping'); socket.close(); finish();"},
		{"rule 9: storage and cookies", 0, "const kept = 'old';", "const kept = 'new';"},
		{"rule 11: a request that is not sent", 11, "await ask('/echo?first', { signal: stop.signal });", ""},
		{"rules 12 and 13: a new request, really sent", 12, "// Ask here.", "await ask('/echo?new', { method: 'PUT', body: 'fresh' });"},
		{"rules 10 and 15: a changed request, really sent", 0, "body: 'one'", "body: 'two'"},
		{"text that is read back", 0, "// More here.", "byID('idle').textContent = 'Busy';"},
		{"rule 10: the same request by other means", 0, "ask('/echo?first', { signal: stop.signal })", viaXHR},
		{"a new hash", 5, "  done();", "onhashchange = () => done(note(location.hash)); location.hash = 'new';"},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			report := sameAsReallyRun(t, edit(t, rec, "edits.js", test.from, test.to), "edits.html", useEdits, test.from, test.to)
			if test.rule > 0 && !slices.ContainsFunc(report.Changes, func(change replay.Change) bool { return change.Rule == test.rule }) {
				t.Errorf("rule %d is not among %+v", test.rule, report.Changes)
			}
		})
	}
	t.Run("scheduling", func(t *testing.T) { testScheduling(t, rec) })
	t.Run("statements", func(t *testing.T) { testStatements(t, rec) })
	t.Run("rule 7: input without a target", func(t *testing.T) {
		report := execute(t, edit(t, rec, "edits.js", "// More here.", "byID('idle').remove();"), replay.Options{Edited: true}).Report
		if !slices.ContainsFunc(report.Changes, func(change replay.Change) bool { return change.Rule == 7 }) {
			t.Errorf("%+v", report.Changes)
		}
	})
	t.Run("rule 7: a target that is a guess", func(t *testing.T) {
		for code, want := range map[string]bool{newRow: false, newRow + "for (const b of byID('rows').querySelectorAll('b')) b.append('!');": true} {
			report := execute(t, edit(t, rec, "edits.js", "// More here.", code), replay.Options{Edited: true}).Report
			if slices.ContainsFunc(report.Changes, func(change replay.Change) bool { return strings.Contains(change.Message, "a guess at the target") }) != want {
				t.Errorf("%s: %+v", code, report.Changes)
			}
		}
	})
	t.Run("rule 13: a new request to a server outside", func(t *testing.T) {
		report := execute(t, edit(t, rec, "edits.js", "// Ask here.", "await ask('/echo?new');"), replay.Options{Edited: true}).Report
		stopsWith(t, report, "GET /echo?new is new or changed")
	})
}

func TestAnEditedPageThatNoLongerLeaves(t *testing.T) {
	t.Parallel()
	rec, _ := recordPage(t, "form.html", func(t testing.TB, tab *chromium.Tab) { t.Helper(); check(t, tab.Click("button")) })
	run := execute(t, edit(t, rec, "form.html", "note('sent');", "note('sent'); event.preventDefault();"), replay.Options{Edited: true})
	if got := evaluate(t, run, notes+" + location.pathname"); got != "sent/form.html" || len(run.Report.Divergences) > 0 {
		t.Errorf("it ends with %q: %+v", got, run.Report.Divergences)
	}
	report := execute(t, edit(t, rec, "form.html", "note('sent');", "location = '/away';"), replay.Options{Edited: true}).Report
	stopsWith(t, report, "/away, where the browser never went")
}

func TestEditsOfAPageThatReachesIntoAFrame(t *testing.T) {
	t.Parallel()
	rec, _ := recordPage(t, "reach.html", useFrame)
	const from, to = "note('greeted',", "note('welcomed', guest.name.length,"
	sameAsReallyRun(t, edit(t, rec, "reach.html", from, to), "reach.html", useFrame, from, to)
	for _, test := range []struct{ file, from, to, stop string }{
		{"reach.html", "'red'", "'blue'", "set color in another window, which the log does not have"},
		{"reach.html", "page.querySelector('button').click();", "", "leaving out a write or a call to another frame"},
		{"reached.html", "open: true", "open: false", "another answer than the recorded one to another frame's get open"},
	} {
		report := execute(t, edit(t, rec, test.file, test.from, test.to), replay.Options{Edited: true}).Report
		if !slices.ContainsFunc(report.Divergences, func(d replay.Divergence) bool { return strings.Contains(d.Message, test.stop) }) {
			t.Errorf("with %q for %q: %+v", test.to, test.from, report.Divergences)
		}
	}
}

func TestAnEditMayAddScripts(t *testing.T) {
	t.Parallel()
	rec, _ := recordPage(t, "added.html", nil)
	extra, err := os.ReadFile("testdata/site/added/extra.js")
	check(t, err)
	for name, change := range map[string][2]string{
		"inline and blocking": {"<!-- More here. -->", `<script>note('first')</script><script src="added/extra.js" onload="note(extra)"></script>`},
		"deferred":            {"<!-- More here. -->", `<script defer src="added/extra.js"></script>`},
		"a module":            {"<!-- More here. -->", `<script type="module" src="added/extra.js"></script>`},
		"before a logged one": {"// More loading here.", `document.head.append(document.createElement('script'));`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			edited := edit(t, rec, "added.html", change[0], change[1])
			offered := recording.File{Path: recording.Offered + "public/added/extra.js"}
			edited.SetFile(&offered, extra)
			edited.Logs[1].Files = append(edited.Logs[1].Files, offered)
			sameAsReallyRun(t, edited, "added.html", nil, change[0], change[1])
		})
	}
}
