package instrument

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
	"github.com/retake-debugger/retake/internal/coordinator/js/machine"
	"github.com/retake-debugger/retake/internal/recording"
)

// Bytes carry no tags. But a string that one host hands to its runtime comes out of another's as the
// same text, whatever framing, masking or compression lay between. So strings are linked by their
// text, where the sender came causally before the receiver.

const (
	// distinctive is the length from which equal strings are taken to be more than chance.
	distinctive = 12
	// mostOffers bounds the strings that wait for a message, and mostParcels the messages that wait to be read.
	mostOffers, mostParcels = 256, 16
	// mostRivals bounds how many sources of one text are remembered.
	mostRivals = 8
	// bulky is the length from which a text is not searched for every short string.
	bulky = 16 << 10
)

// An origin is a node with its place in causal order.
type origin struct {
	tag        tag
	host, step int
}

// An offer is a string that a host has handed over.
type offer struct {
	text string
	tag  tag
	step int
}

// A parcel is what one step has sent.
type parcel struct {
	step   int
	sends  tag
	offers []offer
	data   []byte
	clock  []int
}

type wire struct {
	texts     map[string][]origin
	documents map[string][]*document
	parcels   map[int]*parcel
	pieces    pieces
	// pages holds the HTML that servers have lately sent, and fields the values of the latest form.
	pages  []offer
	fields map[piece]tag
	// cookies holds the NAME=VALUE that pages have set, by name.
	cookies map[string]offer
}

func remember[T any](table map[string][]T, text string, source T) {
	rivals := table[text]
	table[text] = append(rivals[max(0, len(rivals)-mostRivals+1):], source)
}

func (w *wire) addDocument(text string, d *document) { remember(w.documents, text, d) }

func (h *Host) origin(id tag) origin { return origin{id, h.index, h.recorder.step} }

// follows reports whether the host's present step comes causally after an origin.
func (h *Host) follows(o origin) bool {
	return o.host == h.index || o.host < len(h.clock) && h.clock[o.host] > o.step
}

// offerWithin offers a string, or those in a list or in options such as fetch takes.
func (t *tracer) offerWithin(given operand, depth int) {
	const mostSlots = 64
	if text, is := given.value.(goja.String); is && given.tag != 0 {
		t.host.offer(text.String(), given.tag)
	}
	holder := t.known(given.value)
	if holder == nil || depth == 0 || !holder.is(types.plain) && !holder.is(types.array) || len(holder.properties)+len(holder.elements) > mostSlots {
		return
	}
	if len(machine.Elements(holder.self)) > mostSlots || holder.is(types.plain) && machine.Parent(holder.self) != t.objectPrototype {
		return
	}
	t.eachProperty(holder.self, func(key graph.Key, value goja.Value) {
		if id, known := holder.own(key, value); known {
			t.offerWithin(operand{value, id}, depth-1)
		}
	})
}

func (h *Host) offer(text string, id tag) {
	made := offer{text, id, h.recorder.step}
	if text == "" || len(h.offers) > 0 && h.offers[len(h.offers)-1] == made {
		return
	}
	if len(h.offers) == mostOffers && h.runsCode() {
		h.offers = slices.Delete(h.offers, 0, mostOffers/2)
	}
	if h.offers = append(h.offers, made); len(text) >= distinctive {
		remember(h.recorder.wire.texts, text, h.origin(id))
	}
}

