package watch

import (
	"cmp"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	agent "github.com/retake-debugger/retake/internal/agent/field"
	"github.com/retake-debugger/retake/internal/coordinator/field"
)

// A nodeSide is the files through which a watcher and its Node processes talk. A dying process can
// write a file at once, and none has to wait for an answer.
type nodeSide struct {
	// dir holds the agent and its plan. inbox outlives the watcher, so that a crash that ends both is not lost.
	dir, inbox string
	root       string
	// lot decides which plan this watcher's processes get.
	lot float64
}

func newNodeSide(state string) (*nodeSide, error) {
	script, err := agent.Node()
	if err != nil {
		return nil, err
	}
	n := &nodeSide{lot: rand.Float64()} //nolint:gosec // It only spreads the cost of tracing.
	if n.root, err = os.Getwd(); err == nil {
		n.root, err = filepath.EvalSymlinks(n.root)
	}
	if err == nil {
		n.inbox, err = filepath.Abs(filepath.Join(state, "inbox"))
	}
	if err == nil {
		err = os.MkdirAll(n.inbox, 0o700)
	}
	if err == nil {
		n.dir, err = os.MkdirTemp(filepath.Dir(n.inbox), "agent-")
	}
	if err != nil {
		return nil, err
	}
	return n, os.WriteFile(n.script(), []byte(script), 0o600)
}

func (n *nodeSide) script() string { return filepath.Join(n.dir, "retake-field.cjs") }

func (n *nodeSide) close() error { return os.RemoveAll(n.dir) }

func (n *nodeSide) env(base []string) []string {
	const prefix = "NODE_OPTIONS="
	options := prefix + `--require "` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(n.script()) + `"`
	for _, pair := range base {
		if theirs, found := strings.CutPrefix(pair, prefix); found {
			options += " " + theirs
		}
	}
	return append(slices.Clip(base), options) // The last of a name counts.
}

// plan sets what the processes that start from now on trace.
func (n *nodeSide) plan(plan field.Plan) error {
	content, err := json.Marshal(struct {
		field.Plan
		Root  string `json:"root"`
		Inbox string `json:"inbox"`
	}{plan, n.root, n.inbox})
	if err != nil {
		return err
	}
	return field.WriteFile(filepath.Join(n.dir, "plan.json"), content)
}

// reports takes what is in the inbox.
func (n *nodeSide) reports(warn func(string)) (reports []field.Report) {
	for _, path := range jsonFiles(n.inbox) {
		content, err := os.ReadFile(path)
		// Of several watchers, the one that removes it has it.
		if errors.Join(err, os.Remove(path)) != nil {
			continue
		}
		var sent crash
		if err := json.Unmarshal(content, &sent); err != nil {
			warn("a crash's report could not be read: " + err.Error())
			continue
		}
		reports = append(reports, sent.report(n.sources(&sent), n.nameOf))
	}
	return reports
}

func pathOf(location string) string {
	if parsed, err := url.Parse(location); err == nil && parsed.Scheme == "file" {
		return parsed.Path
	}
	return location
}

func (n *nodeSide) nameOf(location string) string {
	path := pathOf(location)
	name, err := filepath.Rel(n.root, path)
	if err != nil || !filepath.IsAbs(path) || filepath.Base(path) == filepath.Base(n.script()) {
		return ""
	}
	return filepath.ToSlash(name)
}

// sources reads the files that a process had loaded, but not those that have changed since it started.
func (n *nodeSide) sources(sent *crash) (files []field.Source) {
	for _, location := range sent.Loaded {
		name := n.nameOf(location)
		info, err := os.Stat(pathOf(location))
		if name == "" || err != nil || info.ModTime().After(time.UnixMilli(int64(sent.Started))) {
			continue
		}
		text, err := os.ReadFile(pathOf(location))
		if err != nil || !utf8.Valid(text) {
			continue
		}
		source := field.NewSource(name, cmp.Or(sent.Compiled[location], string(text)))
		source.Woven = slices.Contains(sent.Woven, name)
		if files = append(append(files, source), field.MapFiles(source, n.read)...); sent.Compiled[location] != "" {
			written := field.NewSource(name, string(text))
			written.OfMap = true
			files = append(files, written)
		}
	}
	return files
}

func (n *nodeSide) read(path string) []byte {
	content, _ := os.ReadFile(filepath.Join(n.root, filepath.Clean(path))) // Without it, places stay in the script.
	return content
}
