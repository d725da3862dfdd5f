package recording

import (
	"os"
	"path/filepath"
	"strings"
)

// Import copies the whole of a log of another recording, and returns the name that it has here.
// Unlike CopyHost it keeps the events, the notices in their places, and a tear.
func (w *Writer) Import(from *Recording, log *Log) (string, error) {
	bare := *log
	bare.Notices = nil
	copied, err := w.CopyHost(from, &bare)
	if err != nil {
		return "", err
	}
	notices := log.Notices
	for i := 0; i <= len(log.Events); i++ {
		for ; len(notices) > 0 && (notices[0].After <= i || i == len(log.Events)); notices = notices[1:] {
			copied.Notice(notices[0].Message, notices[0].Place)
		}
		if i < len(log.Events) {
			copied.Append(log.Events[i])
		}
	}
	if log.Torn {
		copied.Tear()
	}
	copied.Close()
	return copied.Name(), w.Err()
}

// NoteMissing records that hosts took part whose logs are lost. Call it when all others are added.
func (f *Folder) NoteMissing(names []string) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	var lines strings.Builder
	for _, name := range names {
		name = f.names.free(name)
		f.names[name] = true
		lines.WriteString(name + "\n")
	}
	return appendTo(filepath.Join(f.dir, rosterFile), []byte(lines.String()), os.O_CREATE)
}
