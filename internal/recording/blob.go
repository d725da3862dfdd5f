package recording

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
)

func blobKey(content []byte) string {
	sum := sha256.Sum256(content)
	return hex.EncodeToString(sum[:])
}

// PutBlob stores content once, however often it is given, and returns its key.
func (w *Writer) PutBlob(content []byte) (string, error) {
	key := blobKey(content)
	if err := w.Err(); err != nil {
		return "", err
	}
	if w.store.Has(key) {
		return key, nil
	}
	err := w.budget.spend(len(content))
	if len(content) > maxUnpacked {
		err = fmt.Errorf("it passes the limit of %s", Size(maxUnpacked))
	}
	if err == nil {
		err = w.store.Put(Piece{Key: key, Blob: true, Data: packer().EncodeAll(content, nil)})
	}
	if err != nil {
		return "", w.fail(fmt.Errorf("storing a file: %w", err))
	}
	return key, nil
}

func unpackBlob(key string, packed []byte) ([]byte, error) {
	content, err := unpack(packed)
	if err != nil || blobKey(content) != key {
		return nil, errors.New("its content fails its checksum")
	}
	return content, nil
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
	packed, err := readFile(r.files, name, 2*maxUnpacked)
	if err != nil {
		return nil, r.damaged(name, 0, errors.New("the file is missing or unreadable"))
	}
	content, err := unpackBlob(key, packed)
	if err == nil {
		err = r.budget.spend(len(content))
	}
	if err != nil {
		return nil, r.damaged(name, 0, err)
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