// send adds the node for a message, which depends on the offered strings that are in it.
func (h *Host) send(message recording.Message) {
	r := h.recorder
	sent := r.wire.parcels[r.step]
	if sent == nil {
		sent = &parcel{step: r.step, clock: h.clock}
		r.wire.parcels[r.step] = sent
	}
	if h.Kind == recording.Node {
		h.notePage(message.Data)
	}
	var carried tag
	h.offers = slices.DeleteFunc(h.offers, func(o offer) bool {
		if len(o.text) < distinctive && o.step+mostParcels < r.step {
			return true // It was not for sending, and would be found by chance.
		}
		// A large message is mostly a file, and is dear to search for all that still waits.
		isLikely := len(message.Data) < bulky || o.step == r.step || len(o.text) > bulky/16
		within := isLikely && bytes.Contains(message.Data, []byte(o.text))
		if within {
			carried, sent.offers = r.Graph.Merge(carried, o.tag), append(sent.offers, o)
		}
		return within
	})
	if h.Kind == recording.HTTP && carried == 0 && len(h.inbox) > 0 { // A proxy passes on what it was sent.
		sent.offers = append(sent.offers, h.inbox[len(h.inbox)-1].offers...)
	}
	carried, h.missed = r.Graph.Merge(carried, h.missed), 0
	id, node := h.add(graph.Send, r.Graph.StringValue(strings.ToValidUTF8(string(message.Data[:min(len(message.Data), 4*graph.Preview)]), "�")))
	node.A, node.Key = carried, r.Graph.KeyOf(message.Channel)
	if message.Type == recording.Effect {
		return
	}
	sent.sends, sent.data = r.Graph.Merge(sent.sends, id), append(sent.data, message.Data...)
}

// SentBy returns all that a step sent to other hosts.
func (r *Recorder) SentBy(step int) []byte {
	if sent := r.wire.parcels[step]; sent != nil {
		return sent.data
	}
	return nil
}

// receive takes in what the senders of a step have sent, and returns the tag of that.
func (h *Host) receive(senders []int) (sends tag) {
	r := h.recorder
	h.fresh = 0
	for _, step := range senders {
		sent := r.wire.parcels[step]
		if sent == nil {
			continue
		}
		clock := make([]int, len(r.hosts))
		for host := range clock {
			for _, known := range [][]int{h.clock, sent.clock} {
				if host < len(known) {
					clock[host] = max(clock[host], known[host])
				}
			}
		}
		sender := r.hosts[r.Graph.Steps[step].Host].index
		clock[sender] = max(clock[sender], step+1)
		h.clock, h.inbox, h.fresh = clock, append(h.inbox, sent), h.fresh+1
		sends = r.Graph.Merge(sends, sent.sends)
	}
	h.inbox = h.inbox[max(0, len(h.inbox)-max(mostParcels, h.fresh)):]
	return sends
}

// arrived returns the tag of a string that has come from outside JavaScript, or 0. decoded says
// that it was made of bytes, which this host may have encoded itself.
func (t *tracer) arrived(value goja.Value, decoded bool) tag {
	text, is := value.(goja.String)
	if !is || !decoded && (len(t.host.inbox) == 0 || t.host.fresh == 0 && text.Length() < distinctive) {
		return 0
	}
	source := t.host.sourceOf(text.String(), decoded)
	if source == 0 {
		return 0
	}
	id, node := t.addHere(graph.Receive, t.encode(value, 0))
	node.A = source
	return id
}

// status returns the tag of a number that came as the status of an HTTP response, or 0.
func (t *tracer) status(value goja.Value) tag {
	if value == nil || !goja.IsNumber(value) {
		return 0
	}
	code := value.String()
	for _, sent := range slices.Backward(t.host.inbox) {
		for _, o := range sent.offers {
			if strings.HasPrefix(o.text, "HTTP/1.1 "+code+" ") {
				id, node := t.addHere(graph.Receive, t.encode(value, 0))
				node.A = cmp.Or(t.host.recorder.wire.pieces.find(t.graph, o.tag, code), o.tag)
				return id
			}
		}
	}
	return 0
}

