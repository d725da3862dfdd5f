package browser_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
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

// floorTag is the least that a recorder can do whose replay fires the same events and proves the same document: it keeps
// each event's time, target and fields, the focus, and the text of each change. It names no node, follows no clock and sends nothing.
const floorTag = `<script>let heard = [], kept = '';
const changed = (records) => records.forEach((r) => heard.push(r.attributeName ? r.target.getAttribute(r.attributeName) : r.target.nodeValue,
  ...Array.from(r.addedNodes, (node) => node.outerHTML ?? node.data)));
new MutationObserver(changed).observe(document, { subtree: true, childList: true, attributes: true, characterData: true });
function hear(e) {
  heard.push([Date.now(), e.type, e.target.id, document.activeElement?.id, e.bubbles, e.cancelable, e.detail, e.ctrlKey, e.shiftKey, e.altKey, e.metaKey]);
  if ('clientX' in e) heard.push([e.clientX, e.clientY, e.screenX, e.screenY, e.movementX, e.movementY, e.button, e.buttons, e.relatedTarget?.id]);
  if ('pointerId' in e) heard.push([e.pointerId, e.pointerType, e.isPrimary, e.pressure, e.width, e.height]);
  if ('key' in e) heard.push([e.key, e.code, e.keyCode, e.charCode, e.repeat, e.location, e.isComposing]);
  if ('inputType' in e) heard.push([e.inputType, e.data, e.target.value]);
}
for (const name in window) if (/^on(?!device|pointerraw|.*unload)/.test(name)) addEventListener(name.slice(2), hear, { capture: true, passive: true });
setInterval(() => { kept += JSON.stringify(heard); heard = []; }, 250);</script>`

// ballastTag loads a comment that is as long as the target for the agent's size.
const ballastTag = `<script src="ballast.js"></script>`

var tags = map[string]string{"rrweb": rrwebTag, "floor": floorTag, "ballast": ballastTag}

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

// agentScript returns the agent that a browser which accepts an encoding is sent for a page with these headers.
func agentScript(t testing.TB, encoding string, header http.Header) []byte {
	t.Helper()
	agent, err := browser.New(browser.Options{})
	check(t, err)
	var page bytes.Buffer
	header.Set("Content-Type", "text/html")
	filter := agent.Filter(httptest.NewRequest(http.MethodGet, "/", nil), &http.Response{StatusCode: http.StatusOK, Header: header}, "page-1", &page)
	check(t, filter.Close())
	response := httptest.NewRecorder()
	request := httptest.NewRequest(http.MethodGet, strings.Split(page.String(), `"`)[1], nil)
	request.Header.Set("Accept-Encoding", encoding)
	agent.ServeHTTP(response, request)
	return response.Body.Bytes()
}

func TestTheAgentIsSmall(t *testing.T) {
	if size := len(agentScript(t, "gzip, br", http.Header{})); size > 20<<10 {
		t.Errorf("Chromium is sent %d bytes of agent", size)
	}
}

func TestMinifyingLeavesTheEnginesProbesToTheBrowser(t *testing.T) {
	if answered := regexp.MustCompile(`pow"?:![01]`).Find(agentScript(t, "", http.Header{})); answered != nil {
		t.Errorf("the agent has %s", answered)
	}
}

func BenchmarkAgentSize(b *testing.B) {
	// This is the recording half alone.
	rrweb, err := os.ReadFile("testdata/node_modules/rrweb/dist/record/rrweb-record.min.js")
	check(b, err)
	for b.Loop() {
		b.ReportMetric(float64(len(agentScript(b, "br", http.Header{}))), "retake-brotli-B")
		b.ReportMetric(float64(len(agentScript(b, "gzip", http.Header{}))), "retake-gzip-B")
		b.ReportMetric(float64(len(agentScript(b, "gzip", http.Header{"Content-Security-Policy": {"img-src *"}}))), "whole-gzip-B")
		b.ReportMetric(float64(gzipped(b, rrweb)), "rrweb-gzip-B")
	}
}

