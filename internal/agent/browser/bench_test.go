package browser_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/performance"
	"github.com/chromedp/chromedp"
	"github.com/klauspost/compress/zstd"

	"github.com/retake-debugger/retake/internal/agent/browser"
	"github.com/retake-debugger/retake/internal/blackbox/web"
	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// rrweb keeps its events as JSON, as it must before it can send them.
const rrwebTag = `<script src="node_modules/rrweb/dist/record/rrweb-record.min.js"></script>
<script>let lines = ''; rrwebRecord({ emit(event) { lines += JSON.stringify(event) + '\n'; } });</script>`

// floorTag is the least that a recorder of all input can do: it hears each event, and drops it.
const floorTag = `<script>for (const name in window) if (/^on(?!device|pointerraw|.*unload)/.test(name))
addEventListener(name.slice(2), (event) => event.type, { capture: true, passive: true });</script>`

var (
	recorders = []string{"none", "retake", "rrweb", "floor"}
	tags      = map[string]string{"rrweb": rrwebTag, "floor": floorTag}
)

func check(t testing.TB, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func gzipped(t testing.TB, content []byte) int {
	t.Helper()
	var out bytes.Buffer
	packer := gzip.NewWriter(&out)
	_, err := packer.Write(content)
	check(t, err, packer.Close())
	return out.Len()
}

// agentSize returns the bytes that a browser which accepts an encoding is sent.
func agentSize(t testing.TB, encoding string) int {
	t.Helper()
	agent, err := browser.New(browser.Options{})
	check(t, err)
	response := httptest.NewRecorder()
	request := httptest.NewRequest(http.MethodGet, browser.ScriptPath, nil)
	request.Header.Set("Accept-Encoding", encoding)
	agent.ServeHTTP(response, request)
	return response.Body.Len()
}

func TestTheAgentIsSmall(t *testing.T) {
	if size := agentSize(t, "gzip, br"); size > 20<<10 {
		t.Errorf("Chromium is sent %d bytes of agent", size)
	}
}

func BenchmarkAgentSize(b *testing.B) {
	// This is the recording half alone.
	rrweb, err := os.ReadFile("testdata/node_modules/rrweb/dist/record/rrweb-record.min.js")
	check(b, err)
	for b.Loop() {
		b.ReportMetric(float64(agentSize(b, "br")), "retake-brotli-B")
		b.ReportMetric(float64(agentSize(b, "gzip")), "retake-gzip-B")
		b.ReportMetric(float64(gzipped(b, rrweb)), "rrweb-gzip-B")
	}
}

// session runs a tab behind the proxy, with one of the recorders, and returns the size of our log of the tab.
func session(b *testing.B, chrome *chromium.Browser, recorder string, use func(tab *chromium.Tab, site string)) (logSize int64) {
	b.Helper()
	files := http.FileServer(http.Dir("testdata"))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if page, err := os.ReadFile("testdata/" + filepath.Base(r.URL.Path)); err == nil && tags[recorder] != "" {
			_, _ = w.Write([]byte(strings.Replace(string(page), "<title>", tags[recorder]+"<title>", 1)))
			return
		}
		files.ServeHTTP(w, r)
	}))
	defer server.Close()
	options := web.Options{Listen: "127.0.0.1:0", Target: server.URL}
	if recorder == "retake" {
		agent, err := browser.New(browser.Options{})
		check(b, err)
		options.Pages = agent
	}
	dir := filepath.Join(b.TempDir(), "recording")
	writer, err := recording.Create(dir, nil)
	check(b, err)
	proxy, err := web.Listen(options)
	check(b, err)
	check(b, proxy.Record(writer))
	tab, err := chrome.Open("about:blank")
	check(b, err)
	use(tab, "http://"+proxy.Addr())
	check(b, proxy.Close(), writer.Close())
	tab.Close()
	logs, _ := filepath.Glob(filepath.Join(dir, "*", "tab-1*"))
	for _, log := range logs {
		info, err := os.Stat(log)
		check(b, err)
		logSize += info.Size()
	}
	return logSize
}

