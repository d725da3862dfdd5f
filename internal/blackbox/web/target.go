package web

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// A target is the server behind the proxy.
type target struct {
	url     *url.URL
	address string
	tls     *tls.Config
	// named says that the server is known by a name of its own, and so must be asked by that name.
	// One that is known by an address sees the browser's Host, and its own links lead to the proxy.
	named bool
}

func parseTarget(text string, config *tls.Config) (*target, error) {
	full := text
	if !strings.Contains(text, "://") {
		full = "http://" + text
	}
	parsed, err := url.Parse(strings.TrimSuffix(full, "/"))
	if err != nil || parsed.Hostname() == "" || parsed.User != nil || parsed.RequestURI() != "/" ||
		(parsed.Scheme != "http" && parsed.Scheme != "https") || (full != text && parsed.Port() == "") {
		return nil, fmt.Errorf("%q cannot be the web proxy's target; give HOST:PORT, or an http:// or https:// URL without a path", text)
	}
	port := cmp.Or(parsed.Port(), map[string]string{"http": "80", "https": "443"}[parsed.Scheme])
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return nil, fmt.Errorf("%q cannot be the web proxy's target; a port is a number up to 65535", text)
	}
	t := &target{url: parsed, address: net.JoinHostPort(parsed.Hostname(), port)}
	t.named = full == text && parsed.Hostname() != "localhost" && net.ParseIP(parsed.Hostname()) == nil
	if parsed.Scheme == "https" {
		t.tls = cmp.Or(config, &tls.Config{MinVersion: tls.VersionTLS12})
	}
	return t, nil
}

// is reports whether connecting to the target would reach a listener.
func (t *target) is(listener net.Addr) bool {
	own, ok := listener.(*net.TCPAddr)
	host, port, _ := net.SplitHostPort(t.address)
	if !ok || port != strconv.Itoa(own.Port) {
		return false
	}
	ip := net.ParseIP(host)
	local := host == "localhost" || ip.IsLoopback()
	return own.IP.Equal(ip) || (local && own.IP.IsUnspecified()) || (host == "localhost" && own.IP.IsLoopback())
}

func (t *target) dial(ctx context.Context) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: 30 * time.Second}
	if t.tls != nil {
		return (&tls.Dialer{NetDialer: dialer, Config: t.tls}).DialContext(ctx, "tcp", t.address)
	}
	return dialer.DialContext(ctx, "tcp", t.address)
}

// adaptRequest makes a request look as if the browser had gone to a named server itself.
func (t *target) adaptRequest(added headers) {
	if !t.named {
		return
	}
	for _, name := range []string{"origin", "referer"} {
		if rest, own := cutOrigin(added[name], "http://"+added["host"]); own {
			added[name] = t.url.String() + rest
		}
	}
	added["host"] = t.url.Host
}

var (
	cookieDomain = regexp.MustCompile(`(?i);\s*domain=[^;]*`)
	cookieSecure = regexp.MustCompile(`(?i);\s*(secure\s*(;|$))`)
)

// adaptResponse keeps the browser on the proxy, which it knows as host.
func (t *target) adaptResponse(header http.Header, host string) {
	if rest, own := cutOrigin(header.Get("Location"), t.url.String()); own {
		header.Set("Location", "http://"+host+rest)
	}
	if t.tls != nil {
		if rest, own := cutOrigin(header.Get("Location"), "https://"+host); own {
			header.Set("Location", "http://"+host+rest)
		}
		header.Del("Strict-Transport-Security")
		header.Del("Alt-Svc")
	}
	for i, cookie := range header["Set-Cookie"] {
		if t.named {
			cookie = cookieDomain.ReplaceAllString(cookie, "")
		}
		// Browsers take secure cookies from loopback addresses, where some prefixes demand them.
		if t.tls != nil && !isLoopback(host) {
			cookie = cookieSecure.ReplaceAllString(cookie, "$2")
		}
		header["Set-Cookie"][i] = cookie
	}
}

func isLoopback(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	return name == "localhost" || net.ParseIP(name).IsLoopback()
}

func cutOrigin(address, origin string) (rest string, found bool) {
	rest, found = strings.CutPrefix(address, origin)
	return rest, found && (rest == "" || strings.ContainsAny(rest[:1], "/?#"))
}
