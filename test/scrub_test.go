package test

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/coordinator/scrub"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// everything returns all that a recording holds and that its replay prints, with base64 decoded.
func everything(t *testing.T, path string) string {
	rec := must(recording.Read(path))
	var all strings.Builder
	fmt.Fprint(&all, rec.Manifest.Command, livetest.JSON[any](t, "replay", path, "--json"))
	for _, key := range must(rec.BlobKeys()) {
		all.Write(must(rec.Blob(key)))
	}
	for _, log := range rec.Logs {
		all.Write(log.Info)
		for _, event := range log.Events {
			fmt.Fprintf(&all, "%s %s %s %v ", event.Cause, event.Data, event.Values, event.Outputs)
			if event.Input != nil {
				all.Write(event.Input.Data)
			}
		}
	}
	for _, run := range regexp.MustCompile(`[A-Za-z0-9+/]{12,}`).FindAllString(all.String(), -1) {
		decoded, _ := base64.RawStdEncoding.DecodeString(run)
		all.Write(decoded)
	}
	return all.String()
}

// scrubbed checks that each secret was in rec, and is not in its copy.
func scrubbed(t *testing.T, rec string, secrets []string, flags ...string) (copied string, result scrub.Result) {
	t.Helper()
	copied = filepath.Join(filepath.Dir(rec), "clean")
	result = livetest.JSON[scrub.Result](t, append([]string{"scrub", rec, "-o", copied, "--json"}, flags...)...)
	before, after := everything(t, rec), everything(t, copied)
	for _, secret := range secrets {
		if was, is := strings.Contains(before, secret), strings.Contains(after, secret); !was || is {
			t.Errorf("%q is in the original: %v, and in the copy: %v", secret, was, is)
		}
	}
	return copied, result
}

const vault = `
const { createHash, randomBytes } = require('crypto'), http = require('http');
const signingKey = require('fs').readFileSync('.env', 'utf8').match(/SIGNING_KEY=(.*)/)[1];
const redis = require('net').connect(process.env.REDIS_PORT, '127.0.0.1').resume();
const password = new URL(process.env.STORE_URL).password;
redis.write('*2\r\n$4\r\nAUTH\r\n$' + password.length + '\r\n' + password + '\r\n');
const sessions = new Map();
http.createServer((request, response) => {
  if (request.url === '/login') return request.on('data', (body) => {
    const id = randomBytes(16).toString('hex'), { mail } = Object.fromEntries(new URLSearchParams(String(body)));
    sessions.set(id, mail);
    redis.write('SET user ' + mail + '\r\n');
    console.log('signed', createHash('sha256').update(signingKey).digest('hex'));
    response.setHeader('Set-Cookie', 'sid=' + id + '; Path=/');
    response.end();
  });
  const mail = sessions.get(request.headers.cookie.slice(4));
  if (!mail) return response.end('who?');
  const headers = { 'x-padding': '-'.repeat(200), authorization: 'Bearer ' + process.env.BANK_TOKEN };
  http.get(process.env.BANK, { headers }, (answer) => answer.on('data', (body) => JSON.parse(body).account.balance));
}).listen(process.env.PORT, '127.0.0.1', () => console.log('listening'));`

func TestScrubReplacesSecretsOnEveryHostAndKeepsTheCrash(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{"vault.js": vault, ".env": "MODE=live\nSIGNING_KEY=k3y-of-the-vault\n"})
	bank := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "{}") }))
	defer bank.Close()
	app, proxy, store := livetest.FreeAddress(t), livetest.FreeAddress(t), livetest.FreeAddress(t)
	start(t, dir, "redis-server", "--bind", "127.0.0.1", "--port", port(store), "--save", "", "--requirepass", "r3dis-pass").says("Ready to accept")
	live := start(t, dir, "PORT="+port(app), "REDIS_PORT="+port(proxy), "STORE_URL=redis://:r3dis-pass@"+proxy, "BANK="+bank.URL, "BANK_TOKEN=bank.T0ken",
		"retake", "record", "-o", "rec", "--redis", proxy+"=redis://:r3dis-pass@"+store, "--", "node", "vault.js").says("listening")
	client := &http.Client{Jar: must(cookiejar.New(nil))}
	login := must(http.NewRequest("POST", "http://"+app+"/login", strings.NewReader("mail=ada.l@mail.example&password=op3n+s%C3%A9same%21")))
	login.SetBasicAuth("ada", "b4sic-word")
	response, err := client.Do(login)
	check(t, err)
	_, _ = io.Copy(io.Discard, response.Body)
	check(t, response.Body.Close())
	if crashed, err := client.Get("http://" + app + "/balance"); err == nil {
		t.Fatal("the app did not crash:", crashed.Body.Close())
	}
	live.exits(1)

	signed := sha256.Sum256([]byte("k3y-of-the-vault"))
	id := response.Cookies()[0].Value
	copied, result := scrubbed(t, filepath.Join(dir, "rec"), []string{
		"k3y-of-the-vault", hex.EncodeToString(signed[:]), "r3dis-pass", "bank.T0ken", "op3n", "b4sic-word", "ada.l", id, string(must(hex.DecodeString(id))),
	}, "--pattern", `([\w.]+)@mail\.example`)
	failures := livetest.Faithful(t, copied).Failures
	if !result.Reproduces || len(result.Left) > 0 || len(failures) == 0 || !strings.Contains(failures[0].Message, "reading 'balance'") {
		t.Errorf("got %+v, and the failures %+v", result, failures)
	}
	if !slices.Contains(result.Secrets, scrub.Secret{Kind: "cookie", Name: "sid", Values: 1}) || !strings.Contains(everything(t, copied), "MODE=live") {
		t.Errorf("it replaced %+v", result.Secrets)
	}
}

func TestScrubSaysWhenTheFailureNeedsTheSecret(t *testing.T) {
	t.Parallel()
	dir := livetest.Dir(t, map[string]string{"main.js": `if (process.env.API_KEY[0] === 'q') throw new Error('bad key');`})
	start(t, dir, "API_KEY=quite-secret", "retake", "record", "-o", "rec", "--", "node", "main.js").exits(1)
	start(t, dir, "retake", "scrub", "rec", "-o", "clean").exits(1).says("does not reproduce")
	if strings.Contains(everything(t, filepath.Join(dir, "clean")), "quite-secret") {
		t.Error("the secret is still there")
	}
}
