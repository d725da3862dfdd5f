// Package config says what `retake record` is to record, as given by flags or by a YAML file.
package config

import (
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/recording"
)

// Config is what to record, and where to put it.
type Config struct {
	// Output is the recording's folder.
	Output   string
	Commands []Command
	Redis    []Proxy
	// Web proxies serve browsers, HTTP ones the services that Node calls, and Upstream ones stand
	// between a gateway and Node.
	Web, HTTP, Upstream []Proxy
	// Coordinator gets the recording too, if it has a URL. Output may then be empty.
	Coordinator Coordinator
}

// A Coordinator is where a remote recorder sends its recording. Zeroes stand for the defaults.
type Coordinator struct {
	collect.Target
	// Spool is the folder that holds what is yet to be sent, up to SpoolSize.
	Spool     string
	SpoolSize recording.Size
	// Wait is how long to go on sending after the recording has ended.
	Wait time.Duration
}

// DefaultWait is the Wait of a Coordinator that sets none.
const DefaultWait = 20 * time.Second

// A Command is a program whose Node processes are recorded.
type Command struct {
	// Name is the name of its first Node host; empty means "node".
	Name string
	Args []string
	// Dir is its working folder; empty means the recorder's.
	Dir string
	// Env holds NAME=VALUE pairs to add to the recorder's environment.
	Env []string
	// Main marks the command with which the recording ends. Without one, it ends with the last.
	Main bool
}

// A Proxy stands between clients and a server.
type Proxy struct {
	// Name is the name of its host; empty means "redis" or "web".
	Name           string
	Listen, Target string
}

// The schemes of the URLs that may stand for a server's address.
var (
	RedisSchemes = []string{"redis", "rediss"}
	WebSchemes   = []string{"http", "https"}
)

// Empty reports whether there is nothing to record.
func (c Config) Empty() bool {
	return len(c.Commands)+len(c.Redis)+len(c.Web)+len(c.HTTP)+len(c.Upstream) == 0
}

// ParseProxy reads LISTEN=TARGET. The target may also be a URL with one of the schemes.
func ParseProxy(text string, schemes ...string) (Proxy, error) {
	listen, target, paired := strings.Cut(text, "=")
	if !paired {
		return Proxy{}, fmt.Errorf("%q is not LISTEN=TARGET; give the proxy's address and the server's, as in 127.0.0.1:8080=127.0.0.1:3000", text)
	}
	var proxy Proxy
	var err error
	if proxy.Listen, err = parseAddress(listen); err != nil {
		return Proxy{}, err
	}
	if proxy.Target, err = parseAddress(target, schemes...); err != nil {
		return Proxy{}, err
	}
	return proxy, proxy.check()
}

func (p Proxy) check() error {
	loopback := strings.NewReplacer("localhost:", "127.0.0.1:")
	switch {
	case strings.HasSuffix(p.Target, ":0"):
		return fmt.Errorf("no server listens on port 0; give the server's port in place of %s", p.Target)
	case loopback.Replace(p.Listen) == loopback.Replace(p.Target):
		return fmt.Errorf("a proxy on %s cannot pass requests on to itself; let it listen on another port", p.Listen)
	}
	return nil
}

// parseAddress reads HOST:PORT. The host defaults to loopback, since a proxy asks for no password.
func parseAddress(text string, schemes ...string) (string, error) {
	text = strings.TrimSpace(text)
	if scheme, _, isURL := strings.Cut(text, "://"); isURL && slices.Contains(schemes, scheme) {
		return text, nil
	}
	host, port := "", text
	if strings.Contains(text, ":") {
		host, port, _ = net.SplitHostPort(text) // an error leaves no port
	}
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil || strings.ContainsAny(host, "/@ ") {
		return "", fmt.Errorf("%q is not an address; write HOST:PORT with a port up to 65535, as in 127.0.0.1:3000", text)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, strconv.FormatUint(number, 10)), nil
}
