package redis_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
	"github.com/retake-debugger/retake/internal/coordinator/replay"
	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// Each is one part of the protocol's specification, or one way to break it.
var wireCases = map[string]string{
	"inline commands":    "PING\r\nSET k \"a b\\n\"\nGET k\r\n\r\n  \r\nECHO 'it'\r\n",
	"empty arrays":       "*0\r\n*-1\r\nPING\r\n",
	"nulls and nesting":  string(encode(`GET none ; BLPOP none 0.01 ; MGET none none ; EVAL "return {1,{2,{}},'x'}" 0 ; ECHO ""`)),
	"errors":             string(encode(`NOSUCH ; GET ; HELLO 4 ; EXEC ; SUBSCRIBE ; "" ; PING`)),
	"binary":             string(encode(`SET "\x00\r\n" "\xff\r\n$1\r\n" ; GET "\x00\r\n"`)),
	"subscriptions":      string(encode(`UNSUBSCRIBE ; SUBSCRIBE a b a ; PSUBSCRIBE c* ; GET k ; PING ; UNSUBSCRIBE a b ; PUNSUBSCRIBE ; GET k`)),
	"RESET":              string(encode(`SELECT 1 ; SUBSCRIBE a ; RESET ; MULTI ; RESET ; GET k`)),
	"blocking in MULTI":  string(encode(`MULTI ; BLPOP q 0 ; EXEC ; WAIT 0 0`)),
	"pushes among RESP3": string(encode(`HELLO 3 ; SUBSCRIBE a ; PUBLISH a hi ; GET k ; UNSUBSCRIBE`)),
	"tracking":           string(encode(`HELLO 3 ; CLIENT TRACKING ON ; GET k ; SET k 1 ; PING`)),
	"after QUIT":         string(encode(`QUIT`)),
	"a long pipeline":    strings.Repeat(string(encode("INCR n")), 20_000),
	"a bad bulk header":  "PING\r\n*1\r\n:1\r\n",
	"a bad length":       "*x\r\n",
	"a bad quote":        "SET k \"v\r\n",
}

func init() {
	types := "HELLO 3"
	for name := range strings.FieldsSeq("string integer double bignum null array set map attrib push verbatim true false") {
		types += " ; DEBUG PROTOCOL " + name
	}
	wireCases["every RESP3 type"] = string(encode(types + " ; PING"))
}

func TestClientsHearWhatRedisWouldSay(t *testing.T) {
	t.Parallel()
	server := startRedis(t, "--enable-debug-command", "yes")
	for name, wire := range wireCases {
		t.Run(name, func(t *testing.T) {
			if !strings.Contains(wire, "QUIT") && !strings.Contains(name, "bad") {
				wire += "QUIT\r\n"
			}
			converse := func(address string, piece int) string {
				dial(t, server).do("FLUSHALL")
				c := dial(t, address)
				for part := range slices.Chunk([]byte(wire), piece) {
					_, _ = c.conn.Write(part) // Redis may have hung up on what came before.
				}
				heard, _ := io.ReadAll(c.conn)
				return string(heard)
			}
			want := clientID.ReplaceAllString(converse(server, 1<<20), "")
			for _, piece := range []int{1 << 20, 1 + len(wire)/200} {
				proxy := startProxy(t, redis.Options{Target: server})
				heard := converse(proxy.Addr(), piece)
				if got := clientID.ReplaceAllString(heard, ""); got != want || got == "" {
					t.Errorf("in pieces of %d, heard\n%.900q, and with no proxy\n%.900q", piece, got, want)
				}
				l := &listener{probe: &notebook{}}
				if l.run(t, proxy.finish(), replay.Options{}); l.heard[""] != heard {
					t.Errorf("the replay sent\n%.900q, and the proxy\n%.900q", l.heard[""], heard)
				}
			}
		})
	}
}

