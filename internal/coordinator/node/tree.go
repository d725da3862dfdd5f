package node

import (
	"os"
	"path/filepath"
	"regexp"
)

// installedAbove matches a package in a folder above the app's, where a workspace keeps them.
var installedAbove = regexp.MustCompile(`^(?:\.\./)+node_modules(?:/|$)`)

// inTree looks in the user's working tree for a file that the recording lacks, by the name that users know.
func (h *Host) inTree(c call) any {
	tree, name := h.world.Recording().Tree, c.text(0)
	if tree == "" || (!filepath.IsLocal(name) && (!installedAbove.MatchString(name) || name != filepath.Clean(name))) {
		return nil
	}
	path := filepath.Join(tree, name)
	info, err := os.Stat(path)
	if err != nil || (!info.IsDir() && !info.Mode().IsRegular()) {
		return nil
	}
	if info.IsDir() {
		return true
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil
	}
	return h.newBuffer(content)
}
