package recording

import (
	"errors"
	"io/fs"
	"strings"
)

// CopyHost starts a log that has the same description, files and notices as one of another
// recording, and no events yet. Notices move to its start, since its events may be other ones.
func (w *Writer) CopyHost(from *Recording, log *Log) (*LogWriter, error) {
	copied, err := w.CopyHead(log)
	if err != nil {
		return nil, err
	}
	return copied, copied.CopyFiles(from, log)
}

// CopyHead is CopyHost without the files.
func (w *Writer) CopyHead(log *Log) (*LogWriter, error) {
	copied, err := w.AddHost(log.Kind, log.Name, log.Info)
	if err != nil {
		return nil, err
	}
	for _, notice := range log.Notices {
		copied.Notice(notice.Message, notice.Place)
	}
	return copied, nil
}

// CopyFiles adds the files of a log of another recording.
func (l *LogWriter) CopyFiles(from *Recording, log *Log) error {
	for _, file := range log.Files {
		content, err := from.Blob(file.Blob)
		if err != nil {
			return err
		}
		l.AddFile(file, content)
	}
	return nil
}

// CopyBlobs stores the blobs of another recording that none of its logs lists as a file.
// Only hosts know where their keys stand.
func (w *Writer) CopyBlobs(from *Recording) error {
	entries, err := fs.ReadDir(from.files, blobsDir)
	if err != nil {
		return from.damaged(blobsDir, 0, err)
	}
	listed := from.listedBlobs()
	for _, entry := range entries {
		if listed[entry.Name()] || strings.ContainsAny(entry.Name(), "-.") {
			continue
		}
		content, err := from.Blob(entry.Name())
		if err == nil {
			_, err = w.PutBlob(content)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *Recording) listedBlobs() map[string]bool {
	listed := map[string]bool{}
	for _, log := range r.Logs {
		for _, file := range log.Files {
			listed[file.Blob] = true
		}
	}
	return listed
}

// CopyTo writes the recording, or a view of it, to a folder that is absent or empty.
func (r *Recording) CopyTo(dir string) error {
	writer, err := Create(dir, r.Manifest.Command)
	if err != nil {
		return err
	}
	for _, log := range r.Logs {
		copied, err := writer.CopyHost(r, log)
		if err != nil {
			return errors.Join(err, writer.Close())
		}
		for _, event := range log.Events {
			copied.Append(event)
		}
	}
	return errors.Join(writer.CopyBlobs(r), writer.Close())
}
