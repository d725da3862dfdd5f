package node_test

import (
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
)

// Other people's code. Their libraries are large, so each runs on one version of Node; TestPrograms covers all three.
func TestPackages(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name, version, arguments string
		// server is the variable that gets the address of what start starts.
		server string
		start  func(testing.TB) string
	}{
		{name: "express", version: "20", arguments: "express.js"},
		{name: "fastify", version: "22", arguments: "fastify.js"},
		{name: "koa", version: "24", arguments: "koa.js"},
		{name: "socket.io", version: "20", arguments: "socket-io.js"},
		{name: "ws", version: "24", arguments: "ws.js"},
		{name: "redis", version: "22", arguments: "redis.js", server: "REDIS", start: startRedis},
		{name: "pg", version: "24", arguments: "pg.js", server: "POSTGRES", start: startPostgres},
		{name: "mocha", version: "22", arguments: "../node_modules/mocha/bin/mocha.js mocha-suite.js"},
		{name: "node:test", version: "22", arguments: "--test test-runner.js"},
		{name: "node:test", version: "24", arguments: "--test --experimental-test-coverage test-runner.js"},
		{name: "add-ons", version: "24", arguments: "addons.js"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			var env []string
			if c.start != nil {
				env = []string{c.server + "=" + c.start(t)}
			}
			command := append([]string{livetest.Node(t, c.version)}, strings.Fields(c.arguments)...)
			l := record(t, testdata(t, "packages"), env, command...).succeeded()
			l.replay()
			if c.name == "node:test" && (!strings.Contains(l.Stdout, "roll below one") || strings.Contains(l.Stdout+l.Stderr, "retake-agent")) {
				t.Errorf("the recorded runner printed\n%s%s", l.Stdout, l.Stderr)
			}
		})
	}
}