// session runs a tab behind the proxy, with one of the recorders, and returns the recording.
func session(b *testing.B, chrome *chromium.Browser, recorder string, use func(tab *chromium.Tab, site string)) (dir string) {
	b.Helper()
	files := http.FileServer(http.Dir("testdata"))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/ballast.js" {
			_, _ = w.Write([]byte("//" + strings.Repeat("-", 20_000)))
			return
		}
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
	dir = filepath.Join(b.TempDir(), "recording")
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
	return dir
}

// reportLog reports the size of the tab's log, and the least that any format could make of it: the
// times, clock readings, random numbers and digests alone, the times as steps, compressed.
func reportLog(b *testing.B, dir string) {
	b.Helper()
	info, err := os.Stat(filepath.Join(dir, "hosts", "tab-1.log"))
	rec, err2 := recording.Read(dir)
	check(b, err, err2)
	log, err := rec.Log("tab-1")
	check(b, err)
	columns, latest := map[string][]byte{}, map[string]int64{}
	step := func(column string, to float64) {
		now := int64(math.Round(to))
		columns[column], latest[column] = binary.AppendVarint(columns[column], now-latest[column]), now
	}
	for _, event := range log.Events {
		step("time", event.Time)
		for _, name := range []string{"performance.now", "timeStamp", "Date.now", "Math.random"} {
			for _, text := range event.Values[name] {
				value, err := strconv.ParseFloat(string(text), 64)
				check(b, err)
				if name == "Math.random" {
					value *= 1 << 48
				}
				step(name, 10*value) // Chromium's clocks tick every tenth of a millisecond.
			}
		}
		for _, output := range event.Outputs {
			columns["digest"] = binary.LittleEndian.AppendUint32(columns["digest"], output.Sum)
		}
	}
	least := 0
	for _, column := range columns {
		least += compressed(b, column)
	}
	b.ReportMetric(float64(info.Size()), "retake-log-B")
	b.ReportMetric(float64(least), "floor-log-B")
}

func compressed(b *testing.B, content []byte) int {
	b.Helper()
	packer, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedBetterCompression))
	check(b, err)
	return len(packer.EncodeAll(content, nil))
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

func launch(b *testing.B) *chromium.Browser {
	b.Helper()
	chrome, err := chromium.Launch(context.Background())
	check(b, err)
	b.Cleanup(chrome.Close)
	return chrome
}

// compare measures under each recorder by turns.
func compare(b *testing.B, rounds int, floor string, measure func(recorder string) float64) {
	b.Helper()
	var contenders []livetest.Contender
	for _, recorder := range []string{"none", "retake", "rrweb", floor} {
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
	check(b, err)
	return compressed(b, []byte(lines))
}

func BenchmarkActions(b *testing.B) {
	chrome := launch(b)
	for _, page := range []string{"react", "jquery"} {
		b.Run(page, func(b *testing.B) {
			compare(b, 5, "floor", func(recorder string) (spent float64) {
				dir := session(b, chrome, recorder, func(tab *chromium.Tab, site string) {
					check(b, tab.Navigate(site+"/"+page+".html"))
					if spent = act(b, tab); recorder == "rrweb" {
						b.ReportMetric(float64(rrwebLogSize(b, tab)), "rrweb-log-B")
					}
				})
				if recorder == "retake" {
					reportLog(b, dir)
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
	compare(b, 11, "ballast", func(recorder string) (took float64) {
		session(b, chrome, recorder, func(tab *chromium.Tab, site string) {
			check(b, tab.Navigate(site+"/package.json"), tab.Do(command(network.EmulateNetworkConditionsByRule, slow)))
			const loaded = `performance.getEntriesByType('navigation')[0].loadEventEnd`
			check(b, tab.Navigate(site+"/react.html"), tab.WaitFor(loaded), tab.Eval(loaded, &took))
		})
		return took
	})
}