func TestTheLogHasTheOrderInWhichRedisRanTheCommands(t *testing.T) {
	t.Parallel()
	const clients, rounds = 12, 150
	server := startRedis(t)
	proxy := startProxy(t, redis.Options{Target: server})
	dial(t, proxy.Addr()).write(encode("BLPOP never 0 ; INCR n"))
	deaf := dial(t, proxy.Addr())
	deaf.write(encode("SETRANGE big 1000000 x" + strings.Repeat(" ; GET big", 20)))
	var group sync.WaitGroup
	for i := range clients {
		c := dial(t, proxy.Addr())
		group.Go(func() {
			c.do(fmt.Sprintf("HELLO %d ; SELECT %d", 2+i%2, i%3))
			for round := range rounds {
				reply := c.do(fmt.Sprintf("INCR n ; SET own%d %d ; MGET own%[1]d none", i, round))
				if reply.Item(0).Text != strconv.Itoa(round) || (reply.Item(1).Type == '_') != (i%2 == 1) {
					t.Errorf("client %d got %v in round %d", i, reply, round)
				}
			}
		})
	}
	group.Wait()
	deaf.await()

	counts, databases := map[string]int{}, map[string]string{}
	for _, event := range proxy.finish().Logs[0].Events {
		if db, selects := strings.CutPrefix(event.Cause, "SELECT "); selects {
			databases[event.Input.Channel] = db
		}
		if event.Cause == "INCR n" {
			db := databases[event.Input.Channel]
			if counts[db]++; event.Outputs[0].Head != fmt.Sprintf(":%d\r\n", counts[db]) {
				t.Fatalf("INCR number %d in database %s was answered %q", counts[db], db, event.Outputs[0].Head)
			}
		}
	}
	if want := clients * rounds / 3; counts["0"] != want || counts["2"] != want {
		t.Errorf("the log has %v, want %d in each database", counts, want)
	}
}

func TestNoClientBorrowsAnothersLogin(t *testing.T) {
	t.Parallel()
	server := startRedis(t)
	proxy := startProxy(t, redis.Options{Target: server})
	early := dial(t, proxy.Addr())
	early.do("SET k secret ; ACL SETUSER guest on >pass +@all ~own ; CONFIG SET requirepass pass")
	stranger, guest := dial(t, proxy.Addr()), dial(t, proxy.Addr())
	guest.do("AUTH guest pass ; GET own")
	var group sync.WaitGroup
	for c, want := range map[*client]string{early: "secret", stranger: "NOAUTH", guest: "NOPERM"} {
		group.Go(func() {
			for range 300 {
				if got := c.do("GET k").Text; !strings.HasPrefix(got, want) {
					t.Errorf("got %q, want %q", got, want)
					return
				}
			}
		})
	}
	group.Wait()
}

func TestALoopingScriptCanBeKilled(t *testing.T) {
	t.Parallel()
	proxy := startProxy(t, redis.Options{Target: startRedis(t, "--lua-time-limit", "10")})
	looper, killer := dial(t, proxy.Addr()), dial(t, proxy.Addr())
	killer.do("PING")
	script := looper.write(encode(`EVAL "while true do end" 0`))
	until(t, "the script is killed", func() bool { return !killer.do("SCRIPT KILL").IsError() })
	if looper.await(); !strings.Contains(script.Reply().Text, "killed") {
		t.Errorf("the script gave %v", script.Reply())
	}
}

func TestPasswordsOpenTheSnapshotAndStayOutOfTheLog(t *testing.T) {
	t.Parallel()
	server := startRedis(t, "--requirepass", "sesame")
	dial(t, server).do("AUTH sesame ; SET old 7")
	for _, target := range []string{server, "redis://:sesame@" + server} {
		proxy := startProxy(t, redis.Options{Target: target})
		if got := dial(t, proxy.Addr()).do("GET old ; AUTH wrong ; HELLO 3 AUTH default sesame ; GET old"); got.Text != "7" {
			t.Errorf("got %v", got)
		}
		rec := proxy.finish()
		if slices.ContainsFunc(rec.Logs[0].Events, func(e *recording.Event) bool { return e.Input != nil && bytes.Contains(e.Input.Data, []byte("sesame")) }) {
			t.Error("the log holds the password")
		}
		l := &listener{}
		l.run(t, rec, replay.Options{})
		if value, err := l.host.Value(0, "old"); value != "7" {
			t.Errorf("with the target %s, the snapshot has %v, %v", target, value, err)
		}
	}
}

