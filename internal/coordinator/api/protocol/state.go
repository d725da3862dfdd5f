package protocol

// The methods that show a host's state as it was just after an event, of that host or another.
var (
	GetPage = define[HostParams, Page]("page")
	Keys    = define[HostParams, KeyList]("keys")
	GetKey  = define[KeyParams, KeyValue]("key")
	FindTab = define[FindTabParams, FoundTab]("findTab")
	Outputs = define[EventParams, OutputList]("outputs")
)

// HostParams name a host and a moment. With no Event it is the end of the run.
type HostParams struct {
	Run   string `json:"run"`
	Host  string `json:"host"`
	Event string `json:"event,omitzero"`
}

// A Page is a tab's document.
type Page struct {
	// Event is the tab's own last event by that moment. It is empty if the tab had not opened.
	Event string `json:"event"`
	URL   string `json:"url"`
	// HTML has no script and needs nothing from outside. It belongs in a sandboxed frame all the same.
	HTML string `json:"html"`
	// Width is the tab's viewport in CSS pixels, or 0 if that is not known.
	Width int `json:"width"`
	// Missing lists the styles and images that the recording does not have.
	Missing []string `json:"missing"`
}

// KeyList holds a Redis server's keys.
type KeyList struct {
	// Event is the server's own last event by that moment, if it had one.
	Event string `json:"event"`
	Keys  []Key  `json:"keys"`
}

// A Key is one key of Redis.
type Key struct {
	DB   int    `json:"db"`
	Name string `json:"name"`
	Type string `json:"type"`
	Size int    `json:"size"`
	// TTL is in milliseconds. A key that never expires has none.
	TTL int64 `json:"ttl,omitzero"`
}

// KeyParams name a key at a moment.
type KeyParams struct {
	HostParams
	DB   int    `json:"db,omitzero"`
	Name string `json:"name"`
}

// KeyValue is a key's value.
type KeyValue struct {
	// JSON is a string; a list, for a list or set; or an object, for a hash, a sorted set or a stream.
	JSON string `json:"json"`
}

// FindTabParams describe a page that is open in a browser.
type FindTabParams struct {
	URL string `json:"url"`
	// Loaded is when it began to load, in milliseconds since 1970.
	Loaded float64 `json:"loaded,omitzero"`
}

// FoundTab is the event at which a recorded tab loaded the page.
type FoundTab struct {
	Run   string `json:"run"`
	Event string `json:"event"`
}

// OutputList holds all that an event put out when it was replayed.
type OutputList struct {
	Outputs []Message `json:"outputs"`
}
