package protocol

// The methods that read logs. They need no replay.
var (
	Runs         = define[Nothing, RunList]("runs")
	GetTimeline  = define[RunParams, Timeline]("timeline")
	Events       = define[EventsParams, EventList]("events")
	Search       = define[SearchParams, Matches]("search")
	GetEvent     = define[EventParams, EventDetail]("event")
	Files        = define[RunParams, FileList]("files")
	GetSource    = define[FileParams, Source]("source")
	GetHighlight = define[HighlightParams, Highlight]("highlight")
)

// RunParams name a run.
type RunParams struct {
	Run string `json:"run"`
}

// EventParams name an event of a run, as HOST:N.
type EventParams struct {
	Run   string `json:"run"`
	Event string `json:"event"`
}

// RunList holds the recordings, each followed by the runs that were made from it.
type RunList struct {
	Runs []Run `json:"runs"`
}

// A Run is a recording, or an edited or shrunk run of one.
type Run struct {
	ID string `json:"id"`
	// Path is the folder or file. A run that the server made has none.
	Path    string   `json:"path,omitzero"`
	Command []string `json:"command"`
	Hosts   []Host   `json:"hosts"`
	Events  int      `json:"events"`
	// Loads counts the files that its hosts have loaded. The answer to `files` changes only with it.
	Loads int `json:"loads"`
	// Live says that some log has no end yet, and has grown of late.
	Live bool `json:"live"`
	// Problem says why the recording cannot be read.
	Problem string `json:"problem,omitzero"`
	// Origin is absent from a recording.
	Origin *Origin `json:"origin,omitzero"`
}

// A Host is a process, a tab or a black box.
type Host struct {
	Name string `json:"name"`
	// Kind is node, browser, redis or http.
	Kind   string `json:"kind"`
	Events int    `json:"events"`
}

// A Timeline is every event in the merged order. An event's place in that order is its index.
type Timeline struct {
	Hosts []Host `json:"hosts"`
	// Lanes holds each event's place in Hosts. A host's Nth event in the order is HOST:N.
	Lanes []int `json:"lanes"`
	// Times holds milliseconds since the first event. They never go back.
	Times []float64 `json:"times"`
	// Links holds pairs of indexes: the sender of a message, then its receiver.
	Links []int `json:"links"`
}

// EventsParams name the events wanted.
type EventsParams struct {
	Run    string   `json:"run"`
	Events []string `json:"events"`
}

// EventList answers EventsParams, in the same order.
type EventList struct {
	Events []EventRow `json:"events"`
}

// An EventRow is an event in a line or two.
type EventRow struct {
	Event string `json:"event"`
	Kind  string `json:"kind"`
	Cause string `json:"cause,omitzero"`
	// Received is the event's input, and Sent what it sent to peers outside the recording.
	Received *MessageRow `json:"received,omitzero"`
	Sent     *MessageRow `json:"sent,omitzero"`
}

// A MessageRow is a message in a line.
type MessageRow struct {
	Channel string `json:"channel"`
	// Type is open, bytes, packet, end or effect.
	Type    string `json:"type"`
	Size    int    `json:"size"`
	Summary string `json:"summary"`
	// Peers are the events at the other end. A peer outside the recording has none.
	Peers []string `json:"peers"`
}

// SearchParams pick events. An event must meet every condition that is given.
type SearchParams struct {
	Run string `json:"run"`
	// Text is looked for, whatever its case, in an event's name, kind, cause, input and outputs.
	Text  string   `json:"text,omitzero"`
	Hosts []string `json:"hosts,omitzero"`
	// Messages keeps the events whose EventRow has a message.
	Messages bool `json:"messages,omitzero"`
	// Active keeps those that had an input or an output, or ran the app's code. It needs a replay.
	Active bool `json:"active,omitzero"`
}

// Matches holds indexes, in order.
type Matches struct {
	Indexes []int `json:"indexes"`
}

// EventDetail is all that the log holds of an event.
type EventDetail struct {
	Event   string        `json:"event"`
	Kind    string        `json:"kind"`
	Cause   string        `json:"cause,omitzero"`
	Input   *Message      `json:"input,omitzero"`
	Outputs []Message     `json:"outputs"`
	Values  []LoggedValue `json:"values"`
}

// A Message is a message or an effect, with its content made readable.
type Message struct {
	MessageRow
	Text string `json:"text"`
	// Cut says that Text is only the start.
	Cut bool `json:"cut"`
}

// A LoggedValue is what a nondeterministic function returned during an event.
type LoggedValue struct {
	Name  string `json:"name"`
	Count int    `json:"count"`
	// First is the JSON of the first result.
	First string `json:"first"`
}

// FileList holds a run's source files, by name.
type FileList struct {
	Files []File `json:"files"`
}

// A File is one content under one name.
type File struct {
	Name   string   `json:"name"`
	Hosts  []string `json:"hosts"`
	Edited bool     `json:"edited"`
}

// FileParams name a file. Host chooses between files of one name.
type FileParams struct {
	Run  string `json:"run"`
	Host string `json:"host,omitzero"`
	File string `json:"file"`
}

// Source is a file's text, with every line ending in "\n".
type Source struct {
	File
	Text string `json:"text"`
}

// HighlightParams give a text, and a file name from which its language is known.
type HighlightParams struct {
	File string `json:"file"`
	Text string `json:"text"`
}

// Highlight holds, for each line, pairs of a length in UTF-16 units and a place in Classes.
// What the pairs do not cover is plain.
type Highlight struct {
	Classes []string `json:"classes"`
	Lines   [][]int  `json:"lines"`
}
