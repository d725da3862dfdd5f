package trial

import (
	"net"
	"strings"
	"testing"

	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/livetest"
)

func tryWith(t *testing.T, rec string, files map[string]string, flags ...string) Result {
	t.Helper()
	return livetest.JSON[Result](t, append([]string{"try", rec, "--json", "--source", livetest.Dir(t, files)}, flags...)...)
}

func TestVerdictsAreHonest(t *testing.T) {
	t.Parallel()
	const main = `const server = require('net').createServer((socket) => socket.on('data', (data) => JSON.parse(data)));
server.listen(0, '127.0.0.1', () => console.log(server.address().port));`
	dir := livetest.Dir(t, map[string]string{"main.js": main})
	recorder := livetest.Start(t, dir, nil, "record", "-o", "rec", "--", "node", "main.js")
	recorder.Until("it listened", func() bool { return strings.HasSuffix(recorder.Stdout(), "\n") })
	client, err := net.Dial("tcp", "127.0.0.1:"+strings.TrimSpace(recorder.Stdout()))
	must(t, err)
	defer client.Close()
	_, err = client.Write([]byte("{"))
	must(t, err)
	recorder.Wait()
	for name, c := range map[string]struct {
		from, to, says string
		verdict        Verdict
	}{
		"a fix":                  {"JSON.parse(data)", "{ try { JSON.parse(data) } catch {} }", "is gone", Fixed},
		"starving the event":     {"socket.on('data', (data) => JSON.parse(data))", "socket.destroy()", "never ran", Inconclusive},
		"rule 18, endless loops": {"JSON.parse(data)", "{ for (;;); }", "main.js:1", Inconclusive},
	} {
		result := tryWith(t, dir+"/rec", map[string]string{"main.js": strings.Replace(main, c.from, c.to, 1)})
		said := result.Reason
		for _, divergence := range result.Divergences {
			said += divergence.Message
		}
		if result.Verdict != c.verdict || !strings.Contains(said, c.says) {
			t.Errorf("%s: got %s: %s", name, result.Verdict, said)
		}
	}
}

func TestATypeScriptSourceIsBuiltAgain(t *testing.T) {
	t.Parallel()
	const source = "const sizes: number[] = [];\nconsole.log(sizes[0].toFixed(1));\n"
	built := api.Transform(source, api.TransformOptions{Loader: api.LoaderTS, Sourcefile: "../src/main.ts", Sourcemap: api.SourceMapInline})
	rec, _ := livetest.Record(t, livetest.Dir(t, map[string]string{"src/main.ts": source, "out/main.js": string(built.Code)}), "node", "out/main.js")
	result := tryWith(t, rec, map[string]string{"src/main.ts": strings.Replace(source, "= []", "= [2 as number]", 1)})
	if result.Verdict != Fixed || printed(result.Report) != "2.0\n" || result.Recorded[0].File != "src/main.ts" {
		t.Errorf("got %+v", result)
	}
}
