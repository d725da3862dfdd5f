package recording

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

func blobKey(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}

// PutBlob stores content once, however often it is given, and returns its key.
func (w *Writer) PutBlob(content []byte) (string, error) {
	key := blobKey(content)
	path := filepath.Join(w.dir, blobsDir, key)
	if _, err := os.Stat(path); err == nil {
		return key, nil
	}
	// A blob appears whole or not at all, so that its key can be trusted.
	temp, err := os.CreateTemp(filepath.Dir(path), "partial-")
	if err == nil {
		_, err = temp.Write(packer().EncodeAll(content, nil))
		err = errors.Join(err, temp.Close())
	}
	if err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		return "", w.fail(fmt.Errorf("storing a blob: %w", err))
	}
	return key, nil
}

// Blob returns the content stored under key, after checking it against the key.
// The content is shared, and must not be changed.
func (r *Recording) Blob(key string) ([]byte, error) {
	if content, edited := r.edits[key]; edited {
		return content, nil
	}
	if cached, found := r.blobs.Load(key); found {
		content, _ := cached.([]byte)
		return content, nil
	}
	name := blobsDir + "/" + key
	packed, err := fs.ReadFile(r.files, name)
	if err != nil {
		return nil, r.damaged(name, 0, errors.New("the file is missing or unreadable"))
	}
	content, err := unpacker().DecodeAll(packed, nil)
	if err != nil || blobKey(content) != key {
		return nil, r.damaged(name, 0, errors.New("its content fails its checksum"))
	}
	r.blobs.Store(key, content)
	return content, nil
}

// CheckBlobs returns an error if the content of any listed file is missing or damaged.
func (r *Recording) CheckBlobs() error {
	for _, log := range r.Logs {
		for _, file := range log.Files {
			if _, err := r.Blob(file.Blob); err != nil {
				return err
			}
		}
	}
	return nil
}
