// Package record makes a recording: it starts the proxies and the Node collectors, runs the
// user's commands among them, and closes everything in an order that loses nothing.
package record

import (
	"errors"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/config"
	"github.com/retake-debugger/retake/internal/recording"
)

// Options say what to record.
type Options struct {
	config.Config
	// The commands inherit these. Stdin goes to the main command, or else to the first.
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Logger         hclog.Logger
	// Ready is called when the proxies serve, before any command starts. Its argument has the
	// addresses that they are bound to.
	Ready func(config.Config)
}

// Result is how a recording ended.
type Result struct {
	// Status is the exit status to pass on: 128 plus the number of a signal that ended the command.
	Status int
	// Stopped says that a signal from outside ended the recording.
	Stopped bool
	Logs    []*recording.LogWriter
	// Incomplete is the reason why something could not be stored, if there is one.
	Incomplete error
}

// Run records until the commands end or, where there are none, until a signal comes.
// If it returns an error, no recording was made and nothing is left on disk.
func Run(options Options) (Result, error) {
	if err := recording.CheckFree(options.Output); err != nil {
		return Result{}, err
	}
	for _, command := range options.Commands {
		if err := checkCommand(command); err != nil {
			return Result{}, err
		}
	}
	parts, err := listen(&options.Config, options.Logger)
	if err != nil {
		return Result{}, errors.Join(err, parts.close())
	}

	signals := make(chan os.Signal, 4)
	signal.Notify(signals, stopSignals()...)
	defer signal.Stop(signals)

	discard := planDiscard(options.Output)
	writer, err := recording.Create(options.Output, mainArgs(options.Commands))
	if err != nil {
		return Result{}, errors.Join(err, parts.close())
	}
	var result Result
	if err = parts.record(writer); err == nil {
		options.Ready(options.Config)
		result, err = supervise(options, parts.collectors, signals)
	}
	result.Incomplete = errors.Join(parts.close(), writer.Close())
	if err != nil {
		return Result{}, errors.Join(err, discard())
	}
	result.Logs = writer.Logs()
	return result, nil
}

// leader returns the index of the command that speaks for all: the main one, or else the first.
func leader(commands []config.Command) int {
	return max(0, slices.IndexFunc(commands, func(command config.Command) bool { return command.Main }))
}

func mainArgs(commands []config.Command) []string {
	if len(commands) == 0 {
		return nil
	}
	return commands[leader(commands)].Args
}

// planDiscard returns a function that removes a recording made in dir, with the folders that are
// yet to be made for it.
func planDiscard(dir string) func() error {
	var missing []string
	for path := filepath.Clean(dir); path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Lstat(path); !errors.Is(err, os.ErrNotExist) {
			break
		}
		missing = append(missing, path)
	}
	return func() error {
		entries, err := os.ReadDir(dir)
		for _, entry := range entries {
			err = errors.Join(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
		}
		for _, path := range missing {
			_ = os.Remove(path) // fails, rightly, if someone else has put something there
		}
		return err
	}
}
