package record

import (
	"os"
	"os/signal"

	"github.com/retake-debugger/retake/internal/recording"
)

// Supervise runs commands as Run does, and records nothing. env gives each its environment.
func Supervise(options Options, env func(base []string) []string) (Result, error) {
	var collectors []collector
	for _, command := range options.Commands {
		if err := checkCommand(command); err != nil {
			return Result{}, err
		}
		collectors = append(collectors, environment(env))
	}
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, stopSignals()...)
	defer signal.Stop(signals)
	options.Ready(options.Config)
	return supervise(options, collectors, signals)
}

type environment func(base []string) []string

func (e environment) Env(base []string) []string   { return e(base) }
func (environment) Flush()                         {}
func (environment) Close() error                   { return nil }
func (environment) Record(*recording.Writer) error { return nil }