// scriptTime returns the milliseconds of processor time that the tab has spent in scripts.
func scriptTime(b *testing.B, tab *chromium.Tab) (spent float64) {
	b.Helper()
	check(b, tab.Do(chromedp.Func(func(ctx context.Context, target *chromedp.Target) error {
		result, err := cdp.Call(ctx, target, performance.GetMetrics, cdp.Empty{})
		for _, metric := range result.Metrics {
			if metric.Name == "ScriptDuration" {
				spent = metric.Value * 1000
			}
		}
		return err
	})))
	return spent
}

func command[P, R any](what cdp.Command[P, R], params P) chromedp.Action[chromedp.Void] {
	return chromedp.Func(func(ctx context.Context, target *chromedp.Target) error {
		_, err := cdp.Call(ctx, target, what, params)
		return err
	})
}

func median(samples []float64) float64 {
	slices.Sort(samples)
	return samples[len(samples)/2]
}

func launch(b *testing.B) *chromium.Browser {
	b.Helper()
	chrome, err := chromium.Launch(context.Background())
	check(b, err)
	b.Cleanup(chrome.Close)
	return chrome
}

// compare measures under each recorder by turns.
func compare(b *testing.B, rounds int, measure func(recorder string) float64) {
	b.Helper()
	var contenders []livetest.Contender
	for _, recorder := range recorders {
		contenders = append(contenders, livetest.Contender{Name: recorder, Measure: func() float64 { return measure(recorder) }})
	}
	livetest.Interleave(b, rounds, "ms", contenders...)
}

// act makes 200 actions: 50 times it clicks a field, types a word, and clicks two buttons. It returns their script time.
func act(b *testing.B, tab *chromium.Tab) float64 {
	b.Helper()
	check(b, tab.WaitFor(`document.querySelector('button')`))
	check(b, tab.Do(command(performance.Enable, performance.EnableParams{TimeDomain: performance.EnableTimeDomainThreadTicks})))
	before := scriptTime(b, tab)
	for range 50 {
		check(b, tab.Do(chromedp.MouseClickXY(50, 15), chromedp.KeyEvent("soup"), chromedp.MouseClickXY(170, 15), chromedp.MouseClickXY(290, 15)))
	}
	check(b, tab.WaitFor(`document.querySelectorAll('li').length === 50`))
	return scriptTime(b, tab) - before
}

func rrwebLogSize(b *testing.B, tab *chromium.Tab) int {
	b.Helper()
	lines, err := chromedp.Run(tab.Context(), chromedp.Evaluate[string]("lines"))
	packer, err2 := zstd.NewWriter(nil)
	check(b, err, err2)
	return len(packer.EncodeAll([]byte(lines), nil))
}

func BenchmarkActions(b *testing.B) {
	chrome := launch(b)
	for _, page := range []string{"react", "jquery"} {
		b.Run(page, func(b *testing.B) {
			compare(b, 3, func(recorder string) (spent float64) {
				logSize := session(b, chrome, recorder, func(tab *chromium.Tab, site string) {
					check(b, tab.Navigate(site+"/"+page+".html"))
					if spent = act(b, tab); recorder == "rrweb" {
						b.ReportMetric(float64(rrwebLogSize(b, tab)), "rrweb-log-B")
					}
				})
				if recorder == "retake" {
					b.ReportMetric(float64(logSize), "retake-log-B")
				}
				return spent
			})
		})
	}
}

// BenchmarkPageLoad loads the React page at 12 Mbit/s and 50 ms, with an empty cache.
func BenchmarkPageLoad(b *testing.B) {
	chrome := launch(b)
	slow := network.EmulateNetworkConditionsByRuleParams{
		MatchedNetworkConditions: []*network.Conditions{{Latency: 50, DownloadThroughput: 12e6 / 8, UploadThroughput: 12e6 / 8}},
	}
	compare(b, 7, func(recorder string) (took float64) {
		session(b, chrome, recorder, func(tab *chromium.Tab, site string) {
			check(b, tab.Navigate(site+"/package.json"), tab.Do(command(network.EmulateNetworkConditionsByRule, slow)))
			const loaded = `performance.getEntriesByType('navigation')[0].loadEventEnd`
			check(b, tab.Navigate(site+"/react.html"), tab.WaitFor(loaded), tab.Eval(loaded, &took))
		})
		return took
	})
}
