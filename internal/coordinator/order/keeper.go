package order

import "github.com/retake-debugger/retake/internal/recording"

// A keeper holds the entries and links of a merge that is kept whole. The nil keeper holds nothing,
// and links an entry to its senders alone.
type keeper struct {
	byHost [][]Entry

	lists   slab[[]Share]
	shares  slab[Share]
	senders slab[*Entry]
}

func (k *keeper) entries(host, first, count int) []Entry {
	if k == nil {
		return make([]Entry, count)
	}
	return k.byHost[host][first : first+count]
}

func (k *keeper) noteSend(channel *Channel, send Send) {
	if k == nil {
		return
	}
	if send.Entry.Shares == nil {
		send.Entry.Shares = k.lists.take(len(send.Entry.Event.Outputs))
	}
	channel.Sends = append(channel.Sends, send)
}

func (k *keeper) follow(receiver, sender *Entry) {
	if k == nil {
		receiver.Senders = append(receiver.Senders, sender)
	} else {
		receiver.Senders = k.senders.add(receiver.Senders, sender)
	}
}

// link notes that an amount of a send has reached a receiver.
func (k *keeper) link(send Send, receiver *Entry, amount int) {
	if input := receiver.Event.Input; input.Type != recording.Bytes {
		amount = len(input.Data)
	}
	if k != nil {
		shares := &send.Entry.Shares[send.Output]
		*shares = k.shares.add(*shares, Share{receiver, receiver.Linked, amount})
	}
	receiver.Linked += amount
	k.follow(receiver, send.Entry)
}

// A slab cuts short slices from long ones. Nearly every event has one sender and one share, and
// allocating each alone would take longer than the merge.
type slab[T any] []T

func (s *slab[T]) take(count int) []T {
	if count > len(*s) {
		*s = make([]T, max(count, 512))
	}
	taken := (*s)[:count:count]
	*s = (*s)[count:]
	return taken
}

// add is append, with the first item in the slab.
func (s *slab[T]) add(list []T, item T) []T {
	if list == nil {
		list = s.take(1)[:0]
	}
	return append(list, item)
}
