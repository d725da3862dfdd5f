package preview

import (
	"slices"
	"testing"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom"
	"github.com/retake-debugger/retake/internal/coordinator/js"
)

func TestABrowsersObjectsAreShownAsInDevTools(t *testing.T) {
	realm, err := js.New(js.Options{})
	if err != nil {
		t.Fatal(err)
	}
	page := dom.New(realm, dom.Options{URL: "http://localhost/"}).Parse(`<form id=order><input class="wide  new" value=tea></form><p>`)
	for !page.Done() {
		page.NextScript()
	}
	evaluate := func(script string) goja.Value {
		value, err := realm.RunScript(js.Source{URL: "test.js", Text: script})
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	for script, want := range map[string]string{
		`document.forms[0]`:                    "form#order",
		`document.querySelectorAll("input,p")`: "NodeList(2) [input.wide.new, p]",
		`document.querySelector("p").dataset`:  "DOMStringMap {}",
		`Object.create(Element.prototype)`:     "Element {}",
		`new KeyboardEvent("up", {key: "a"})`:  `KeyboardEvent {key: "a", type: "up", target: null, currentTarget: null, defaultPrevented: false, isTrusted: (…)}`,
	} {
		if got := Describe(realm, evaluate(script)).Preview; got != want {
			t.Errorf("%s is %s, want %s", script, got, want)
		}
	}
	// As React does, to follow a field's value.
	field := evaluate(`Object.defineProperty(document.forms[0][0], "value", { get() { globalThis.ran = true; } })`)
	shown := slices.ContainsFunc(Properties(field), func(p Property) bool { return p.Name == "value" && !p.Accessor && p.Value.String() == "tea" })
	if !shown || evaluate(`"ran" in globalThis`).ToBoolean() {
		t.Errorf("the field's value should be shown without the app's getter; got %v", Properties(field))
	}
}
