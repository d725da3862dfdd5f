package recording

import (
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"
)

func packOf(t *testing.T, dir string) []byte {
	var pack bytes.Buffer
	if err := mustRead(t, dir).Pack(&pack); err != nil {
		t.Fatal(err)
	}
	return pack.Bytes()
}

func TestAPackReadsAndUnpacksAsItsFolder(t *testing.T) {
	dir, _ := write(t)
	path, unpacked := filepath.Join(t.TempDir(), "pack"), filepath.Join(t.TempDir(), "unpacked")
	put(t, path, packOf(t, dir))
	rec := mustRead(t, path)
	if err := errors.Join(rec.CheckBlobs(), rec.Unpack(unpacked)); err != nil {
		t.Fatal(err)
	}
	if original := mustRead(t, dir); !reflect.DeepEqual(rec.Logs, original.Logs) || !reflect.DeepEqual(rec.Manifest, original.Manifest) {
		t.Errorf("got %+v, want %+v", rec, original)
	}
	if !bytes.Equal(packOf(t, unpacked), packOf(t, dir)) {
		t.Error("the unpacked folder packs differently")
	}
}

func TestOnlyTheOwnerCanReadARecording(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0))
	dir, _ := write(t)
	err := filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has the mode %s", path, info.Mode())
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestAPackWritesNothingOutsideItsFolder(t *testing.T) {
	root := t.TempDir()
	var pack bytes.Buffer
	archive := zip.NewWriter(&pack)
	for _, name := range []string{manifestFile, "hosts/", "blobs/", "../escaped", "hosts/../../escaped.log", root + "/escaped", `..\escaped`} {
		if entry, _ := archive.Create(name); !strings.HasSuffix(name, "/") {
			_, _ = entry.Write([]byte(`{"format": 1}`))
		}
	}
	_ = archive.Close()
	put(t, filepath.Join(root, "pack"), pack.Bytes())
	if err := mustRead(t, filepath.Join(root, "pack")).Unpack(filepath.Join(root, "out")); err != nil {
		t.Fatal(err)
	}
	if entries, _ := os.ReadDir(root); len(entries) != 2 {
		t.Errorf("there is now %v", entries)
	}
}

func TestLinksAndPipesInAFolderAreNotFollowed(t *testing.T) {
	_, outside := write(t)
	for name, lay := range map[string]func(path string) error{
		"a link": func(path string) error { return os.Symlink(outside, path) },
		"a pipe": func(path string) error { return syscall.Mkfifo(path, 0o600) },
	} {
		dir, path := write(t)
		if err := errors.Join(os.Remove(path), lay(path)); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(dir); err == nil || !strings.Contains(err.Error(), "damaged: "+path) {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestAnEventOfCountlessValuesIsRefused(t *testing.T) {
	body := appendEvent(nil, &Event{})
	body = append(body[:len(body)-2], 1, 0)           // one name, which is empty
	body = appendText(body, make([]byte, maxItems+1)) // reads as that many empty values
	if _, err := decodeEvent(append(body, 0), nil); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("got %v", err)
	}
}
