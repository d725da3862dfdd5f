package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// valuePassThrough marks the event from which a run takes a gateway to pass an exchange on unchanged.
const valuePassThrough = "the gateway passes it through"

// A passage is an exchange's way through a gateway. The gateway answers from the log while all
// matches. After that it is taken to change nothing, if it changed no body in the recording.
type passage struct {
	// upstream is the channel to the upstream proxy.
	upstream string
	// asked is what the page asked for in the recording, and passed what the gateway made of it.
	asked, passed *request
	// logged is what came back in the recording, and got what has in this run.
	logged, got []recording.Message
	// growth is the bytes that the gateway added to the response's body.
	growth   int
	bypassed bool
	// shown counts what the page has had: messages of each type, but bytes of the body.
	shown map[recording.MessageType]int
}

// indexPassages finds the logged passages, by the channel from the page.
func indexPassages(log *recording.Log) map[string]*passage {
	passages, requests := map[string]*passage{}, map[string][]byte{}
	for _, event := range log.Events {
		var message recording.Message
		switch {
		case event.Kind == kindRelay && json.Unmarshal(event.Data, &message) == nil && message.Type == recording.Open:
			p := &passage{upstream: message.Channel, shown: map[recording.MessageType]int{}}
			p.asked, _ = decodeRequest(requests[event.Cause])
			p.passed, _ = decodeRequest(message.Data)
			passages[event.Cause], passages[recording.ReverseChannel(p.upstream)] = p, p
		case event.Input != nil && event.Kind == kindRelayed && passages[event.Input.Channel] != nil:
			p := passages[event.Input.Channel]
			if p.logged = append(p.logged, *event.Input); event.Input.Type == recording.Bytes {
				p.growth -= len(event.Input.Data)
			}
		case event.Input != nil && event.Input.Type == recording.Open:
			requests[event.Input.Channel] = event.Input.Data
		}
		for _, output := range event.Outputs {
			scheme, _, _ := recording.SplitChannel(output.Channel)
			p := passages[recording.ReverseChannel(output.Channel)]
			if p != nil && output.Channel != p.upstream && (output.Type == recording.Bytes || scheme == schemePage) {
				p.growth += output.Size
			}
		}
	}
	return passages
}

// isTransparent reports whether the gateway's part in a request can be told from the recording.
func (p *passage) isTransparent(now *request) bool {
	return p.asked != nil && p.passed != nil && p.growth == 0 && bytes.Equal(p.asked.body, p.passed.body) &&
		p.asked.Method == p.passed.Method && (p.asked.URL == p.passed.URL || p.asked.URL == now.URL)
}

// bypass starts to pass an exchange through, if that is needed and can be done, or was in a saved run.
func (m *model) bypass(x *exchange, needed bool) bool {
	p := m.passages[x.channel]
	if p == nil || p.bypassed {
		return p != nil
	}
	if _, p.bypassed = m.world.Logged(valuePassThrough); !p.bypassed && needed && p.isTransparent(x.request) {
		m.world.MakeUp(valuePassThrough, marshal(true))
		p.bypassed = true
	}
	return p.bypassed
}

// relay runs the event in which the gateway passed a message on.
func (m *model) relay(event *recording.Event) error {
	var message recording.Message
	if err := json.Unmarshal(event.Data, &message); err != nil {
		return fmt.Errorf("reading a relayed message: %w", err)
	}
	x, p := m.exchanges[event.Cause], m.passages[event.Cause]
	if x == nil || p == nil || (p.bypassed && message.Type != recording.Open) {
		return host.Skipf(11, "the page has not sent it")
	}
	m.exchanges[recording.ReverseChannel(message.Channel)] = x
	if p.bypassed {
		changed := *x.request
		changed.Headers = maps.Clone(p.passed.Headers)
		maps.DeleteFunc(changed.Headers, func(name, value string) bool { return p.asked.Headers[name] == value })
		maps.Copy(changed.Headers, x.request.Headers)
		if changed.URL == p.asked.URL {
			changed.URL = p.passed.URL
		}
		message.Data = changed.encode()
	}
	m.world.Send(message)
	return nil
}

// relayed takes a message that the upstream proxy has sent to the gateway.
func (m *model) relayed(x *exchange, message *recording.Message) {
	p := m.passages[x.channel]
	at := len(p.got)
	p.got = append(p.got, *message)
	differs := m.world.Edited() && (at >= len(p.logged) || p.logged[at].Type != message.Type || !bytes.Equal(p.logged[at].Data, message.Data))
	switch {
	case m.bypass(x, differs):
		m.showRest(x, p)
	case differs:
		m.world.Unsupported(fmt.Sprintf("the answer to %s has changed, and the gateway changes it in a way that is not recorded", x.describe()), "")
	}
}

// showRest sends the page what has come from upstream and it has not had.
func (m *model) showRest(x *exchange, p *passage) {
	passed, toPage := map[recording.MessageType]int{}, recording.ReverseChannel(x.channel)
	var page []byte
	for _, message := range p.got {
		kind, before := message.Type, passed[message.Type]
		passed[kind] += weight(message)
		switch {
		case x.scheme() == schemePage && kind == recording.Bytes:
			page = append(page, message.Data...)
		case x.scheme() == schemePage && kind == recording.End:
			m.world.Send(recording.Message{Channel: toPage, Type: recording.Packet, Data: page})
		case x.scheme() != schemePage && passed[kind] > p.shown[kind]:
			if kind == recording.Bytes {
				message.Data = message.Data[p.shown[kind]-before:]
			}
			message.Channel, p.shown[kind] = toPage, passed[kind]
			m.world.Send(message)
		}
	}
}

func weight(message recording.Message) int {
	if message.Type == recording.Bytes {
		return len(message.Data)
	}
	return 1
}
