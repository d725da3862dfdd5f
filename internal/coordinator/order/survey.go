package order

import (
	"runtime"
	"strings"
	"sync"

	"github.com/retake-debugger/retake/internal/recording"
)

// A Reader starts to read the log of one host. What it returns gives the events one by one, and then nil.
// Logs of different hosts are read at the same time. With fleeting, no event is used once the next is asked for.
type Reader func(host int, fleeting bool) (next func() *recording.Event)

// A survey is what a first reading learns of a log. An event cannot be placed until it is known
// whether some other log is going to send its message.
type survey struct {
	events      int
	lastTime    float64
	sent, heard map[string]*tally
}

func surveyLog(next func() *recording.Event) survey {
	s := survey{sent: map[string]*tally{}, heard: map[string]*tally{}}
	of := func(tallies map[string]*tally, channel string) *tally {
		found := tallies[channel]
		if found == nil {
			found = &tally{}
			tallies[strings.Clone(channel)] = found // A name shares the memory of its frame.
		}
		return found
	}
	for event := next(); event != nil; event = next() {
		s.events, s.lastTime = s.events+1, event.Time
		if input := event.Input; input != nil {
			of(s.heard, input.Channel).add(s.events, input.Type, len(input.Data))
		}
		for _, output := range event.Outputs {
			if output.Type != recording.Effect {
				of(s.sent, output.Channel).add(s.events, output.Type, output.Size)
			}
		}
	}
	return s
}

func surveyLogs(hosts int, read Reader) []survey {
	surveys, cores := make([]survey, hosts), make(chan struct{}, runtime.GOMAXPROCS(0))
	var running sync.WaitGroup
	for host := range surveys {
		cores <- struct{}{}
		running.Go(func() {
			surveys[host] = surveyLog(read(host, true))
			<-cores
		})
	}
	running.Wait()
	return surveys
}

// channelsOf finds the two ends of each channel.
func channelsOf(surveys []survey, read Reader) map[string]*Channel {
	channels := map[string]*Channel{}
	named := func(name string) *Channel {
		if channels[name] == nil {
			channels[name] = &Channel{Sender: Nobody, Receiver: Nobody}
		}
		return channels[name]
	}
	for host, s := range surveys {
		for name, sent := range s.sent {
			c := named(name)
			c.Ambiguous, c.Sender, c.sent = c.Ambiguous || c.Sender != Nobody, host, *sent
		}
		for name, heard := range s.heard {
			c := named(name)
			c.Ambiguous, c.Receiver, c.heard = c.Ambiguous || c.Receiver != Nobody, host, *heard
		}
	}
	translate(channels, read)
	for name, channel := range channels {
		// An end that never used this direction is known from the other one.
		if reverse := channels[recording.ReverseChannel(name)]; reverse != nil && !reverse.Ambiguous && channel.Sender == Nobody {
			channel.Sender = reverse.Receiver
		}
	}
	return channels
}
