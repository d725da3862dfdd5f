// Package record makes a recording: it starts the proxies and the Node collectors, runs the
// user's commands among them, and closes everything in an order that loses nothing.
package record

import (
	"errors"
	"io"
	"os"
	"os/signal"
	"slices"

	"github.com/hashicorp/go-hclog"

	"github.com/retake-debugger/retake/internal/coordinator/config"
	"github.com/retake-debugger/retake/internal/recording"
)

// Options say what to record.
type Options struct {
	config.Config
	// Token is the secret that the coordinator asks for.
	Token string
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
	// Unsent says what has not reached the coordinator, if anything.
	Unsent error
}

// Run records until the commands end or, where there are none, until a signal comes.
// If it returns an error, no recording was made and nothing is left on disk.
func Run(options Options) (Result, error) {
	if options.Output != "" {
		if err := recording.CheckFree(options.Output); err != nil {
			return Result{}, err
		}
	}
	for _, command := range options.Commands {
		if err := checkCommand(command); err != nil {
			return Result{}, err
		}
	}
	output, err := openOutput(&options)
	if err != nil {
		return Result{}, err
	}
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, stopSignals()...)
	defer signal.Stop(signals)

	result, err := run(options, output, signals)
	result.Unsent = output.finish(signals)
	if err != nil {
		return Result{}, errors.Join(err, output.discard())
	}
	return result, nil
}

func run(options Options, output *output, signals <-chan os.Signal) (result Result, err error) {
	parts, err := listen(&options.Config, options.Logger)
	var writer *recording.Writer
	if err == nil {
		writer, err = output.start(options.Output, mainArgs(options.Commands))
	}
	if err != nil {
		return result, errors.Join(err, parts.close())
	}
	if err = parts.record(writer); err == nil {
		options.Ready(options.Config)
		result, err = supervise(options, parts.collectors, signals)
	}
	result.Incomplete = errors.Join(parts.close(), writer.Close())
	result.Logs = writer.Logs()
	return result, err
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
