package prompt

import (
	"errors"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

const till = `const prices = { tea: { cents: 300 } };
function cost(item) {
  const price = prices[item];
  return price.cents;
}
let total = 0;
for (const item of ['tea', 'tea', 'jam\x1b[2J']) {
  total += cost(item);
}
console.log(total);
`

func TestASession(t *testing.T) {
	path, _ := livetest.Record(t, livetest.Dir(t, map[string]string{"main.js": till}), "node", "main.js")
	rec, err := recording.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	session, saved := New(&out, nil), filepath.Join(t.TempDir(), "saved")
	defer session.Close()
	if err := session.Open(t.Context(), rec); err != nil || !strings.Contains(out.String(), "main.js:4") {
		t.Fatal(err, out.String())
	}
	for _, step := range []struct{ line, want string }{
		{"stack", `(?s)cost.*main.js:4.*main.js:8`},
		{"vars", `(?s)item.*jam.*price.*undefined`},
		{"back", `main.js:3`},
		{"frame 1", `8 +total`},
		{"print total", `600`},
		{"log main.js:3 total", `(?s)0.*300.*600`},
		{"break main.js:8 if total === 300", `main.js:8`},
		{"rcontinue", `main.js:8`},
		{"print total", `300`},
		{"step", `main.js:3`},
		{"", `main.js:4`},
		{"do prices['jam\\x1b[2J'] = { cents: 1 }", `fixed`},
		{"goto end", ``},
		{"save " + saved, `saved`},
		{"undo", `main.js:4`},
		{"edit main.js:4 return price.pence.amount;", `new-failure`},
		{"branch", `(?s)fixed.*new-failure`},
		{"goto main.js:99", `refused: .*main.js`},
		{"fly", `refused: .*help`},
	} {
		out.Reset()
		if err := session.Do(t.Context(), step.line); err != nil {
			out.WriteString("refused: " + err.Error())
		}
		if said := out.String(); !regexp.MustCompile(step.want).MatchString(said) || strings.Contains(said, "\x1b") {
			t.Errorf("%q gave\n%s", step.line, said)
		}
	}
	if printed := livetest.Faithful(t, saved).Hosts[0].Stdout; printed != "601\n" {
		t.Errorf("the saved branch printed %q", printed)
	}
	if err := session.Do(t.Context(), "quit"); !errors.Is(err, ErrQuit) {
		t.Error(err)
	}
}
