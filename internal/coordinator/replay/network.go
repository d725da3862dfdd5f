package replay

import (
	"slices"

	"github.com/retake-debugger/retake/internal/coordinator/order"
	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// The network carries what the hosts of an edited run really send.
//
// A message that takes the place of a logged one is booked for the event that received that one,
// and so arrives at the logged moment. Any other is due after a latency. Either way a channel keeps
// its order. A logged event for which nothing is booked does not happen.
type network struct {
	run     *Run
	pipes   map[string]*pipe
	all     []*pipe // in the order of first use, since maps have none
	busy    []*pipe // those that hold parcels
	latency map[[2]int]float64
}

// A pipe is one channel in this run.
type pipe struct {
	name     string
	logged   *order.Channel // nil if it is new
	sender   *world
	receiver *world // nil if it is outside the run
	queue    []*parcel
	ended    bool
	// live says that the sender talks to the real server, and has no more use for the log.
	live bool
	// unanswered holds the logged requests to a server outside the run that this run has not made.
	unanswered []order.Send
}

type parcel struct {
	message recording.Message
	sender  *Step
	booked  *order.Entry
	due     float64
}

func newNetwork(run *Run) *network {
	return &network{run: run, pipes: map[string]*pipe{}, latency: latencies(run.Order)}
}

// latencies returns the median milliseconds that a message took from each host to each other.
func latencies(merged *order.Order) map[[2]int]float64 {
	samples := map[[2]int][]float64{}
	for _, entry := range merged.Entries {
		if len(entry.Senders) > 0 && !entry.Hangup {
			sender := entry.Senders[len(entry.Senders)-1]
			pair := [2]int{sender.Host, entry.Host}
			samples[pair] = append(samples[pair], entry.Time-sender.Time)
		}
	}
	medians := map[[2]int]float64{}
	for pair, list := range samples {
		slices.Sort(list)
		medians[pair] = list[(len(list)-1)/2]
	}
	return medians
}

// route takes what the step has sent. entry is nil for an added step.
func (n *network) route(w *world, entry *order.Entry) {
	n.routeSent(w, entry, false)
	if w.ended {
		n.hangUp(w)
	}
}

// routeEarly takes what a step has sent before it waits. Bytes that are not as logged stay, since more may follow.
func (n *network) routeEarly(w *world) {
	if w.routed == nil {
		w.routed = map[int]int{}
	}
	n.routeSent(w, w.entry, true)
}

func (n *network) routeSent(w *world, entry *order.Entry, isEarly bool) {
	var logged []recording.Output
	if entry != nil {
		logged = entry.Event.Outputs
	}
	type slot struct {
		channel string
		kind    recording.MessageType
	}
	var held []string
	unused := map[slot][]int{}
	for i, output := range logged {
		unused[slot{output.Channel, output.Type}] = append(unused[slot{output.Channel, output.Type}], i)
	}
	for i, message := range w.sent {
		if message.Type == recording.Effect {
			continue
		}
		p := n.pipeFrom(w, message.Channel)
		p.ended = p.ended || message.Type == recording.End
		key := slot{message.Channel, message.Type}
		places := unused[key]
		same := len(places) > 0 && w.step.Outputs[i].Matches(logged[places[0]])
		if len(places) > 0 {
			unused[key] = places[1:]
		}
		size, wasRouted := w.routed[i]
		if wasRouted && size == len(message.Data) {
			continue
		}
		if isEarly && (slices.Contains(held, message.Channel) || (message.Type == recording.Bytes && !same)) {
			held = append(held, message.Channel)
			continue
		}
		if isEarly {
			w.routed[i] = len(message.Data)
		}
		switch message.Data = message.Data[size:]; {
		case p.receiver == nil:
			n.sendOutside(p, w.step.Outputs[i])
		case len(places) > 0 && !wasRouted:
			n.sendAsLogged(p, message, entry, places[0], same)
		default:
			n.send(p, message, n.orphan(p, message.Type))
		}
	}
}

func (n *network) pipeFrom(sender *world, name string) *pipe {
	if p := n.pipes[name]; p != nil {
		p.sender = sender
		return p
	}
	p := &pipe{name: name, logged: n.run.Order.Channels[name], sender: sender}
	n.pipes[name], n.all = p, append(n.all, p)
	if p.logged != nil && p.logged.HeardAs != "" {
		n.pipes[p.logged.SentAs], n.pipes[p.logged.HeardAs] = p, p
	}
	reverse := recording.ReverseChannel(name)
	loggedReverse := n.run.Order.Channels[reverse]
	switch {
	case p.logged != nil && p.logged.Ambiguous:
	case p.logged != nil && p.logged.Receiver != order.Nobody:
		p.receiver = n.run.worlds[p.logged.Receiver]
	case n.pipes[reverse] != nil:
		p.receiver = n.pipes[reverse].sender
	case loggedReverse != nil && loggedReverse.Sender != order.Nobody:
		p.receiver = n.run.worlds[loggedReverse.Sender]
	case p.logged == nil && loggedReverse == nil:
		p.receiver = n.acceptor(name)
		if p.receiver == nil {
			n.refuse(p, "a new connection")
		}
	}
	if p.receiver == nil && n.isClient(name) {
		p.unanswered = slices.Clone(p.logged.Sends)
	}
	return p
}

func (n *network) acceptor(channel string) *world {
	for _, w := range n.run.worlds {
		if w != nil && !w.ended && w.host.Accepts(channel) {
			return w
		}
	}
	return nil
}

// sendAsLogged books a message for the receivers of the logged output that it stands in for.
// A stream is cut as it was then, and the last receiver gets whatever is more.
func (n *network) sendAsLogged(p *pipe, message recording.Message, entry *order.Entry, output int, same bool) {
	shares := entry.SharesOf(output)
	unheard := entry.Event.Outputs[output].Size
	for _, share := range shares {
		unheard -= share.Size
	}
	rest := message.Data
	for i, share := range shares {
		size := len(rest)
		if message.Type == recording.Bytes && (i < len(shares)-1 || unheard > 0) {
			size = min(size, share.Size)
		}
		message.Data, rest = rest[:size:size], rest[size:]
		if same {
			// What lies between the two may have re-encoded it, and would again.
			message.Data = share.Receiver.Event.Input.Data[share.Offset : share.Offset+share.Size]
		}
		if size > 0 || message.Type != recording.Bytes {
			n.send(p, message, share.Receiver)
		}
	}
	// What the receiver never read, it reads now only if it has got past its recorded end.
	if (len(shares) == 0 || len(rest) > 0) && n.run.options.Outlive[p.receiver.log.Name] {
		message.Data = rest
		n.send(p, message, nil)
	}
}

// orphan returns the channel's next logged receive, if those who sent it then have not done so
// now. A message that has only moved to a later event thus still meets its logged values.
func (n *network) orphan(p *pipe, kind recording.MessageType) *order.Entry {
	if p.logged == nil || len(p.queue) > 0 {
		return nil
	}
	at, _ := slices.BinarySearchFunc(p.logged.Receives, p.receiver.position+1, func(e *order.Entry, seq int) int { return e.Event.Seq - seq })
	if at == len(p.logged.Receives) {
		return nil
	}
	next := p.logged.Receives[at]
	if next.Event.Input.IsPage() {
		return next
	}
	if next.Event.Input.Type != kind || next.Hangup || len(next.Senders) == 0 || next.Senders[len(next.Senders)-1].Event.Seq > p.sender.position {
		return nil
	}
	return next
}

func (n *network) send(p *pipe, message recording.Message, booked *order.Entry) {
	const leastLatency = 0.1
	if len(p.queue) == 0 {
		n.busy = append(n.busy, p)
	}
	due := n.run.now + max(leastLatency, n.latency[[2]int{p.sender.index, p.receiver.index}])
	if booked != nil && booked.Event.Seq <= p.receiver.position {
		booked = nil // Only logs that contradict each other have a receiver before its sender.
	}
	if p.logged != nil && p.logged.HeardAs != "" {
		message.Channel = p.logged.HeardAs
	}
	p.queue = append(p.queue, &parcel{message: message, sender: p.sender.step, booked: booked, due: due})
}

// hangUp ends the connections of a process that has ended, as its operating system would.
func (n *network) hangUp(w *world) {
	for i := 0; i < len(n.all); i++ {
		if p := n.all[i]; p.receiver == w {
			n.pipeFrom(w, recording.ReverseChannel(p.name))
		}
	}
	for _, p := range n.all {
		if p.sender != w || p.ended || p.receiver == nil || p.receiver == w {
			continue
		}
		p.ended = true
		end := recording.Message{Channel: p.name, Type: recording.End}
		if last := lastReceive(p.logged); last != nil && last.Hangup {
			n.send(p, end, last)
		} else if w.position < len(w.log.Events) || w.added > 0 || !n.run.options.Outlive[w.log.Name] {
			n.send(p, end, nil)
		}
	}
}

func lastReceive(channel *order.Channel) *order.Entry {
	if channel == nil || len(channel.Receives) == 0 {
		return nil
	}
	return channel.Receives[len(channel.Receives)-1]
}

// lacksPage reports whether a logged event is the loading of a page that its server, which is in the run, has yet to send.
func (n *network) lacksPage(entry *order.Entry) bool {
	if !entry.Event.Input.IsPage() || len(entry.Senders) == 0 || n.run.worlds[entry.Host] == nil || n.run.worlds[entry.Senders[0].Host] == nil {
		return false
	}
	p := n.pipes[entry.Event.Input.Channel]
	return p == nil || len(p.queue) == 0
}

// earliest returns the pipe whose first parcel is not booked and is due soonest, or nil.
func (n *network) earliest() (next *pipe) {
	for _, p := range n.busy {
		if first := p.queue[0]; first.booked == nil && !p.receiver.isWaiting() && (next == nil || first.due < next.queue[0].due) {
			next = p
		}
	}
	return next
}

func (n *network) take(p *pipe) *parcel {
	first := p.queue[0]
	if p.queue = p.queue[1:]; len(p.queue) == 0 {
		n.busy = slices.DeleteFunc(n.busy, func(other *pipe) bool { return other == p })
	}
	return first
}

// ahead returns the pipe of a logged receive, if another parcel stands before one booked for it.
func (n *network) ahead(entry *order.Entry) *pipe {
	p := n.pipes[entry.Event.Input.Channel]
	if p == nil {
		return nil
	}
	stranger := false
	for _, parcel := range p.queue {
		switch {
		case parcel.booked != entry:
			stranger = true
		case stranger:
			return p
		}
	}
	return nil
}

// receive returns what a logged event gets in this run, or a Skip.
func (n *network) receive(entry *order.Entry) (*recording.Message, []*Step, error) {
	logged := entry.Event.Input
	if len(entry.Senders) == 0 || n.run.worlds[entry.Senders[0].Host] == nil {
		return logged, nil, n.checkAsked(entry)
	}
	input := &recording.Message{Channel: logged.Channel, Type: logged.Type}
	var senders []*Step
	for p := n.pipes[logged.Channel]; p != nil && len(p.queue) > 0 && p.queue[0].booked == entry; {
		parcel := n.take(p)
		input.Data, senders = append(input.Data, parcel.message.Data...), append(senders, parcel.sender)
	}
	input.Data = append(input.Data, logged.Data[entry.Linked:]...)
	sender := entry.Senders[0].Log.Name
	switch {
	case entry.Hangup && (n.run.worlds[entry.Senders[0].Host].ended || !n.run.options.Outlive[sender]):
		return logged, senders, nil
	case entry.Hangup:
		return nil, nil, host.Skipf(ruleNotSent, "%s is still running", sender)
	case len(senders) == 0:
		return nil, nil, host.Skipf(ruleNotSent, "%s no longer sends it", entry.Senders[0].Ref())
	}
	return input, senders, nil
}
