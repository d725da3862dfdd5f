package order

// A flow matches the receives of one kind of message on one channel with its sends: bytes by their
// offset in the stream, all else by count. It holds only what one end has got ahead of the other.
type flow struct {
	// linked is the amount that both ends have logged. sent and taken count towards it.
	linked, sent, taken int
	// awaited is the amount that must have been sent before the receiver's next event may go, or 0.
	awaited int

	parcels fifo[parcel]
	// debts are the receives that are not yet matched. Only a forced event's stays for long.
	debts fifo[debt]
}

type parcel struct {
	Send
	left int
}

type debt struct {
	receiver *Entry
	left     int
}

// due returns how much of the next receive has a sender.
func (f *flow) due(amount int) int { return min(amount, f.linked-f.taken) }

func (f *flow) put(send Send, amount int) {
	if amount = min(amount, f.linked-f.sent); amount > 0 {
		f.sent += amount
		f.parcels = append(f.parcels, parcel{send, amount})
	}
}

func (f *flow) take(receiver *Entry, amount int) {
	f.taken += amount
	f.debts = append(f.debts, debt{receiver, amount})
}

// settle matches what it can.
func (f *flow) settle(link func(send Send, receiver *Entry, amount int)) {
	for len(f.parcels) > 0 && len(f.debts) > 0 {
		sent, owed := &f.parcels[0], &f.debts[0]
		amount := min(sent.left, owed.left)
		link(sent.Send, owed.receiver, amount)
		if sent.left -= amount; sent.left == 0 {
			f.parcels.drop()
		}
		if owed.left -= amount; owed.left == 0 {
			f.debts.drop()
		}
	}
}

type fifo[T any] []T

// drop removes the first item. A list that empties keeps its memory, as most do after every message.
func (list *fifo[T]) drop() {
	if clear((*list)[:1]); len(*list) == 1 {
		*list = (*list)[:0]
	} else {
		*list = (*list)[1:]
	}
}
