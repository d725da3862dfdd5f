package order

import "github.com/retake-debugger/retake/internal/recording"

// A batch ends at either of these, which bounds the memory that reading ahead takes.
const (
	batchEvents = 128
	batchBytes  = 64 << 10
)

// An arrival is an entry that is ready to be placed, with the channels that it uses.
type arrival struct {
	entry *Entry
	// input is nil if the event has none, and an output if it is an effect.
	input   *Channel
	outputs []*Channel
}

// feed reads a log ahead of the merge, so that decoding it takes another core. It ends with the log, or with stop.
func (s *Stream) feed(host int, batches chan<- []arrival, stop <-chan struct{}) {
	defer close(batches)
	log, events, next := s.hosts[host].log, s.hosts[host].events, s.read(host, false)
	for read := 0; read < events; {
		entries := s.keeper.entries(host, read, min(batchEvents, events-read))
		batch, outputs := make([]arrival, 0, len(entries)), make([]*Channel, 0, len(entries))
		for size := 0; len(batch) < len(entries) && size < batchBytes; read++ {
			event := next()
			if event == nil {
				events = read
				break
			}
			a := arrival{entry: &entries[len(batch)]}
			a.entry.Host, a.entry.Log, a.entry.Event = host, log, event
			if size += len(event.Data); event.Input != nil {
				a.input, size = s.channels[event.Input.Channel], size+len(event.Input.Data)
			}
			for _, values := range event.Values {
				for _, value := range values {
					size += len(value)
				}
			}
			for i := range event.Outputs {
				outputs = append(outputs, s.channelOf(&event.Outputs[i]))
			}
			a.outputs = outputs[len(outputs)-len(event.Outputs):]
			batch = append(batch, a)
		}
		select {
		case batches <- batch:
		case <-stop:
			return
		}
	}
}

func (s *Stream) channelOf(output *recording.Output) *Channel {
	if output.Type == recording.Effect {
		return nil
	}
	return s.channels[output.Channel]
}
