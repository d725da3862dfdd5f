package replay

import (
	"fmt"
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A server outside the run cannot be asked anything new: its logged answers hold only for the
// logged requests. A client outside the run is like a user, and sends what it sent.

// isClient reports whether a channel's sender opened the connection. A response may start with an
// Open too, but only after its request has.
func (n *network) isClient(name string) bool {
	channel, reverse := n.run.Order.Channels[name], n.run.Order.Channels[recording.ReverseChannel(name)]
	if channel == nil || channel.Ambiguous || len(channel.Sends) == 0 || channel.Sends[0].Digest().Type != recording.Open {
		return false
	}
	return reverse == nil || len(reverse.Receives) == 0 || reverse.Receives[0].Index > channel.Sends[0].Entry.Index
}

func (n *network) sendOutside(p *pipe, output recording.Output) {
	if p.live || !n.isClient(p.name) {
		return
	}
	at := slices.IndexFunc(p.unanswered, func(send order.Send) bool { return send.Digest().Matches(output) })
	switch {
	case at == 0:
		p.unanswered = p.unanswered[1:]
	case at > 0:
		p.unanswered = slices.Delete(p.unanswered, at, at+1)
	case output.Type != recording.End:
		n.refuse(p, "the new request "+show(output))
	}
}

func (n *network) refuse(p *pipe, what string) {
	_, _, to := recording.SplitChannel(p.name)
	message := fmt.Sprintf("%s goes to %s, which is outside the run, so its answer is unknown (rule 13)", what, to)
	if dialer, dials := p.sender.host.(host.Dialer); dials {
		var err error
		if p.live, err = dialer.GoLive(p.name); p.live {
			return
		} else if err != nil {
			message = err.Error()
		} else {
			message += "; to really send it, pass --live " + to
		}
	}
	p.sender.diverge(Divergence{Message: message})
}

// checkAsked returns a Skip if the event's input answers a request that this run has not made.
func (n *network) checkAsked(entry *order.Entry) error {
	reverse := recording.ReverseChannel(entry.Event.Input.Channel)
	if p := n.pipes[reverse]; p != nil && p.live {
		return host.Skipf(ruleOutside, "the real server answers in its place")
	}
	requests := n.run.Order.Channels[reverse]
	if !n.isClient(reverse) {
		return nil
	}
	bySeq := func(send order.Send, seq int) int { return send.Entry.Event.Seq - seq }
	before, _ := slices.BinarySearchFunc(requests.Sends, entry.Event.Seq, bySeq)
	if before == 0 {
		return nil
	}
	request := requests.Sends[before-1]
	if p := n.pipes[reverse]; p == nil || slices.Contains(p.unanswered, request) {
		return host.Skipf(ruleNotSent, "it answers %s, which no longer asks", request.Entry.Ref())
	}
	return nil
}
