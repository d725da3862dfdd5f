package node

import (
	"crypto/tls"
	"crypto/x509"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// GoLive implements host.Dialer.
func (h *Host) GoLive(channel string) (bool, error) { return h.outside.GoLive(channel) }

func (h *Host) allowsLive(name string) bool {
	gateway, ok := h.world.(host.Gateway)
	return ok && gateway.Live(name)
}

// nextAnswer returns what a real server sends before the process has anything else to do, or else due.
func (h *Host) nextAnswer(due *recording.Event) *recording.Event {
	before := h.nextTime()
	if due != nil {
		before = min(before, due.Time)
	}
	answer := h.outside.Next(before, func(channel string) bool { return h.ask(h.isAwaited, channel) })
	if answer != nil && (due == nil || answer.Time < due.Time) {
		return answer
	}
	return due
}

// secure takes a channel, the server's name, whether to check its certificate, and the PEM to trust, if not the system's.
func (h *Host) secure(c call) any {
	config := &tls.Config{ServerName: c.text(1), InsecureSkipVerify: !c.Argument(2).ToBoolean()} //nolint:gosec // As the app has asked.
	if trusted := c.text(3); trusted != "" {
		config.RootCAs = x509.NewCertPool()
		config.RootCAs.AppendCertsFromPEM([]byte(trusted))
	}
	isReal, err := h.outside.Secure(c.text(0), config)
	if err != nil {
		return err.Error()
	}
	return isReal
}
