package protocol

// The methods of field mode.
var (
	Crashes     = define[Nothing, CrashList]("crashes")
	CrashSource = define[CrashSourceParams, CrashedSource]("crashSource")
)

// CrashList holds what field mode has learnt, the latest seen first.
type CrashList struct {
	Crashes []Crash `json:"crashes"`
}

// A Crash is one fault, however many processes and users met it.
type Crash struct {
	ID      string `json:"id"`
	Message string `json:"message"`
	// State is tracing, explained or unexplained. Tracing is off in the last two.
	State string `json:"state"`
	// Count is how often it has been seen, and Last when, in milliseconds since 1970.
	Count int     `json:"count"`
	Last  float64 `json:"last"`
	// Traced counts the functions that are traced for it.
	Traced int `json:"traced"`
	// Stack is the app's part of the error's stack, innermost first.
	Stack []CrashFrame `json:"stack"`
	Path  Path         `json:"path"`
	Notes []string     `json:"notes"`
}

// A CrashFrame is a call that was in progress at a crash.
type CrashFrame struct {
	Function string `json:"function"`
	File     string `json:"file"`
	Line     int    `json:"line"`
}

// CrashSourceParams name a file of a crash.
type CrashSourceParams struct {
	Crash string `json:"crash"`
	File  string `json:"file"`
}

// CrashedSource is a file as it was when the crash came.
type CrashedSource struct {
	Text string `json:"text"`
	// Process covers the whole life of the process. It is left out if the file was not traced.
	Process *Coverage `json:"process,omitzero"`
	// Calls cover the traced calls of the stack that are in this file, each on its own.
	Calls []Coverage `json:"calls"`
}

// Coverage is what a light trace shows of a file or of one call.
type Coverage struct {
	// Frame is a call's place in Crash.Stack.
	Frame int `json:"frame"`
	// Excluded lists the lines that cannot have run, and Slice those that may bear on the crash.
	Excluded []int `json:"excluded"`
	Slice    []int `json:"slice"`
}
