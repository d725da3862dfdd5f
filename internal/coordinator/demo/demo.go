// Package demo is the guided tour: it records the example app live, then debugs the recording.
// It runs the commands that it prints, and fails if one does not give what the tour says it will.
package demo

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"strings"

	"github.com/retake-debugger/retake/examples"
	"github.com/retake-debugger/retake/internal/chromium"
	"github.com/retake-debugger/retake/internal/shellword"
)

// Options say where the demo runs.
type Options struct {
	// Retake is the path of the binary.
	Retake string
	// Dir gets the app and the recordings. It must be absent or empty; "" makes a temporary one.
	Dir string
	Out io.Writer
	// Colour allows terminal styles.
	Colour bool
	// Pause, if set, is read for a line between chapters.
	Pause io.Reader
}

// A Failure is a step that did not give what it should. Other errors are faults of the set-up.
type Failure struct{ error }

func failed(format string, args ...any) error { return Failure{fmt.Errorf(format, args...)} }

// Record gives the tour as far as the recording, which is then the folder rec of dir.
func Record(ctx context.Context, options Options) (dir string, err error) {
	s, err := begin(ctx, options)
	if err != nil {
		return "", err
	}
	return s.dir, nil
}

func begin(ctx context.Context, options Options) (*stage, error) {
	if err := checkTools(); err != nil {
		return nil, err
	}
	dir, err := layApp(options.Dir)
	if err != nil {
		return nil, err
	}
	s := newStage(ctx, options, dir)
	s.chapter("The app", `Kitchen is a restaurant's order system on Express, ws and ioredis. A waiter's tab sends orders
through Node and Redis to the kitchen's tab. The cooks say that some orders never arrive.`)
	s.show("cd " + shellword.Join(dir))
	if _, status, err := s.run(command{args: []string{"npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"}}); err != nil || status != 0 {
		return nil, fmt.Errorf("npm could not fetch the example's packages into %s; check its message above and your connection", dir)
	}
	return s, s.record()
}

// Run gives the tour, and leaves the app and its recordings for the user to go on with.
func Run(ctx context.Context, options Options) error {
	s, err := begin(ctx, options)
	if err != nil {
		return err
	}
	for _, chapter := range debugging {
		s.chapter(chapter.title, chapter.text)
		for _, step := range chapter.steps {
			if err := s.take(step); err != nil {
				return err
			}
		}
	}
	s.heading("Done")
	s.say("The app, the recordings and a picture of each tab are in %s. From there, try:\n", s.dir)
	s.say("  %s log rec", s.retakeName)
	s.say(`  %s eval rec --host tab-2 'document.querySelectorAll("article").length'`, s.retakeName)
	s.say("  %s serve rec fixed", s.retakeName)
	return s.offerPanel()
}

// offerPanel serves both runs until Ctrl-C, if there is a user and they want it.
func (s *stage) offerPanel() error {
	if s.answers == nil {
		return nil
	}
	answer, given := s.ask("Explore both runs in the panel, in your browser? [Y/n] ")
	if !given || strings.HasPrefix(strings.ToLower(answer), "n") {
		return nil
	}
	_, status, err := s.run(command{args: []string{"retake", "serve", "rec", "fixed"}})
	switch {
	case s.ctx.Err() != nil:
		return nil
	case err == nil && status != 0:
		return failed("the panel ended with status %d", status)
	}
	return err
}

func checkTools() error {
	for _, program := range []string{"node", "npm"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("the demo needs %s, which is not on PATH; install Node 20 or later", program)
		}
	}
	_, err := chromium.Find()
	return err
}

func layApp(dir string) (string, error) {
	app, err := fs.Sub(examples.Files, "kitchen")
	if err != nil {
		return "", err
	}
	if dir == "" {
		dir, err = os.MkdirTemp("", "retake-demo-")
	} else if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return "", fmt.Errorf("%s is not empty, and the demo overwrites nothing; choose another folder with -o", dir)
	}
	if err == nil {
		err = os.CopyFS(dir, app)
	}
	if err != nil {
		return "", fmt.Errorf("cannot write the example app: %w; choose another folder with -o", err)
	}
	return dir, nil
}