func TestAClientReconnectsAfterARestart(t *testing.T) {
	t.Parallel()
	server := livetest.FreeAddress(t)
	stop := serveRedis(t, server)
	proxy := startProxy(t, redis.Options{Target: server})
	first := dial(t, proxy.Addr())
	first.do("SET k 1")
	stop()
	for _, c := range []*client{first, dial(t, proxy.Addr())} {
		if err := c.read(); !errors.Is(err, io.EOF) {
			t.Errorf("with Redis gone, a client read %v", err)
		}
	}
	serveRedis(t, server)
	dial(t, proxy.Addr()).do("GET k")
	l := &listener{}
	if report := l.run(t, proxy.finish(), replay.Options{}); !report.Faithful || l.heard[""] != "+OK\r\n$-1\r\n" {
		t.Errorf("the replay sent %q, with %v", l.heard, report.Divergences)
	}
}

func TestTLSUpstream(t *testing.T) {
	t.Parallel()
	dir, address := t.TempDir(), livetest.FreeAddress(t)
	certificate, key := filepath.Join(dir, "certificate.pem"), filepath.Join(dir, "key.pem")
	if output, err := exec.Command("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
		"-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate).CombinedOutput(); err != nil {
		t.Fatal(err, string(output))
	}
	serveRedis(t, address, "--port", "0", "--tls-port", port(address), "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no")
	if _, err := redis.Listen(redis.Options{Listen: "127.0.0.1:0", Target: "rediss://" + address}); err == nil || !strings.Contains(err.Error(), "?ca=FILE") {
		t.Errorf("an unknown authority gave %v", err)
	}
	proxy := startProxy(t, redis.Options{Target: "rediss://" + address + "?ca=" + certificate})
	if got := dial(t, proxy.Addr()).do("SET k v ; GET k"); got.Text != "v" {
		t.Errorf("got %v", got)
	}
	if files := proxy.finish().Logs[0].Files; len(files) != 1 || files[0].Path != "snapshot" {
		t.Errorf("the log's files are %v", files)
	}
}

func TestBadAddressesAreExplained(t *testing.T) {
	t.Parallel()
	server, free := startRedis(t, "--requirepass", "sesame"), livetest.FreeAddress(t)
	other, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer other.Close()
	go func() {
		if conn, err := other.Accept(); err == nil {
			_, _ = conn.Write([]byte("HTTP/1.1 400 Bad Request\r\n\r\n"))
			_ = conn.Close()
		}
	}()
	for _, c := range [][3]string{
		{server, server, "the port is in use"},
		{"127.0.0.1:0", free, "cannot reach Redis"},
		{free, free, "to itself"},
		{"127.0.0.1:0", other.Addr().String(), "does not answer as Redis does"},
		{"127.0.0.1:0", "redis://:hidden@" + server, "cannot log in"},
		{"127.0.0.1:0", "user:hidden@nowhere", "not the address of a Redis server"},
		{"127.0.0.1:0", "rediss://" + server + "?ca=/no/such/file", "cannot read"},
	} {
		_, err := redis.Listen(redis.Options{Listen: c[0], Target: c[1]})
		if err == nil || !strings.Contains(err.Error(), c[2]) || strings.Contains(err.Error(), "hidden") {
			t.Errorf("%s=%s gave %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

func TestTheEmbeddedServerCanBeRecorded(t *testing.T) {
	t.Parallel()
	embedded, err := redis.StartEmbedded()
	if err != nil {
		t.Fatal(err)
	}
	defer embedded.Close()
	dial(t, embedded.Addr()).do("SET old 1")
	proxy := startProxy(t, redis.Options{Target: embedded.Addr()})
	subscriber, c := dial(t, proxy.Addr()), dial(t, proxy.Addr())
	subscriber.do("SUBSCRIBE news")
	c.do("INCR old ; BLPOP q 0.01 ; PUBLISH news hi")
	if got := c.hangUp() + subscriber.hangUp(); !strings.HasPrefix(got, ":2\r\n*-1\r\n:1\r\n") || !strings.HasSuffix(got, "hi\r\n") {
		t.Errorf("the clients heard %q", got)
	}
	l := &listener{}
	l.run(t, proxy.finish(), replay.Options{})
	if value, _ := l.host.Value(0, "old"); value != "2" {
		t.Errorf("the model has old = %v", value)
	}
}
