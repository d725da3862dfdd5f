package dom_test

import (
	"strings"
	"testing"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
	"github.com/retake-debugger/retake/internal/coordinator/js"
)

func open(t testing.TB, options dom.Options) (*dom.Window, *js.Realm) {
	t.Helper()
	realm, err := js.New(js.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return dom.New(realm, options), realm
}

func run(t testing.TB, realm *js.Realm, script string) goja.Value {
	t.Helper()
	value, err := realm.RunScript(js.Source{URL: "test.js", Text: script})
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// load makes a window and parses a page into it.
func load(t testing.TB, html string, options dom.Options) (*dom.Window, *js.Realm) {
	t.Helper()
	options.URL = "http://localhost/"
	w, realm := open(t, options)
	for parser := w.Parse(html); !parser.Done(); {
		parser.NextScript()
	}
	return w, realm
}

func only(t testing.TB, w *dom.Window, selector string) *tree.Node {
	t.Helper()
	found, err := w.Query(selector)
	if err != nil || len(found) != 1 {
		t.Fatalf("%s matches %d elements: %v", selector, len(found), err)
	}
	return found[0]
}

func expect(t testing.TB, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %s\nwant %s", what, got, want)
	}
}

func TestAMemberThatIsNotModelledFailsByName(t *testing.T) {
	var named []string
	_, realm := load(t, "<p>", dom.Options{Hooks: dom.Hooks{Unsupported: func(what string) { named = append(named, what) }}})
	thrown := run(t, realm, `
		const p = document.querySelector("p");
		[() => p.computedStyleMap(), () => p.attributeStyleMap, () => { document.designMode = "on" }].map((use) => {
			try { use() } catch (error) { return error.message }
		})[0] + ", " + typeof p.computedStyleMap`)
	expect(t, "thrown", thrown.String(), "Element.computedStyleMap is not supported in a replay, function")
	expect(t, "reported", strings.Join(named, " "), "Element.computedStyleMap HTMLElement.attributeStyleMap Document.designMode")
}

// A definition under a name that Chromium lacks is a typing error, or a feature that pages would wrongly detect.
func TestEveryDefinedMemberIsOneOfChromiums(t *testing.T) {
	w, _ := load(t, "", dom.Options{})
	for _, kind := range w.IDL.Descendants("EventTarget") {
		for _, name := range kind.Prototype().Keys() {
			if !kind.HasOwn(name) {
				t.Errorf("Chromium has no %s.%s", kind.Name, name)
			}
		}
	}
}

func TestOutsideEventsRunMicrotasksBetweenListeners(t *testing.T) {
	w, realm := load(t, "<label><input type=checkbox></label>", dom.Options{})
	run(t, realm, `
		var seen = [], box = document.querySelector("input");
		for (const n of [1, 2]) box.addEventListener("click", () => { seen.push(n + ":" + box.checked); Promise.resolve().then(() => seen.push("job")) });
		box.onchange = () => seen.push("change");`)
	for _, target := range []string{"label", "input"} {
		w.DispatchOutside(w.Wrap(only(t, w, target)), w.NewEvent("PointerEvent", "click", map[string]any{"bubbles": true}))
	}
	// The label's second click and the change are events of their own in a log.
	expect(t, "order", run(t, realm, "seen.join()").String(), "1:true,job,2:true,job")
}

func TestLeavingAnEditedFieldFiresChangeOnce(t *testing.T) {
	w, realm := load(t, "<input>", dom.Options{})
	input := only(t, w, "input")
	run(t, realm, `var seen = [], input = document.querySelector("input"); input.onchange = input.onblur = (e) => seen.push(e.type + " " + input.value)`)
	for _, typed := range []string{"scripted", "outside"} {
		w.SetFocused(input)
		w.SetControl(input, dom.Control{Value: &typed})
		if typed == "outside" {
			w.DispatchOutside(w.Wrap(input), w.NewEvent("Event", "change", nil))
		}
		run(t, realm, "input.blur()")
	}
	expect(t, "events", run(t, realm, "seen.join()").String(), "change scripted,blur scripted,change outside,blur outside")
}

func TestTypingKeepsTheNodesOfAnEditableElement(t *testing.T) {
	w, realm := load(t, "<div><p>one</p><p>two</p></div>", dom.Options{})
	run(t, realm, `var div = document.querySelector("div"), text = div.firstChild.firstChild, last = div.lastChild`)
	w.SetHTML(only(t, w, "div"), "<p>ones</p><p><br></p><p>two</p>")
	expect(t, "nodes", run(t, realm, "[div.innerHTML, text.data, text.isConnected, last.isConnected].join()").String(), "<p>ones</p><p><br></p><p>two</p>,ones,true,true")
}

func TestNamesOutliveEdits(t *testing.T) {
	const before = `<ul id=list><li class=done>a<li>b<li class=done><b>c</b></ul>`
	w, _ := load(t, before, dom.Options{})
	name := tree.NameOf(only(t, w, "b"))
	expect(t, "name", name, "#list > li.done:2~3 > b")
	for edit, test := range map[string]struct{ html, want string }{
		"nothing":            {before, "c"},
		"a sibling is added": {`<h1>new</h1><ul id=list><li class=head>new<li class=done>a<li>b<li class=done><i>new</i><b>c</b></ul>`, "c"},
		"a class is renamed": {strings.ReplaceAll(before, "done", "served"), "c"},
		"the node has gone":  {`<ul id=list><li class=done>a<li>b<li><b>other</b></ul>`, "(none)"},
	} {
		edited, _ := load(t, test.html, dom.Options{})
		got := "(none)"
		if found := edited.Document.Find(name); found != nil {
			got = found.Text()
		}
		expect(t, edit, got, test.want)
	}
}

func TestCountsTellANewClassFromANewSibling(t *testing.T) {
	const name = "#list > li.done~2 > b"
	for html, want := range map[string]string{
		`<li class=done><b>first</b><li class=done><b>it</b><li><b>last</b>`:       "it",
		`<li class=done><b>first</b><li><b>it</b><li><b>last</b>`:                  "it",
		`<li><b>new</b><li><b>first</b><li class=done><b>it</b><li><b>last</b>`:    "it",
		`<li class=done><b>swapped</b><li class=other><b>first</b><li><b>last</b>`: "swapped",
	} {
		w, _ := load(t, "<ul id=list>"+html, dom.Options{})
		expect(t, html, w.Document.FindAmong(name, tree.CountsFor(name, "1 3 1 2 1 ")).Text(), want)
	}
}

func TestSnapshotShowsLiveStateAndNothingThatRuns(t *testing.T) {
	w, realm := load(t, `<!doctype html><style></style><body onload="x()"><script>x()</script><input value=old><input type=checkbox checked>`+
		`<select><option>a<option>b</select><textarea>old</textarea><div></div>`, dom.Options{})
	run(t, realm, `
		const [text, box, list, area, div] = document.querySelectorAll("input, select, textarea, div");
		text.value = '"new"'; box.checked = false; list.value = "b"; area.value = "</textarea>";
		document.styleSheets[0].insertRule("a::after{content:'</style>'}");
		const root = div.attachShadow({ mode: "closed" }), sheet = new CSSStyleSheet();
		root.innerHTML = "<b>in</b>"; sheet.replaceSync("b{top:0}"); root.adoptedStyleSheets = [sheet];`)
	expect(t, "snapshot", w.Snapshot(), "<!DOCTYPE html><html><head><style>a::after {content:'<\\/style>'}\n</style></head><body>"+
		`<input value="&quot;new&quot;"><input type="checkbox"><select><option>a</option><option selected="">b</option></select>`+
		"<textarea>\n&lt;/textarea&gt;</textarea>"+
		"<div><template shadowrootmode=\"closed\"><b>in</b><style>b {top:0}\n</style></template></div></body></html>")
	expect(t, "a query into a shadow tree", only(t, w, "b").Text(), "in")
}

func TestAPageWithNoDoctypeTakesLengthsWithNoUnit(t *testing.T) {
	for html, want := range map[string]string{"<p>": "width: 10px; color: rgb(255, 0, 0);", "<!doctype html><p>": ""} {
		_, realm := load(t, html, dom.Options{})
		expect(t, html, run(t, realm, `with (document.querySelector("p").style) { width = 10; color = "ff0000"; cssText }`).String(), want)
	}
}

// BenchmarkTable builds, changes and queries a table of 1,000 rows, beside the cost of a window.
func BenchmarkTable(b *testing.B) {
	b.Run("window", func(b *testing.B) {
		for b.Loop() {
			load(b, "<p>", dom.Options{})
		}
	})
	b.Run("rows", func(b *testing.B) {
		for b.Loop() {
			w, realm := load(b, "<table>", dom.Options{})
			run(b, realm, `
				const table = document.querySelector("table");
				for (let i = 0; i < 1000; i++) {
					const row = table.appendChild(document.createElement("tr"));
					row.innerHTML = "<td class=n>" + i + "<td><a href=#>open</a>";
					row.addEventListener("click", () => row.classList.toggle("chosen"));
					row.style.height = "20px";
				}
				for (const link of table.querySelectorAll("td > a")) link.click();`)
			w.TakeChanges()
		}
	})
}
