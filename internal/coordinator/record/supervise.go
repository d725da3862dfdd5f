package record

import (
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"
)

// lingerLimit is how long to go on recording processes that outlive a signalled command, as
// Node does when it shuts down gracefully under npm.
const lingerLimit = 10 * time.Second

// stopSignals leaves SIGHUP alone under nohup, so that the commands go on ignoring it too.
func stopSignals() []os.Signal {
	signals := []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT}
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}

// supervise runs the commands to their end. They stay in the recorder's process group, so that
// the terminal, Ctrl-Z and pipelines treat them just as they would without it.
func supervise(options Options, collectors []collector, signals <-chan os.Signal) (Result, error) {
	if len(options.Commands) == 0 {
		<-signals
		return Result{Stopped: true}, nil
	}
	s := supervisor{collectors: collectors, witness: newWitness(), ended: make(chan *job)}
	defer s.witness.dismiss()
	var err error
	for i, command := range options.Commands {
		var started *job
		if started, err = start(options, i, collectors[i].Env(append(os.Environ(), command.Env...))); err != nil {
			s.stop(syscall.SIGTERM, false)
			break
		}
		s.jobs = append(s.jobs, started)
		go func() {
			_ = started.cmd.Wait() // the status is in ProcessState
			s.ended <- started
		}()
	}
	result := s.wait(signals)
	if left := s.linger(signals); len(left) > 0 {
		options.Logger.Warn("processes of the command are still running, and are no longer recorded", "pids", left)
	}
	return result, err
}

type supervisor struct {
	collectors []collector
	witness    *witness
	jobs       []*job
	ended      chan *job
}

func (s *supervisor) wait(signals <-chan os.Signal) (result Result) {
	mainEnded := false
	for running := len(s.jobs); running > 0; {
		select {
		case received := <-signals:
			result.Stopped = true
			s.stop(received.(syscall.Signal), s.witness.saw())
		case ended := <-s.ended:
			running--
			ended.done = true
			if ended.owed != 0 {
				signalAll(ended.family, ended.owed)
			}
			if ended.main || (!mainEnded && result.Status == 0) {
				result.Status = ended.status()
			}
			if ended.main && !result.Stopped {
				s.stop(syscall.SIGTERM, false)
			}
			mainEnded = mainEnded || ended.main
		}
	}
	return result
}

// stop passes a signal on to the running jobs, unless it was delivered to them as it was to us.
func (s *supervisor) stop(signal syscall.Signal, delivered bool) {
	for i, each := range s.jobs {
		switch {
		case each.done:
		case delivered:
			each.noteFamily()
		default:
			s.collectors[i].Flush()
			each.signal(signal)
		}
	}
}

// linger waits for the families of signalled jobs, and returns the processes that are left.
func (s *supervisor) linger(signals <-chan os.Signal) []int {
	var left []int
	for _, each := range s.jobs {
		left = slices.Concat(left, each.family)
	}
	for limit := time.After(lingerLimit); len(left) > 0; left = descendants(listProcesses(), left...) {
		select {
		case <-time.After(10 * time.Millisecond):
		case <-signals:
			return left
		case <-limit:
			return left
		}
	}
	return nil
}
