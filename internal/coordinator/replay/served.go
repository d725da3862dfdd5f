package replay

import (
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
	w.run.recording.SetFile(file, content)
	if !w.run.options.Quiet {
		w.change(Changed, ruleChangedInput, log.Name+" gets another "+file.Name)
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
			if err := w.saved.CopyFiles(r.recording, w.log); err != nil {
				return err
			}
		}
	}
	return r.options.Save.CopyBlobs(r.recording)
}
