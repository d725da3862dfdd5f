package collect

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/time/rate"
)

const pagesPath = Prefix + "v1/pages/"

// A Site is a deployed site whose pages load the agent with a script tag.
type Site struct {
	Session string
	// Origins are where its pages and scripts come from. The coordinator fetches from no others.
	Origins []string
}

// ParseSites reads values of the form SESSION=ORIGIN[,ORIGIN...].
func ParseSites(values []string) (sites []Site, _ error) {
	for _, value := range values {
		session, origins, paired := strings.Cut(value, "=")
		if !paired {
			return nil, fmt.Errorf("%q is not SESSION=ORIGIN; write it as shop=https://shop.example", value)
		}
		if err := CheckSession(session); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(sites, func(site Site) bool { return site.Session == session }) {
			return nil, fmt.Errorf("the session %s is given twice; list its origins once, with commas between", session)
		}
		site := Site{Session: session}
		for text := range strings.SplitSeq(origins, ",") {
			parsed, err := url.Parse(strings.TrimSpace(text))
			if err != nil || (parsed.Scheme != "http" && parsed.Scheme != "https") || parsed.Hostname() == "" || strings.Trim(parsed.Path, "/") != "" {
				return nil, fmt.Errorf("%q is not an origin; write it as https://shop.example, with no path", text)
			}
			site.Origins = append(site.Origins, originOf(parsed))
		}
		sites = append(sites, site)
	}
	return sites, nil
}

// originOf spells an origin as browsers do.
func originOf(address *url.URL) string {
	usualPort := map[string]string{"http": ":80", "https": ":443"}[address.Scheme]
	return address.Scheme + "://" + strings.TrimSuffix(strings.ToLower(address.Host), usualPort)
}

// token is public, since it stands in every page. It tells nothing of the recorders' secret.
func (s Site) token(secret string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte("pages of " + s.Session))
	return hex.EncodeToString(mac.Sum(nil)[:16])
}

// ScriptPath returns the path from which the site's pages load the agent.
func (s Site) ScriptPath(secret string) string {
	return pagesPath + s.Session + "/" + s.token(secret) + "/__retake/agent.js"
}

// A siteTransport fetches what pages say they have loaded. Anyone can claim to be a page, so it
// goes only to the site's origins, through redirects too, and only as fast as the site may send.
type siteTransport struct {
	origins []string
	rate    *rate.Limiter
}

func (t siteTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	const requestCost = 16 << 10
	if origin := originOf(request.URL); !slices.Contains(t.origins, origin) {
		return nil, fmt.Errorf("%s is not among the origins given to --pages", origin)
	}
	if err := t.rate.WaitN(request.Context(), requestCost); err != nil {
		return nil, err
	}
	response, err := http.DefaultTransport.RoundTrip(request)
	if err == nil {
		response.Body = struct {
			io.Reader
			io.Closer
		}{paced{request.Context(), response.Body, t.rate}, response.Body}
	}
	return response, err
}

// A paced reader waits for its limiter.
type paced struct {
	ctx  context.Context
	from io.Reader
	rate *rate.Limiter
}

func (p paced) Read(into []byte) (int, error) {
	size, err := p.from.Read(into[:min(len(into), 64<<10)])
	if late := p.rate.WaitN(p.ctx, size); late != nil {
		return size, late
	}
	return size, err
}
