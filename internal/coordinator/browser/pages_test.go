package browser_test

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/coordinator/inspect"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/recording"
)

func useForm(t testing.TB, tab *chromium.Tab) {
	t.Helper()
	check(t, tab.Type("#name", "Zoë\n"), tab.Click("#label"), tab.Click("#locked"), tab.Click("#b"), tab.Type("#pick", "t"),
		tab.Type("#rich", "hi"), tab.Click("summary"), tab.Click("#gone"), tab.Click("#clear"), tab.Click("#link"),
		tab.WaitFor(notes+".endsWith('link')"), tab.Click("#end"))
}

func useEditors(t testing.TB, tab *chromium.Tab) {
	t.Helper()
	check(t, tab.Click("#first"), tab.Do(chromedp.KeyEvent("\t")), tab.Click("#bold"))
	check(t, tab.Do(chromedp.MouseClickXY(50, 150), chromedp.KeyEvent("hi")), tab.Click("#end"))
}

func useShadow(t testing.TB, tab *chromium.Tab) {
	t.Helper()
	check(t, tab.Do(chromedp.MouseClickXY(50, 25), chromedp.MouseClickXY(150, 25)))
}

func useFrame(t testing.TB, tab *chromium.Tab) {
	t.Helper()
	check(t, tab.WaitFor(`document.body?.className === 'ready' || `+finished), tab.Do(chromedp.MouseClickXY(50, 25)))
}

func reload(t testing.TB, tab *chromium.Tab) {
	t.Helper()
	check(t, tab.Do(chromedp.Reload()))
}

func withPolicy(policy string) string { return "policy.html?policy=" + url.QueryEscape(policy) }

// Each page is run without the recorder, with it, and in a replay. All three must note the same.
func TestPages(t *testing.T) {
	for _, test := range []struct {
		page  string
		drive driver
		// varies says that the page notes times or random numbers, which two live runs do not share.
		varies   bool
		failures []string
		hosts    []string
		notice   string
	}{
		{page: "scripts.html"},
		{page: "half-parsed.html"},
		{page: "modules.html"},
		{page: "input.html", drive: useForm},
		{page: "editors.html", drive: useEditors},
		{page: "replaced.html"},
		{page: "components.html"},
		{page: "shadow.html", drive: useShadow},
		{page: "tasks.html"},
		{page: "outside.html", varies: true},
		{page: "layout.html"},
		{page: "fetch.html"},
		{page: "xhr.html"},
		{page: "streams.html"},
		{page: "storage.html"},
		{page: "history.html"},
		{page: "text.html"},
		{page: "errors.html", failures: []string{"errors.html:11", "errors.html:14", "errors.html:17"}},
		{page: "frames.html", hosts: []string{"frame"}},
		{page: "windows.html", hosts: []string{"frame", "frame-2", "frame-3"}},
		{page: "srcdoc.html", hosts: []string{"frame", "frame-2"}},
		{page: "nested.html", hosts: []string{"frame", "frame-2"}},
		{page: "sandboxed.html", notice: "the scripts of a srcdoc frame are not recorded"},
		{page: "indexed.html", hosts: []string{"frame"}},
		{page: "reach.html", drive: useFrame, hosts: []string{"frame"}},
		{page: "workers.html", hosts: []string{"worker", "worker-2"}},
		{page: "plain.html?encoding=gzip"},
		{page: "plain.html?encoding=br"},
		{page: "plain.html?charset=windows-1252"},
		{page: "plain.html?charset=utf-16"},
		{page: "plain.html?charset=mark"},
		{page: "plain.html?cache=no-cache", drive: reload},
		{page: "plain.html?cache=max-age=600", drive: reload},
		{page: "redirect?to=/plain.html"},
		{page: withPolicy("default-src 'none'; script-src 'nonce-abc'")},
		{page: withPolicy("script-src 'nonce-abc' 'strict-dynamic'; connect-src 'none'")},
	} {
		t.Run(test.page, func(t *testing.T) {
			t.Parallel()
			rec, noted := recordPage(t, test.page, test.drive)
			if !test.varies {
				if plain := visit(t, newSite(t, false).URL+"/"+test.page, test.drive); plain != noted || plain == "" {
					t.Errorf("recorded, the page noted:\n%s\nand unrecorded:\n%s", noted, plain)
				}
			}
			if log := rec.Logs[1]; test.notice != "" {
				if len(log.Notices) != 1 || !strings.HasPrefix(log.Notices[0].Message, test.notice) {
					t.Errorf("notices: %+v", log.Notices)
				}
				log.Notices = nil
			}
			report := faithful(t, rec, noted)
			var places []string
			for _, failure := range report.Failures {
				places = append(places, failure.File+":"+strconv.Itoa(failure.Line))
			}
			if !slices.Equal(places, test.failures) {
				t.Errorf("failures: %+v, want %q", report.Failures, test.failures)
			}
			var names []string
			for _, log := range rec.Logs {
				names = append(names, log.Name)
			}
			if want := append([]string{"web", "tab-1"}, test.hosts...); !slices.Equal(names, want) {
				t.Errorf("hosts: %q, want %q", names, want)
			}
		})
	}
}

func TestASrcdocFrameIsAHost(t *testing.T) {
	t.Parallel()
	rec, _ := recordPage(t, "srcdoc.html", nil)
	// What the page now posts reaches the frame's code, whose answer comes back.
	run := execute(t, edit(t, rec, "srcdoc.html", "'asked'", "'begged'"), replay.Options{Edited: true, Live: []string{"web"}})
	for _, want := range []string{`["begged","imported"`, "property begged", "attribute begged"} {
		if got := evaluate(t, run, notes); !strings.Contains(got, want) {
			t.Errorf("no %s in\n%s\n%+v", want, got, run.Report.Divergences)
		}
	}
	for _, other := range []string{"echo('other')", "echo('property')"} {
		report := execute(t, edit(t, rec, "srcdoc.html", "echo('attribute')", other), replay.Options{Edited: true}).Report
		if len(report.Divergences) == 0 || !strings.Contains(report.Divergences[0].Message, "a srcdoc frame with other scripts") {
			t.Errorf("with %s: %+v", other, report.Divergences)
		}
	}
}

