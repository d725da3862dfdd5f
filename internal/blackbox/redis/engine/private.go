package engine

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

const privateTimeout = 10 * time.Second

// A privateServer is a redis-server that has no port, saves nothing, and holds keys for the length
// of one command.
type privateServer struct {
	dir      string
	cmd      *exec.Cmd
	lifeline io.Closer
	conn     net.Conn
	// err is the first failure of the connection.
	err error
}

func startPrivateServer() (*privateServer, error) {
	program, err := exec.LookPath("redis-server")
	if err != nil {
		return nil, errors.New("it would run in a private redis-server, if one were installed")
	}
	p := &privateServer{}
	if p.dir, err = os.MkdirTemp("", "retake-redis-"); err != nil {
		return nil, err
	}
	// The shell ends the server when its input closes, which happens however this process ends.
	p.cmd = exec.Command("sh", "-c", `"$0" --port 0 --unixsocket socket --save "" & read -r _; kill $!; wait`, program)
	p.cmd.Dir = p.dir
	if p.lifeline, err = p.cmd.StdinPipe(); err == nil {
		err = p.cmd.Start()
	}
	for deadline := time.Now().Add(privateTimeout); p.cmd.Process != nil && p.conn == nil && time.Now().Before(deadline); time.Sleep(2 * time.Millisecond) {
		p.conn, err = net.Dial("unix", filepath.Join(p.dir, "socket"))
	}
	if err != nil {
		p.close()
		return nil, fmt.Errorf("a private redis-server did not start: %w", err)
	}
	return p, nil
}

func (p *privateServer) ask(words ...string) resp.Value {
	if p.err != nil {
		return resp.NullBulk
	}
	var reply resp.Value
	reply, p.err = resp.Ask(p.conn, privateTimeout, words...)
	return reply
}

func (p *privateServer) close() {
	if p.conn != nil {
		_ = p.conn.Close()
	}
	if p.cmd.Process != nil {
		_ = p.lifeline.Close()
		_ = p.cmd.Wait()
	}
	_ = os.RemoveAll(p.dir)
}
