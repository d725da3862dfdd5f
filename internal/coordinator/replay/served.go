package replay

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/retake-debugger/retake/internal/recording"
)

// Serve implements host.Courier.
func (w *world) Serve(log *recording.Log, file *recording.File, content []byte, asked float64) {
	reader := w.run.world(log.Name)
	if reader == nil {
		return
	}
	for _, event := range slices.Backward(log.Events[:reader.position]) {
		if event.Time < asked {
			break
		}
		if event.Cause == file.Path {
			w.Unsupported("the server now sends another "+file.Name+", but later than "+log.Name+" ran it", "")
			return
		}
	}
	reader.pin(*file)
	w.run.recording.SetFile(file, content)
	if !w.run.options.Quiet {
		w.change(Changed, ruleChangedInput, log.Name+" gets another "+file.Name)
	}
}

// pin keeps a script as it is now for the pages that have run it, which a saved run needs once it is replaced.
// A page's own copy of a file has the page's name as the fragment of its path.
func (w *world) pin(file recording.File) {
	var page struct {
		Name string `json:"page"`
	}
	quoted, _ := json.Marshal(file.Path) // A string always encodes.
	isMark := func(mark json.RawMessage) bool { return bytes.Equal(mark, quoted) }
	for _, event := range w.log.Events[:w.position] {
		if event.Kind == "page" {
			_ = json.Unmarshal(event.Data, &page) // The tab has read it.
		}
		if event.Cause != file.Path && !slices.ContainsFunc(event.Values["module"], isMark) {
			continue
		}
		own := file
		own.Path += "#" + page.Name
		isOwn := func(other recording.File) bool { return other.Path == own.Path }
		if !slices.ContainsFunc(w.log.Files, isOwn) && !slices.ContainsFunc(w.pinned, isOwn) {
			w.pinned = append(w.pinned, own)
		}
	}
}

// Amend implements host.Courier.
func (w *world) Amend(event recording.Ref, data []byte) {
	if reader := w.run.world(event.Host); reader != nil && reader.position >= event.Seq {
		w.Unsupported("the form now has other fields, but the proxy logged its request before the tab sent it", "")
		return
	}
	w.run.options.Inputs[event] = data
}

// saveFiles comes last, when the files are as the run has left them.
func (r *Run) saveFiles() error {
	for _, w := range r.worlds {
		if w != nil && w.saved != nil {
			if err := w.saved.CopyFiles(r.recording, &recording.Log{Files: slices.Concat(w.log.Files, w.pinned)}); err != nil {
				return err
			}
		}
	}
	return r.options.Save.CopyBlobs(r.recording)
}
