package order

import (
	"cmp"
	"slices"

	"github.com/retake-debugger/retake/internal/recording"
)

// joinByPath joins the ends of Unix sockets, whose clients have no address to be known by. A listener
// accepts in the order of the connects, and the bytes tell apart a client that is not recorded.
func joinByPath(channels map[string]*Channel, read Reader) {
	clients, servers := looseEnds(channels, "unix:")
	if len(clients) == 0 || len(servers) == 0 {
		return
	}
	all := slices.Concat(clients, servers)
	sums, opened := checksums(all, read), openings(all, read)
	byMoment := func(a, b end) int {
		return cmp.Or(cmp.Compare(opened[a.name], opened[b.name]), a.seq-b.seq, len(a.name)-len(b.name), cmp.Compare(a.name, b.name))
	}
	slices.SortFunc(clients, byMoment)
	slices.SortFunc(servers, byMoment)
	// What one end received must be what the other sent, or the start of it.
	mayFeed := func(sent, received int, sentAs, heardAs string) bool {
		return received < sent || (received == sent && *sums[sentAs] == *sums[heardAs])
	}
	waiting := map[string][]end{}
	for _, client := range clients {
		if _, connected := opened[client.name]; connected {
			waiting[client.path()] = append(waiting[client.path()], client)
		}
	}
	for _, server := range servers {
		queue := waiting[server.path()]
		at := slices.IndexFunc(queue, func(client end) bool {
			return opened[client.name] <= opened[server.name] && mayFeed(client.sizes()[0], server.sizes()[0], client.name, server.name) &&
				mayFeed(server.sizes()[1], client.sizes()[1], recording.ReverseChannel(server.name), recording.ReverseChannel(client.name))
		})
		if at >= 0 {
			joinEnds(channels, queue[at], server)
			waiting[server.path()] = slices.Delete(queue, at, at+1)
		}
	}
}

func (e end) path() string {
	_, _, path := recording.SplitChannel(e.name)
	return path
}

// openings returns the time at which each end began, but for a connect that then failed.
func openings(ends []end, read Reader) map[string]float64 {
	times, names := map[string]float64{}, map[int]map[int][]string{}
	for _, e := range ends {
		if names[e.host] == nil {
			names[e.host] = map[int][]string{}
		}
		names[e.host][e.seq] = append(names[e.host][e.seq], e.name)
	}
	for host, bySeq := range names {
		next := read(host, true)
		for event := next(); event != nil; event = next() {
			for _, name := range bySeq[event.Seq] {
				times[name] = event.Time
			}
			if event.Kind == "connect" && len(event.Data) > 0 {
				delete(times, event.Cause)
			}
		}
	}
	return times
}