// sourceOf finds the string that a text was before it was sent. What this step was sent comes first.
func (h *Host) sourceOf(text string, decoded bool) tag {
	if text == "" {
		return 0
	}
	older, fresh := h.inbox[:len(h.inbox)-h.fresh], h.inbox[len(h.inbox)-h.fresh:]
	if id := cmp.Or(equalIn(fresh, text), h.pieceIn(fresh, text)); id != 0 {
		return id
	}
	if id := h.partsIn(fresh, text, distinctive); id != 0 {
		return id
	}
	if len(text) >= distinctive {
		if id := cmp.Or(equalIn(older, text), h.pieceIn(older, text)); id != 0 {
			return id
		}
	}
	for _, o := range slices.Backward(h.recorder.wire.texts[text]) {
		if h.follows(o) && (decoded || o.host != h.index) {
			return o.tag
		}
	}
	if h.Kind == recording.Node && h.fresh > 0 {
		if id := cmp.Or(h.recorder.wire.cookiesIn(h.recorder.Graph, text), h.recorder.wire.submitted(h.recorder.Graph, text)); id != 0 {
			return id
		}
	}
	if !decoded {
		return 0
	}
	for _, o := range slices.Backward(h.offers) {
		if o.text == text && o.step == h.recorder.step {
			return o.tag
		}
	}
	// A body is often decoded an event or two after it came.
	if id := equalIn(older[max(0, len(older)-1):], text); id != 0 && h.fresh == 0 {
		return id
	}
	const framing = 16 // A short string in a long text is there by chance.
	return h.partsIn(fresh, text, min(len(text)/framing, distinctive))
}

// argument finds a word, such as a key, in the command that this step was sent.
func (h *Host) argument(text string) tag {
	fresh := h.inbox[len(h.inbox)-h.fresh:]
	if id := equalIn(fresh, text); id != 0 || text == "" {
		return id
	}
	for _, sent := range fresh {
		for _, o := range sent.offers {
			if strings.Contains(o.text, text) {
				return h.recorder.wire.pieces.find(h.recorder.Graph, o.tag, text)
			}
		}
	}
	return 0
}

// equalIn finds a sent string that is the text. Equal strings in one message are taken in turn.
func equalIn(parcels []*parcel, text string) tag {
	for _, sent := range slices.Backward(parcels) {
		if at := slices.IndexFunc(sent.offers, func(o offer) bool { return o.text == text }); at >= 0 {
			found := sent.offers[at]
			sent.offers = append(slices.Delete(sent.offers, at, at+1), found)
			return found.tag
		}
	}
	return 0
}

// pieceIn finds a sent string that holds the text, or better, the piece of it that was the text.
func (h *Host) pieceIn(parcels []*parcel, text string) tag {
	for _, sent := range slices.Backward(parcels) {
		for _, o := range sent.offers {
			if len(o.text) == len(text) || len(o.text) > bulky && len(text) < distinctive && h.runsCode() || !strings.Contains(o.text, text) {
				continue
			}
			if piece := h.recorder.wire.pieces.find(h.recorder.Graph, o.tag, text); piece != 0 {
				return piece
			}
			if len(text) >= distinctive || !h.runsCode() {
				return o.tag
			}
		}
	}
	return 0
}

// partsIn stands for the sent strings, of at least a length, that a text holds among its framing.
func (h *Host) partsIn(parcels []*parcel, text string, least int) (parts tag) {
	for _, sent := range parcels {
		for _, o := range sent.offers {
			if len(o.text) >= least && strings.Contains(text, o.text) {
				parts = h.recorder.Graph.Merge(parts, o.tag)
			}
		}
	}
	return parts
}

// documentOf finds the JSON.stringify that made a text, whose tag is carrier. It may return nil.
func (h *Host) documentOf(text string, carrier tag) *document {
	rivals := slices.DeleteFunc(slices.Clone(h.recorder.wire.documents[text]), func(d *document) bool { return !h.follows(d.origin) })
	for _, rival := range slices.Backward(rivals) {
		if len(rivals) == 1 && len(text) >= distinctive || h.recorder.Graph.Route(carrier, rival.tag) != nil {
			return rival
		}
	}
	if len(rivals) == 0 || len(text) < distinctive {
		return nil
	}
	return rivals[len(rivals)-1]
}
