package web

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// The browser follows redirects, so where an edit changes one, the proxy does as the browser would have.
// A script's request keeps its channel over its redirects. A request for a page has a new one at each hop.

// mostRedirects is how many in a row Chromium follows.
const mostRedirects = 20

// valueDetour names the value with which an edited run puts another request in the place of one that followed a redirect.
const valueDetour = "detour"

// A hop is a logged request for a page.
type hop struct {
	channel string
	// location is where it was redirected to, and next the hop that went there.
	location *url.URL
	next     *hop
	// answered is when its page was passed on.
	answered float64
}

func indexHops(log *recording.Log) map[string]*hop {
	hops, unanswered, asked := map[string]*hop{}, map[string]*hop{}, map[*hop]*request{}
	var unfollowed []*hop
	for _, event := range log.Events {
		for _, output := range event.Outputs {
			if to := hops[recording.ReverseChannel(output.Channel)]; to != nil {
				to.answered = event.Time
			}
		}
		input := event.Input
		if input == nil {
			continue
		}
		if scheme, _, _ := recording.SplitChannel(input.Channel); scheme == schemePage && event.Kind == kindRequest && len(event.Outputs) > 0 {
			added := &hop{channel: input.Channel}
			if asked[added], _ = decodeRequest(input.Data); asked[added] == nil {
				continue
			}
			hops[input.Channel], unanswered[recording.ReverseChannel(event.Outputs[0].Channel)] = added, added
			if at := slices.IndexFunc(unfollowed, func(h *hop) bool { return h.location.RequestURI() == asked[added].URL }); at >= 0 {
				unfollowed[at].next = added
				unfollowed = slices.Delete(unfollowed, at, at+1)
			}
		} else if waiting := unanswered[input.Channel]; waiting != nil {
			delete(unanswered, input.Channel)
			response, err := readFinal(bufio.NewReader(bytes.NewReader(input.Data)), http.MethodHead)
			if err == nil && response.Body.Close() == nil && isRedirect(response) {
				waiting.location = resolve(asked[waiting].URL, redirectOf(response))
				unfollowed = append(unfollowed, waiting)
			}
		}
	}
	return hops
}

// resolve returns where a Location leads from a path. It has a host only if the Location has one.
func resolve(from, location string) *url.URL {
	base, err := url.Parse(from)
	if err != nil {
		base = &url.URL{}
	}
	to, _ := base.Parse(location) // isRedirect has parsed it.
	return to
}

// followsByItself reports whether a request for a page has no logged hop to go on with, should it be redirected.
func (m *model) followsByItself(x *exchange) bool {
	logged := m.hops[x.channel]
	return x.scheme() == schemePage && (m.redirects[x.channel] > 0 || logged != nil && logged.location == nil)
}

// next returns the request with which the browser would follow an exchange's redirect, or nil if that leaves the site.
func (m *model) next(x *exchange) *requestData {
	to := resolve(x.request.URL, x.target)
	if to.Host != "" && to.Host != x.added["host"] {
		return nil
	}
	next := request{Method: x.request.Method, URL: to.RequestURI(), Headers: maps.Clone(x.request.Headers), body: x.request.body}
	status := x.response.StatusCode
	if status == http.StatusSeeOther && next.Method != http.MethodHead || status < http.StatusSeeOther && next.Method == http.MethodPost {
		next.Method, next.body = http.MethodGet, nil
		maps.DeleteFunc(next.Headers, func(name, _ string) bool { return strings.HasPrefix(name, "content-") })
	}
	added := maps.Clone(x.added)
	if jar := withCookies(added["cookie"], x.response.Cookies()); jar != "" {
		added["cookie"] = jar
	} else {
		delete(added, "cookie")
	}
	return &requestData{Headers: added, Request: next.encode()}
}

// withCookies returns a Cookie header as it is once some cookies have been set.
func withCookies(header string, set []*http.Cookie) string {
	pairs := strings.FieldsFunc(strings.ReplaceAll(header, "; ", ";"), func(r rune) bool { return r == ';' })
	for _, cookie := range set {
		pairs = slices.DeleteFunc(pairs, func(pair string) bool { return strings.HasPrefix(pair, cookie.Name+"=") })
		if cookie.MaxAge >= 0 && cookie.Value != "" {
			pairs = append(pairs, cookie.Name+"="+cookie.Value)
		}
	}
	return strings.Join(pairs, "; ")
}

