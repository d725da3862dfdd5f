package recording

import (
	"fmt"
	"maps"
	"slices"
)

// View returns a recording that reads as this one does, and whose files can be put in place with
// SetFile. Nothing on disk changes, and nor does r.
func (r *Recording) View() *Recording {
	view := *r
	view.edits = map[string][]byte{}
	maps.Copy(view.edits, r.edits)
	view.Logs = make([]*Log, len(r.Logs))
	for i, log := range r.Logs {
		copied := *log
		copied.Files = slices.Clone(log.Files)
		view.Logs[i] = &copied
	}
	return &view
}

// SetFile gives new content to a file in one of a view's logs.
func (r *Recording) SetFile(file *File, content []byte) {
	file.Blob, file.Edited = blobKey(content), true
	r.edits[file.Blob] = content
}

// WithContent returns a view in which each named file whose blob is a key of replacements has
// that content instead, on every host.
func (r *Recording) WithContent(replacements map[string][]byte) *Recording {
	view := r.View()
	for _, log := range view.Logs {
		for i, file := range log.Files {
			if content, replaced := replacements[file.Blob]; replaced && file.Name != "" {
				view.SetFile(&log.Files[i], content)
			}
		}
	}
	return view
}

// Event returns the event that ref names. The error says which there are.
func (r *Recording) Event(ref Ref) (*Event, error) {
	log, err := r.Log(ref.Host)
	if err != nil {
		return nil, err
	}
	if ref.Seq < 1 || ref.Seq > len(log.Events) {
		return nil, fmt.Errorf("there is no event %s: %s has %d; `retake log` lists them", ref, ref.Host, len(log.Events))
	}
	return log.Events[ref.Seq-1], nil
}
