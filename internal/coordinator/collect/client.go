package collect

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/retake-debugger/retake/internal/recording"
)

// A Target is the session of a coordinator that a recorder sends to.
type Target struct {
	URL     string `json:"url"`
	Session string `json:"session"`
	// CA is a PEM file of certificates to trust besides the system's.
	CA string `json:"ca,omitempty"`
	// AllowHTTP lets the token and the recording cross a network in the clear.
	AllowHTTP bool `json:"allowHTTP,omitempty"`
}

// A Client sends pieces to a Server.
type Client struct {
	Target
	token string
	http  *http.Client
}

// A SetupError is a failure that will last until someone corrects a setting, such as the token.
type SetupError struct{ error }

// NewClient checks a target, and does not contact it.
func NewClient(target Target, token string) (*Client, error) {
	parsed, err := url.Parse(target.URL)
	switch {
	case err != nil || parsed.Hostname() == "" || (parsed.Scheme != "http" && parsed.Scheme != "https") || parsed.RawQuery != "" || parsed.User != nil:
		return nil, fmt.Errorf("%.200q is not a coordinator's URL; write it as https://HOST:PORT, with no token in it", target.URL)
	case parsed.Scheme == "http" && !target.AllowHTTP && parsed.Hostname() != "localhost" && !net.ParseIP(parsed.Hostname()).IsLoopback():
		return nil, fmt.Errorf("%s would carry the token and the recording in the clear; use https, or --allow-http on a network that you trust", target.URL)
	}
	if err := CheckSession(target.Session); err != nil {
		return nil, err
	}
	if err := CheckToken(token); err != nil {
		return nil, err
	}
	trusted, err := trustedWith(target.CA)
	if err != nil {
		return nil, err
	}
	// The short limits find a partition, which unlike a refusal never answers.
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: trusted}, IdleConnTimeout: 50 * time.Second,
		DialContext: (&net.Dialer{Timeout: 3 * time.Second}).DialContext, TLSHandshakeTimeout: 20 * time.Second,
	}
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &Client{Target: target, token: token, http: &http.Client{Transport: transport, CheckRedirect: stay}}, nil
}

func trustedWith(file string) (*x509.CertPool, error) {
	if file == "" {
		return nil, nil
	}
	pem, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("cannot read the certificates to trust: %w; check the path given to --ca", err)
	}
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	if !pool.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("%s holds no certificate; give --ca a PEM file", file)
	}
	return pool, nil
}

// Close drops the connection.
func (c *Client) Close() { c.http.CloseIdleConnections() }

// Post returns nil once the coordinator has stored the encoded pieces. With none, it checks the
// token. Only an error that is a recording.Refusal is final.
func (c *Client) Post(ctx context.Context, pieces []byte) error {
	const slowestRate = 50 << 10 // bytes a second
	ctx, cancel := context.WithTimeout(ctx, time.Duration(15+len(pieces)/slowestRate)*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimSuffix(c.URL, "/")+sessionsPath+c.Session, bytes.NewReader(pieces))
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Header.Set("Content-Type", "application/octet-stream")
	response, err := c.http.Do(request)
	if err != nil {
		return c.explain(err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(response.Body, 400))
	said := strings.Join(strings.FieldsFunc(string(body), unicode.IsControl), " ")
	switch status := response.StatusCode; {
	case status == http.StatusNoContent:
		return nil
	case status == http.StatusUnprocessableEntity:
		return recording.Refusef("the coordinator refuses: %s", said)
	case status == http.StatusUnauthorized:
		return SetupError{fmt.Errorf("the coordinator at %s says: %s", c.URL, said)}
	case status == http.StatusRequestEntityTooLarge:
		return SetupError{fmt.Errorf("something on the way to %s refuses a body of %s; let it pass %s", c.URL, recording.Size(len(pieces)), recording.Size(MaxBody))}
	case status < http.StatusInternalServerError && status != http.StatusTooManyRequests && status != http.StatusRequestTimeout:
		return SetupError{fmt.Errorf("%s answers %s, so it is no collector for this release; check the URL and its scheme, and run `retake serve` there with --collect", c.URL, response.Status)}
	}
	return fmt.Errorf("%s answers %s: %s", c.URL, response.Status, said)
}

func (c *Client) explain(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return SetupError{fmt.Errorf("cannot trust %s: %w; check the name in the URL, and give a private authority's certificate with --ca", c.URL, err)}
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return SetupError{fmt.Errorf("%s does not speak TLS; start the coordinator with --tls-cert and --tls-key", c.URL)}
	}
	return fmt.Errorf("cannot reach %s: %w", c.URL, err)
}
