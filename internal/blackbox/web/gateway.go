package web

import (
	"strconv"
	"strings"
	"sync"

	"github.com/retake-debugger/retake/internal/recording"
)

// A gateway, such as nginx, stands between the proxy that browsers use and an upstream proxy in
// front of Node. It is not recorded, so the first proxy logs what the gateway did with each request:
// what it passed on, and what it got back. Those two channels link the proxies, and so keep causality.

// viaHeader names a request to the upstream proxy, which takes it out. It is sent only if there is one.
const viaHeader = "retake-via"

// viaPrefix starts the sender's name in a channel between two proxies.
const viaPrefix = "via."

// A junction is where the proxies of one recording find each other's exchanges.
type junction struct {
	mu        sync.Mutex
	upstreams int
	count     int
	waiting   map[string]*liveExchange
}

var junctions sync.Map // by *recording.Writer

func junctionOf(writer *recording.Writer, isUpstream bool) *junction {
	found, _ := junctions.LoadOrStore(writer, &junction{waiting: map[string]*liveExchange{}})
	j, _ := found.(*junction)
	j.mu.Lock()
	defer j.mu.Unlock()
	if isUpstream {
		j.upstreams++
	}
	return j
}

// offer names an exchange in its request's headers, and returns the function that withdraws it.
func (j *junction) offer(x *liveExchange, added headers) (withdraw func()) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.upstreams == 0 {
		return func() {}
	}
	j.count++
	name := viaPrefix + strconv.Itoa(j.count)
	j.waiting[name], added[viaHeader] = x, name
	return func() { j.claim(name) }
}

// claim returns the exchange that a request has come of, once only.
func (j *junction) claim(name string) *liveExchange {
	j.mu.Lock()
	defer j.mu.Unlock()
	defer delete(j.waiting, name)
	return j.waiting[name]
}

// relay logs that the gateway has passed a message on to the upstream proxy.
func (x *liveExchange) relay(message *recording.Message) {
	x.step(&recording.Event{Kind: kindRelay, Cause: x.channel, Data: marshal(message)}, func() { x.send(*message) })
}

// relayed logs that the upstream proxy has sent the gateway a message.
func (x *liveExchange) relayed(message recording.Message) {
	x.step(&recording.Event{Kind: kindRelayed, Cause: x.describe(), Input: &message}, func() {})
}

// isBehindGateway reports whether the exchange is an upstream proxy's, for a request of another proxy.
func (x *exchange) isBehindGateway() bool {
	_, from, _ := recording.SplitChannel(x.channel)
	return strings.HasPrefix(from, viaPrefix)
}