func (m *model) refuseRedirect(x *exchange) {
	m.world.Unsupported(fmt.Sprintf("%s now redirects to %s, where the browser never went", x.describe(), x.target), "")
}

// checkRedirect arranges what follows from a response in an edited run, if the log will not bring that.
func (m *model) checkRedirect(x *exchange) {
	if !m.world.Edited() || x.response == nil || x.isChecked {
		return
	}
	x.isChecked = true
	switch logged := m.hops[x.channel]; {
	case x.isDiverted() && (fromAgent(x.channel) || logged != nil):
		if m.redirects[x.channel] > m.world.Position() {
			return
		}
		next := m.next(x)
		if next != nil && x.hops < mostRedirects {
			m.add(&recording.Event{Kind: kindRedirect, Cause: x.channel, Data: marshal(next), Time: m.now + 1})
		} else if next != nil || logged != nil {
			m.refuseRedirect(x)
		}
	case logged == nil || logged.location == nil || x.target != "" && resolve(x.request.URL, x.target).String() == logged.location.String():
	case logged.next != nil && (x.target == "" || m.next(x) != nil):
		m.detours[logged.next.channel] = x
	case x.target == "":
		m.world.Unsupported(fmt.Sprintf("%s no longer redirects, but the browser went on to %s", x.describe(), logged.location), "")
	default:
		m.refuseRedirect(x)
	}
}

// takeDetour returns the request that the running event sends in place of its logged one, or nil.
// before is the exchange whose redirect has changed, if there is one.
func (m *model) takeDetour(before *exchange) (taken *requestData) {
	if value, logged := m.world.Logged(valueDetour); logged {
		_ = json.Unmarshal(value, &taken) // A damaged one leaves the logged request, and so diverges.
	} else if before != nil {
		taken = m.next(before)
		m.world.Replace(valueDetour, marshal(taken))
	}
	return taken
}

// request starts the exchange of a request event.
func (m *model) request(event *recording.Event) error {
	channel := event.Input.Channel
	before := m.detours[channel]
	if before != nil && before.target == "" {
		m.showInstead(m.hops[channel], before)
		return host.Skipf(11, "%s no longer redirects", before.describe())
	}
	if taken := m.takeDetour(before); taken != nil {
		return m.open(&exchange{channel: channel, redirected: true}, taken.Request, marshal(taken))
	}
	return m.open(&exchange{channel: channel}, event.Input.Data, event.Data)
}

// showInstead gives the tab an exchange's page, at the moment and on the channel of the one that the logged redirects led to.
func (m *model) showInstead(logged *hop, x *exchange) {
	const justAfter = 0.001
	switch {
	case logged.next != nil:
		m.detours[logged.next.channel] = x
	case x.page == nil:
		m.world.Unsupported(x.describe()+" no longer redirects, and its page is not whole by the time that the browser went on", "")
	default:
		m.add(&recording.Event{
			Kind: kindPage, Cause: logged.channel, Time: max(m.now, logged.answered) + justAfter,
			Data: marshal(recording.WithAddress(x.page, x.request.URL)),
		})
	}
}

func (m *model) sendPage(event *recording.Event) error {
	m.take(event)
	page := recording.Message{Channel: recording.ReverseChannel(event.Cause), Type: recording.Packet}
	if err := json.Unmarshal(event.Data, &page.Data); err != nil {
		return fmt.Errorf("reading a page event: %w", err)
	}
	m.follow(page)
	m.world.Send(page)
	return nil
}

func (m *model) followRedirect(event *recording.Event) error {
	m.take(event)
	var data requestData
	if err := json.Unmarshal(event.Data, &data); err != nil || event.Kind != kindRedirect {
		return fmt.Errorf("the web proxy has no event of the kind %q", event.Kind)
	}
	before := m.exchanges[event.Cause]
	if before == nil || !before.isDiverted() {
		return host.Skipf(11, "the response on %s is no longer a redirect", event.Cause)
	}
	var changed *exchange
	if logged, err := decodeRequest(data.Request); err == nil && m.world.Edited() && resolve(before.request.URL, before.target).RequestURI() != logged.URL {
		if changed = before; m.next(before) == nil {
			m.refuseRedirect(before)
			return nil
		}
	}
	if taken := m.takeDetour(changed); taken != nil {
		data = *taken
	}
	return m.open(&exchange{channel: event.Cause, redirected: true, hops: before.hops + 1}, data.Request, marshal(data))
}
