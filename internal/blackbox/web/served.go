package web

import (
	"bufio"
	"bytes"
	"hash/crc32"
	"net/http"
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
	body   []byte
}

func indexDownloads(rec *recording.Recording, log *recording.Log) map[string]*download {
	downloads := map[string]*download{}
	for _, event := range log.Events {
		if input := event.Input; input != nil && event.Kind == kindRequest && !(&exchange{channel: input.Channel}).fromAgent() {
			downloads[recording.ReverseChannel(input.Channel)] = &download{asked: event.Time}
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
func (m *model) follow(x *exchange, message recording.Message) {
	got := m.downloads[message.Channel]
	switch {
	case got == nil:
	case message.Type == recording.Bytes:
		got.body = append(got.body, message.Data...)
	case message.Type == recording.Packet, message.Type == recording.End && len(message.Data) == 0:
		if got.body = append(got.body, message.Data...); !got.wasLogged(got.body) {
			m.serve(x.request.URL, got)
		}
	}
}

func (m *model) serve(address string, got *download) {
	courier, can := m.world.(host.Courier)
	if !can {
		return
	}
	rec := m.world.Recording()
	for _, log := range rec.Logs {
		for i, file := range log.Files {
			// The user's own edit of the file stands.
			if at, err := url.Parse(file.Path); err != nil || log.Kind != recording.Browser || at.RequestURI() != address || file.Edited {
				continue
			}
			if content, err := rec.Blob(file.Blob); err == nil && got.wasLogged(content) {
				courier.Serve(log, &log.Files[i], got.body, got.asked)
			}
		}
	}
}

// indexLocations reads the logged answers to the browser's requests for pages. It follows their redirects by itself.
func indexLocations(log *recording.Log) map[string]string {
	locations, pages := map[string]string{}, map[string]string{}
	for _, event := range log.Events {
		input := event.Input
		if input == nil {
			continue
		}
		if scheme, _, _ := recording.SplitChannel(input.Channel); scheme == schemePage && len(event.Outputs) > 0 {
			pages[recording.ReverseChannel(event.Outputs[0].Channel)] = input.Channel
		} else if page, waits := pages[input.Channel]; waits {
			delete(pages, input.Channel)
			if response, err := readFinal(bufio.NewReader(bytes.NewReader(input.Data)), http.MethodHead); err == nil && response.Body.Close() == nil {
				locations[page] = redirectOf(response)
			}
		}
	}
	return locations
}
