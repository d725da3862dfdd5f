package record

import (
	"io"
	"os/exec"
	"time"
)

// witnessDelay is how long a signalled witness may take to die.
const witnessDelay = 150 * time.Millisecond

// A witness tells a signal sent to the whole process group, such as Ctrl-C, from one sent to the
// recorder alone. Only the second must be passed on, and Go does not say who sent a signal. So an
// idle `cat` sits in the group: if it dies too, the commands have had the signal already.
type witness struct {
	input io.Closer
	dead  chan struct{}
}

func newWitness() *witness {
	w := &witness{}
	w.summon()
	return w
}

// summon leaves the witness blind if cat cannot run: a signal passed on twice beats one that is lost.
func (w *witness) summon() {
	*w = witness{}
	cmd := exec.Command("cat")
	input, err := cmd.StdinPipe()
	if err != nil || cmd.Start() != nil {
		return
	}
	dead := make(chan struct{})
	go func() {
		_ = cmd.Wait()
		close(dead)
	}()
	*w = witness{input: input, dead: dead}
}

// saw reports whether the signal that the recorder has just had went to its whole group.
func (w *witness) saw() bool {
	select {
	case <-w.dead:
		w.summon()
		return true
	case <-time.After(witnessDelay):
		return false
	}
}

func (w *witness) dismiss() {
	if w.input != nil {
		_ = w.input.Close()
	}
}
