// Package protocol is the vocabulary of the websocket API, which docs/api.md describes.
// It imports no engine. The panel's protocol.ts is generated from it.
package protocol

import (
	"fmt"
	"reflect"

	"github.com/go-json-experiment/json/jsontext"
)

// Version changes when a client that was written for the last one would break.
const Version = 1

// MaxMessageSize is the most bytes that one request may have.
const MaxMessageSize = 16 << 20

// A Request is a message from a client.
type Request struct {
	// ID is positive, and is not that of another unanswered request on the connection.
	ID     int            `json:"id"`
	Method string         `json:"method"`
	Params jsontext.Value `json:"params,omitzero"`
}

// A Reply is a message from the server. It has one field besides ID, which is 0 for a Notice and
// for an Error about a message that could not be read.
type Reply struct {
	ID       int       `json:"id"`
	Result   any       `json:"result,omitzero"`
	Error    *Error    `json:"error,omitzero"`
	Progress *Progress `json:"progress,omitzero"`
	Notice   Notice    `json:"notice,omitzero"`
}

// Progress says how far a request has come. Total is 0 when that is not known.
type Progress struct {
	Message string `json:"message"`
	Done    int    `json:"done"`
	Total   int    `json:"total"`
}

// A Notice tells every client that what it has may be out of date.
type Notice string

// Each notice names the method whose answer has changed.
const (
	RunsChanged    Notice = "runs"
	CrashesChanged Notice = "crashes"
)

func (Notice) values() []string { return []string{string(RunsChanged), string(CrashesChanged)} }

// An Error is why a request has no result.
type Error struct {
	Code    Code   `json:"code"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }

// Errorf makes an Error.
func Errorf(code Code, format string, args ...any) error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// A Code is the kind of an Error.
type Code string

// The codes.
const (
	Malformed     Code = "malformed"
	TooLarge      Code = "too-large"
	UnknownMethod Code = "unknown-method"
	BadParams     Code = "bad-params"
	NotFound      Code = "not-found"
	Busy          Code = "busy"
	Cancelled     Code = "cancelled"
	Failed        Code = "failed"
	Internal      Code = "internal"
)

func (Code) values() []string {
	return []string{
		string(Malformed), string(TooLarge), string(UnknownMethod), string(BadParams), string(NotFound),
		string(Busy), string(Cancelled), string(Failed), string(Internal),
	}
}

// A Method is a name with the types of its parameters and its result.
type Method[Params, Result any] struct{ Name string }

type signature struct {
	name           string
	params, result reflect.Type
}

var signatures []signature

func define[Params, Result any](name string) Method[Params, Result] {
	signatures = append(signatures, signature{name, reflect.TypeFor[Params](), reflect.TypeFor[Result]()})
	return Method[Params, Result]{name}
}

// Methods returns the name of every method.
func Methods() []string {
	names := make([]string, len(signatures))
	for i, method := range signatures {
		names[i] = method.name
	}
	return names
}

// Nothing is the parameters or the result of a method that has none.
type Nothing struct{}

// The methods of the connection itself.
var (
	Hello  = define[Nothing, Greeting]("hello")
	Cancel = define[CancelParams, Nothing]("cancel")
)

// A Greeting says what a client is talking to.
type Greeting struct {
	Protocol int `json:"protocol"`
	// Crashes says that the server has field mode's state to show.
	Crashes bool `json:"crashes"`
}

// CancelParams name the request to stop.
type CancelParams struct {
	ID int `json:"id"`
}
