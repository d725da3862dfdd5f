package scrub

import (
	"encoding/json"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/retake-debugger/retake/internal/recording"
)

// A password is typed one key at a time, so no search for the whole would find it.

// keystroke is what scrubbing reads of the Data of a tab's input event.
type keystroke struct {
	Password bool   `json:"password"`
	Key      string `json:"key"`
	Data     string `json:"data"`
	Control  struct {
		Typed *string `json:"typed"`
		Value *string `json:"value"`
	} `json:"control"`
}

// hideTyping returns a view in which stand-ins are typed into password fields, and what was typed.
func hideTyping(rec *recording.Recording, cipher *cipher) (view *recording.Recording, passwords []string) {
	view = rec.View()
	for _, log := range view.Logs {
		if log.Kind != recording.Browser {
			continue
		}
		log.Events = slices.Clone(log.Events)
		// A field that has been seen as a password stays one when the page shows its text.
		fields := map[string]string{}
		finish := func() {
			for _, value := range fields {
				passwords = append(passwords, value)
			}
		}
		for i, event := range log.Events {
			if event.Kind == "page" {
				finish()
				clear(fields)
			}
			var stroke keystroke
			_ = json.Unmarshal(event.Data, &stroke) // Other events have other fields.
			value, known := fields[event.Cause]
			if !known && !stroke.Password {
				continue
			}
			if event.Kind == "change" || event.Kind == "blur" || stroke.Key == "Enter" {
				passwords = append(passwords, value)
			}
			hidden := *event
			hidden.Data, fields[event.Cause] = stroke.hide(event.Data, value, cipher)
			log.Events[i] = &hidden
		}
		finish()
	}
	return view, passwords
}

// hide returns the event's Data with stand-ins, and what the field holds after it.
func (s keystroke) hide(data json.RawMessage, before string, cipher *cipher) (json.RawMessage, string) {
	var fields map[string]any
	if json.Unmarshal(data, &fields) != nil || fields == nil {
		return data, before
	}
	after := before
	switch {
	case s.Control.Typed != nil:
		after += *s.Control.Typed
		fields["control"] = map[string]string{"typed": cipher.text(after, plainClasses)[len(before):]}
	case s.Control.Value != nil:
		after = *s.Control.Value
		fields["control"] = map[string]string{"value": cipher.text(after, plainClasses)}
	}
	if s.Data != "" {
		fields["data"] = strings.Repeat("x", utf8.RuneCountInString(s.Data))
	}
	if utf8.RuneCountInString(s.Key) == 1 {
		for name, standIn := range map[string]any{"key": "x", "code": "KeyX", "keyCode": 88, "which": 88, "charCode": 120} {
			if _, logged := fields[name]; logged {
				fields[name] = standIn
			}
		}
	}
	hidden, _ := json.Marshal(fields) // It has just been decoded.
	return hidden, after
}
