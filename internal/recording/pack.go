package recording

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

// A pack is a recording's folder as a zip file. It is read where it is and never unpacked by its
// own file names, so a stranger's pack cannot write anywhere.

// openFiles returns the files of a folder or a pack. Links cannot lead out of either.
// The handle is closed when the result is collected, since views share it.
func openFiles(path string) (fs.FS, error) {
	info, err := os.Stat(path)
	var files fs.FS
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no recording at %s; check the path, or make one with `retake record -o %[1]s -- COMMAND`", path)
	case err != nil:
	case info.IsDir():
		var root *os.Root
		if root, err = os.OpenRoot(path); err == nil {
			files = root.FS()
		}
	case info.Mode().IsRegular():
		files, err = zip.OpenReader(path)
	default:
		err = zip.ErrFormat
	}
	switch {
	case errors.Is(err, fs.ErrPermission):
		return nil, notOurs(path)
	case errors.Is(err, zip.ErrFormat):
		return nil, fmt.Errorf("%s is not a recording, or is one that was cut short; name a folder made by `retake record` or a whole file made by `retake pack`", path)
	case err != nil:
		return nil, fmt.Errorf("cannot read the recording at %s: %w", path, err)
	}
	return files, nil
}

func notOurs(path string) error {
	return fmt.Errorf("cannot read the recording at %s: permission denied; only its owner can read it", path)
}

// openPlain refuses pipes and devices, which could be waited on or read for ever.
func openPlain(files fs.FS, name string) (fs.File, int64, error) {
	info, err := fs.Stat(files, name)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() || info.Size() < 0 {
		return nil, 0, errors.New("it is not a plain file")
	}
	file, err := files.Open(name)
	return file, info.Size(), err
}

// readFile reads as much of a file as it had when it was opened.
func readFile(files fs.FS, name string, limit Size) ([]byte, error) {
	file, size, err := openPlain(files, name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if size > int64(limit) {
		return nil, tooLarge{limit}
	}
	// A pack may claim any size, so memory is taken only as the data comes.
	data := bytes.NewBuffer(make([]byte, 0, min(size, 64<<20)+bytes.MinRead))
	_, err = data.ReadFrom(io.LimitReader(file, size))
	return data.Bytes(), err
}

// eachStored visits what belongs to a recording. The logs come before the blobs and the roster
// before the logs, so that a copy of a live recording has all that it refers to.
func (r *Recording) eachStored(visit func(name string, content io.Reader) error) error {
	one := func(name string) error {
		file, size, err := openPlain(r.files, name)
		if errors.Is(err, fs.ErrNotExist) {
			return nil // There is no roster yet, or an early frame has had its turn.
		}
		if err != nil {
			return r.damaged(name, 0, err)
		}
		defer file.Close()
		if size > int64(r.budget.limit) {
			return r.damaged(name, 0, tooLarge{r.budget.limit})
		}
		return visit(name, io.LimitReader(file, size))
	}
	if err := errors.Join(one(manifestFile), one(rosterFile)); err != nil {
		return err
	}
	for _, dir := range []string{hostsDir, blobsDir} {
		entries, err := fs.ReadDir(r.files, dir)
		if err != nil {
			return r.damaged(dir, 0, errors.New("the folder is missing or unreadable"))
		}
		for _, entry := range entries {
			name := entry.Name()
			isLog := strings.HasSuffix(name, logSuffix) || strings.HasSuffix(name, earlySuffix)
			if (dir == hostsDir && isLog && logKey.MatchString(name)) || (dir == blobsDir && isBlobKey(name)) {
				if err := one(dir + "/" + name); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func isBlobKey(name string) bool {
	return len(name) == 64 && strings.Trim(name, "0123456789abcdef") == ""
}

// Pack writes the recording as it is stored, without the edits of a view, as one file.
// The same recording always gives the same bytes.
func (r *Recording) Pack(to io.Writer) error {
	archive := zip.NewWriter(to)
	add := func(name string, mode fs.FileMode) (io.Writer, error) {
		header := &zip.FileHeader{Name: name, Method: zip.Store} // Frames and blobs are compressed already.
		header.SetMode(mode)
		return archive.CreateHeader(header)
	}
	for _, dir := range []string{hostsDir, blobsDir} {
		if _, err := add(dir+"/", fs.ModeDir|0o700); err != nil {
			return err
		}
	}
	err := r.eachStored(func(name string, content io.Reader) error {
		entry, err := add(name, 0o600)
		if err == nil {
			_, err = io.Copy(entry, content)
		}
		return err
	})
	return errors.Join(err, archive.Close())
}

// Unpack copies the recording as it is stored into dir, which must be absent or empty.
func (r *Recording) Unpack(dir string) error {
	folder, err := CreateFolder(dir, nil)
	if err != nil {
		return err
	}
	return r.eachStored(func(name string, content io.Reader) error {
		data, err := io.ReadAll(content)
		if err != nil {
			return r.damaged(name, 0, err)
		}
		return folder.writeWhole(name, data, false)
	})
}

// BlobKeys lists every stored blob, whether or not a log lists it as a file.
func (r *Recording) BlobKeys() (keys []string, err error) {
	entries, err := fs.ReadDir(r.files, blobsDir)
	if err != nil {
		return nil, r.damaged(blobsDir, 0, errors.New("the folder is missing or unreadable"))
	}
	for _, entry := range entries {
		if isBlobKey(entry.Name()) {
			keys = append(keys, entry.Name())
		}
	}
	return keys, nil
}
