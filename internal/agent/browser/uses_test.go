package browser

import (
	"strings"
	"testing"
)

func TestFindHolds(t *testing.T) {
	for source, want := range map[string]holds{
		"if (window.top !== window.self) hide()":          {},
		"self === top || top != window":                   {},
		"(n = d.defaultView) && n.top !== n":              {},
		"box.top === 0 || a.top == b.top || 'top' === at": {},
		"p { top: 0; margin-top: 1px } Back to top.":      {},
		"top.postMessage(1); window.top.location = url":   {},
		"parent === top": {Top: keeps},
		"for (; e !== e.top; ) 0; t.source==e.top":   {Top: keeps},
		"while (top != at) at = at.parent":           {Top: keeps},
		"const outer = window.top;":                  {Top: keeps},
		"let outer = top;":                           {Top: keeps},
		"parent.document === top.document":           {Top: comparesDocuments},
		"window[0].focus(); window[name] === source": {},
		"source === window[0]":                       {Indexed: keeps},
	} {
		if got := findHolds([]byte(source)); got != want {
			t.Errorf("%s: %+v, want %+v", source, got, want)
		}
	}
}

func TestUseAtAPlaceInTheBrowsersCopy(t *testing.T) {
	served := &resource{content: []byte("é;\n/*😀*/if (parent.open) x = parent; y = parent === z")}
	served.noteAdded(strings.Index(string(served.content), "if"), 100)
	for column, want := range map[int]string{107: "reads", 124: "keeps", 140: "compares"} {
		if got := useAt(served.content, served.offsetOf(2, column), "parent"); got != want {
			t.Errorf("at column %d it %s, want %s", column, got, want)
		}
	}
}