func TestSecureServer(t *testing.T) {
	t.Parallel()
	var noted string
	rec := record(t, newSite(t, true), func(proxy string) { noted = visit(t, proxy+"/streams.html", nil) })
	faithful(t, rec, noted)
}

func TestServersSeeNothingOfTheAgent(t *testing.T) {
	t.Parallel()
	s := newSite(t, false)
	record(t, s, func(proxy string) {
		for _, page := range []string{"/fetch.html", "/streams.html", "/workers.html"} {
			visit(t, proxy+page, nil)
		}
	})
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, request := range s.seen {
		if strings.Contains(strings.ToLower(request), "retake") || strings.HasPrefix(request, "OPTIONS") {
			t.Errorf("a server got %s", request)
		}
	}
}

func TestOnlyAPageThatNeedsThemFetchesTheRareParts(t *testing.T) {
	t.Parallel()
	s := newSite(t, false)
	record(t, s, func(proxy string) {
		for want, page := range []string{"/plain.html", "/streams.html"} {
			if visit(t, proxy+page, nil); int(s.rareParts.Load()) != want {
				t.Errorf("after %s they have been fetched %d times", page, s.rareParts.Load())
			}
		}
	})
}

func TestAPageThatEndsDifferentlyDiverges(t *testing.T) {
	t.Parallel()
	rec, _ := recordPage(t, "edits.html", useEdits)
	// A change is put out on "dom", or on "document" if the page is still loading.
	for change, channel := range map[[2]string]string{{"'slow'", "'other'"}: "do", {"body: 'one'", "body: 'two'"}: "http:"} {
		report := execute(t, edit(t, rec, "edits.js", change[0], change[1]), replay.Options{}).Report
		if report.Faithful || !strings.Contains(report.Divergences[0].Message, "output on "+channel) {
			t.Errorf("%q: %+v", change, report.Divergences)
		}
	}
}

func TestClosingATabLosesNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t, false)
	rec := record(t, s, func(proxy string) {
		check(t, launch())
		tab, err := launched.Open(proxy + "/leaving.html")
		check(t, err, tab.Click("#last"))
		tab.Close()
		<-s.gate("left")
	})
	faithful(t, rec, "clicked\nleft")
	shown, err := inspect.Eval(t.Context(), rec, "tab-1", "", notes)
	if check(t, err); string(shown.JSON) != `"clicked"` {
		t.Errorf("eval sees %s, which the user never did", shown.JSON)
	}
}

func TestStylesheetsAndImagesAreKept(t *testing.T) {
	t.Parallel()
	rec, _ := recordPage(t, "layout.html", nil)
	for _, name := range []string{"/style.css", "/dot.svg"} {
		if !slices.ContainsFunc(rec.Logs[1].Files, func(file recording.File) bool { return strings.HasSuffix(file.Path, name) }) {
			t.Errorf("%s is not among %v", name, rec.Logs[1].Files)
		}
	}
}

// hasNoted reports whether a recording in progress reaches the page's first note.
func hasNoted(t testing.TB, dir string) bool {
	rec, err := recording.Read(dir)
	if err != nil {
		return false
	}
	shown, err := inspect.Eval(t.Context(), rec, "tab-1", "", notes)
	return err == nil && string(shown.JSON) != `""`
}

func TestScriptTag(t *testing.T) {
	t.Parallel()
	s := newSite(t, false)
	var noted string
	rec := record(t, s, func(proxy string) {
		noted = visit(t, s.URL+"/tagged.html?agent="+proxy, func(t testing.TB, _ *chromium.Tab) {
			// The page is so quick that it could be closed before its socket opens, and then its records may be lost.
			for deadline := time.Now().Add(time.Minute); !hasNoted(t, s.recording); time.Sleep(10 * time.Millisecond) {
				if time.Now().After(deadline) {
					t.Fatal("the page's records never came")
				}
			}
		})
	})
	faithful(t, rec, noted)
}

func TestWhatIsUnsupportedFailsByName(t *testing.T) {
	for use, name := range map[string]string{
		"stream":    "CompressionStream (at unsupported.html:8)",
		"all":       "document.all (at unsupported.html:9)",
		"blob":      "the import() of a Blob (at unsupported.html:10)",
		"intercept": "NavigateEvent.intercept (at unsupported.html:12)",
		"rule":      "CSSFontFaceRule.style (at unsupported.html:19)",
		"handed":    "a change to a node, or an event at it, after it has been handed to another frame",
		"srcdoc":    "what the scripts of a srcdoc frame do to the page",
		"written":   "a script in a blank frame",
		"kept":      "get menu in another window",
	} {
		t.Run(use, func(t *testing.T) {
			t.Parallel()
			page := "unsupported.html?" + use
			if use == "srcdoc" {
				page = "guarded.html" // whose policy keeps the agent out of the frame
			}
			rec, noted := recordPage(t, page, nil)
			sameLines(t, "the recorded page", noted, visit(t, newSite(t, false).URL+"/"+page, nil))
			report := execute(t, rec, replay.Options{}).Report
			if report.Faithful || !strings.Contains(report.Divergences[0].Message, "cannot be replayed: "+name) {
				t.Errorf("%+v", report.Divergences)
			}
		})
	}
}
