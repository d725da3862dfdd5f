package chromium

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

func TestATabTakesInputAndIsProbedUnseen(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `<!doctype html><input><button>Go</button><script>
			var secret = 1;
			document.querySelector('button').onclick = () => {
				setTimeout(() => { document.title = document.querySelector('input').value; throw new Error('oops'); }, 30);
			};</script>`)
	}))
	defer server.Close()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	browser, err := Launch(t.Context())
	must(err)
	defer browser.Close()
	tab, err := browser.Open(server.URL)
	must(err)
	must(tab.Type("input", "hello"))
	must(tab.Click("button"))
	must(tab.WaitFor("document.title"))

	var seen string
	must(tab.Eval(`Promise.resolve(document.title + " " + typeof secret)`, &seen))
	if seen != "hello undefined" {
		t.Errorf("the probe saw %q", seen)
	}
	for deadline := time.Now().Add(Patience); len(tab.Exceptions()) == 0 && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	if got := tab.Exceptions(); len(got) != 1 || !strings.Contains(got[0], "oops") {
		t.Errorf("exceptions: %q", got)
	}
	picture, err := tab.Screenshot()
	must(err)
	if !bytes.HasPrefix(picture, []byte("\x89PNG")) {
		t.Error("the screenshot is not a PNG")
	}
}

func TestFindNamesABadSetting(t *testing.T) {
	t.Setenv("CHROMIUM", "/no/such/browser")
	if _, err := Find(); err == nil || !strings.Contains(err.Error(), `CHROMIUM is "/no/such/browser"`) {
		t.Errorf("got %v", err)
	}
}
