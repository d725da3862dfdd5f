package web

import (
	"bytes"
	"hash/crc32"
	"net/url"

	"github.com/retake-debugger/retake/internal/host"
	"github.com/retake-debugger/retake/internal/recording"
)

// A tab takes its scripts from its own log, since the browser fetches them and not the page. So when
// an edit makes the server send another, the proxy puts that in the place of the logged one.

// A download is a response to a request of the browser's own.
type download struct {
	// logged holds the digests of the body's pieces in the recording, and asked the time of the request.
	logged []recording.Output
	asked  float64
	// address is the path and query of the logged request.
	address string
	body    []byte
}

func indexDownloads(rec *recording.Recording, log *recording.Log) map[string]*download {
	downloads := map[string]*download{}
	for _, event := range log.Events {
		if input := event.Input; input != nil && event.Kind == kindRequest && !fromAgent(input.Channel) {
			if asked, err := decodeRequest(input.Data); err == nil {
				downloads[recording.ReverseChannel(input.Channel)] = &download{asked: event.Time, address: asked.URL}
			}
		}
		for _, output := range event.Outputs {
			if found := downloads[output.Channel]; found != nil && (output.Type == recording.Bytes || output.Type == recording.Packet) {
				found.logged = append(found.logged, output)
			}
		}
	}
	// A page is a message like any other, unless it was still coming when its tab began on it.
	for _, other := range rec.Logs {
		for _, event := range other.Events {
			if event.Input != nil {
				delete(downloads, event.Input.Channel)
			}
		}
	}
	return downloads
}

func (d *download) wasLogged(body []byte) bool {
	for _, piece := range d.logged {
		if piece.Size > len(body) || crc32.ChecksumIEEE(body[:piece.Size]) != piece.Sum {
			return false
		}
		body = body[piece.Size:]
	}
	return len(body) == 0
}

// follow takes each message that an exchange has for the browser.
func (m *model) follow(message recording.Message) {
	got := m.downloads[message.Channel]
	switch {
	case got == nil:
	case message.Type == recording.Bytes:
		got.body = append(got.body, message.Data...)
	case message.Type == recording.Packet, message.Type == recording.End && len(message.Data) == 0:
		if got.body = append(got.body, message.Data...); len(m.replaced) > 0 || !got.wasLogged(got.body) {
			m.serve(got)
		}
	}
}

func (m *model) serve(got *download) {
	courier, can := m.world.(host.Courier)
	if !can {
		return
	}
	rec := m.world.Recording()
	for _, log := range rec.Logs {
		for i, file := range log.Files {
			logged, isReplaced := m.replaced[&log.Files[i]]
			// The user's own edit of the file stands.
			if at, err := url.Parse(file.Path); err != nil || log.Kind != recording.Browser || at.RequestURI() != got.address || file.Edited && !isReplaced {
				continue
			}
			content, err := rec.Blob(file.Blob)
			if !isReplaced {
				logged = content
			}
			if err == nil && got.wasLogged(logged) && !bytes.Equal(content, got.body) {
				m.replaced[&log.Files[i]] = logged
				courier.Serve(log, &log.Files[i], got.body, got.asked)
			}
		}
	}
}
