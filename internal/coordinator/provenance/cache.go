package provenance

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// mostCached bounds the answers that are kept on disk.
const mostCached = 64

// Cached returns the answer that this build of retake last gave to the same question about the same
// recording, or else asks and keeps the answer. The cache is only a short cut, so its faults are ignored.
// With storyOnly, an answer may come without its nodes and edges, which take long to read.
func Cached(recordingPath string, question any, storyOnly bool, ask func() (*Answer, error)) (*Answer, error) {
	file, err := cacheFile(recordingPath, question)
	if err != nil {
		return ask()
	}
	if kept, err := os.Open(file); err == nil {
		defer kept.Close()
		answer, decoder := new(Answer), json.NewDecoder(kept)
		if decoder.Decode(answer) == nil && (storyOnly || decoder.Decode(&answer.Nodes) == nil && decoder.Decode(&answer.Edges) == nil) {
			return answer, nil
		}
	}
	answer, err := ask()
	// A replay may have been stopped for want of time or memory, and do better the next time.
	if err == nil && len(answer.Divergences) == 0 {
		_ = keep(file, answer)
	}
	return answer, err
}

func cacheFile(recordingPath string, question any) (string, error) {
	folder, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	program, err := os.Executable()
	if err != nil {
		return "", err
	}
	key := sha256.New()
	if err := json.NewEncoder(key).Encode(question); err != nil {
		return "", err
	}
	for _, root := range []string{program, recordingPath} {
		if root, err = filepath.EvalSymlinks(root); err == nil {
			root, err = filepath.Abs(root)
		}
		if err != nil {
			return "", err
		}
		err = filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
			if err == nil {
				fmt.Fprintln(key, path, info.Size(), info.ModTime().UnixNano())
			}
			return err
		})
		if err != nil {
			return "", err
		}
	}
	return filepath.Join(folder, "retake", "answers", hex.EncodeToString(key.Sum(nil))+".json"), nil
}

// keep writes an answer where only its owner can read it, since it holds the app's data.
func keep(file string, answer *Answer) error {
	folder := filepath.Dir(file)
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	dropOldest(folder)
	partial, err := os.CreateTemp(folder, "partial-")
	if err != nil {
		return err
	}
	defer os.Remove(partial.Name())
	defer partial.Close()
	head := *answer
	head.Nodes, head.Edges = nil, nil
	for _, part := range []any{head, answer.Nodes, answer.Edges} {
		if err := json.NewEncoder(partial).Encode(part); err != nil {
			return err
		}
	}
	return os.Rename(partial.Name(), file)
}

func dropOldest(folder string) {
	entries, _ := os.ReadDir(folder)
	var files []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			files = append(files, info)
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, old := range files[min(len(files), mostCached-1):] {
		os.Remove(filepath.Join(folder, old.Name()))
	}
}
