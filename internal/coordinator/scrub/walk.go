package scrub

import (
	"bytes"
	"encoding/json"
	"regexp"
	"slices"

	"github.com/retake-debugger/retake/internal/agent/node"
	"github.com/retake-debugger/retake/internal/recording"
)

// A place is where some bytes of a recording stand.
type place struct {
	host string
	// what is a file's path, a channel, a value's name, or a word such as "event".
	what   string
	isFile bool
}

// walk returns a view with a change applied to all that a recording holds.
func walk(rec *recording.Recording, apply func(place, []byte) []byte) (*recording.Recording, error) {
	view := rec.View()
	view.Manifest.Command = slices.Clone(rec.Manifest.Command)
	for i, word := range view.Manifest.Command {
		view.Manifest.Command[i] = walker{apply: apply}.text("command", word)
	}
	for _, log := range view.Logs {
		w := walker{log.Name, apply}
		log.Info, log.Notices, log.Events = w.bytes(place{what: "description"}, log.Info), slices.Clone(log.Notices), slices.Clone(log.Events)
		for i, notice := range log.Notices {
			log.Notices[i].Message, log.Notices[i].Place = w.text("notice", notice.Message), w.text("notice", notice.Place)
		}
		for i, event := range log.Events {
			log.Events[i] = w.event(*event)
		}
		w.inputs(log.Events)
		for i := range log.Files {
			if err := w.file(view, &log.Files[i]); err != nil {
				return nil, err
			}
		}
	}
	return view, nil
}

type walker struct {
	host  string
	apply func(place, []byte) []byte
}

func (w walker) at(where place) change {
	where.host = w.host
	return func(data []byte) []byte {
		return throughBase64(func(layer []byte) []byte { return w.apply(where, layer) }, data, 2)
	}
}

func (w walker) bytes(where place, data []byte) []byte {
	if len(data) == 0 {
		return data
	}
	return w.at(where)(data)
}

func (w walker) text(what, text string) string {
	return string(w.bytes(place{what: what}, []byte(text)))
}

// gists matches a tab's hashes of the text around a press, from which a short secret could be guessed.
var gists = regexp.MustCompile(`:\w+`)

func (w walker) event(event recording.Event) *recording.Event {
	event.Cause, event.Data = w.text("event", event.Cause), w.bytes(place{what: "event"}, event.Data)
	logged := event.Values
	event.Values = make(map[string][]json.RawMessage, len(logged))
	for name, values := range logged {
		changed := make([]json.RawMessage, len(values))
		for i, value := range values {
			if name == "siblings" {
				value = gists.ReplaceAll(value, nil)
			}
			changed[i] = w.bytes(place{what: name}, value)
		}
		event.Values[w.text("event", name)] = changed
	}
	event.Outputs = slices.Clone(event.Outputs)
	for i, output := range event.Outputs {
		event.Outputs[i].Head = w.text(output.Channel, output.Head)
	}
	if event.Input != nil {
		event.Input = new(*event.Input)
	}
	return &event
}

// inputs takes each stream whole, since a read can end in the middle of a secret.
func (w walker) inputs(events []*recording.Event) {
	streams := map[string][]*recording.Message{}
	for _, event := range events {
		switch input := event.Input; {
		case input == nil:
		case input.Type == recording.Bytes:
			streams[input.Channel] = append(streams[input.Channel], input)
		default:
			input.Data = w.bytes(place{what: input.Channel}, input.Data)
		}
	}
	for channel, reads := range streams {
		var stream []byte
		for _, read := range reads {
			stream = append(stream, read.Data...)
		}
		apply := w.at(place{what: channel})
		stream = apply(throughMasks(apply, stream))
		for _, read := range reads {
			read.Data, stream = stream[:len(read.Data):len(read.Data)], stream[len(read.Data):]
		}
	}
}

func (w walker) file(view *recording.Recording, file *recording.File) error {
	if file.Path == node.LibraryPath {
		return nil
	}
	content, err := view.Blob(file.Blob)
	if err != nil {
		return err
	}
	if changed := w.bytes(place{what: file.Path, isFile: true}, content); !bytes.Equal(changed, content) {
		wasEdited := file.Edited
		view.SetFile(file, changed)
		file.Edited = wasEdited
	}
	file.Path, file.Name = w.text("file name", file.Path), w.text("file name", file.Name)
	return nil
}
