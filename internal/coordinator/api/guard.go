package api

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// checkHost keeps out a site whose name has been pointed at this machine. That takes a name, so
// any address will do, and any port, as through an SSH tunnel.
func (s *Server) checkHost(r *http.Request) error {
	name := (&url.URL{Host: r.Host}).Hostname()
	_, err := netip.ParseAddr(name)
	same := func(allowed string) bool { return strings.EqualFold(allowed, name) }
	if err == nil || same("localhost") || slices.ContainsFunc(s.options.Names, same) {
		return nil
	}
	return fmt.Errorf("this server does not answer to the name %q; use the URL that `retake serve` printed, or start it with --allow-host", name)
}

// checkClient admits the panel, the extension and programs, which send no Origin, if they have the token.
func (s *Server) checkClient(r *http.Request) error {
	if origin := r.Header.Get("Origin"); origin != "" {
		scheme, host, _ := strings.Cut(origin, "://")
		if scheme != "chrome-extension" && !strings.EqualFold(host, r.Host) {
			return errors.New("pages of other sites may not use this server")
		}
	}
	token := r.URL.Query().Get("token")
	if token == "" || subtle.ConstantTimeCompare([]byte(token), []byte(s.options.Token)) != 1 {
		return errors.New("the token is missing or wrong; use the URL that `retake serve` printed")
	}
	return nil
}

func refuse(w http.ResponseWriter, err error) { http.Error(w, err.Error(), http.StatusForbidden) }
