// Package graph holds the provenance of one run: for each value, the statement that made it and
// what that statement used. Nodes are numbered in the order in which they happened, across all
// hosts, so every edge points to a lower number.
package graph

// An ID names a node. Zero is no node.
type ID uint32

// A Node is one thing that happened. It holds no pointer, so the collector never scans the graph.
type Node struct {
	Value Value
	// A and B are the values that it was made from. A is the one that a copy repeats.
	A, B ID
	// Base is the object that it went through, as the code held it.
	Base ID
	// Control is the branch or call but for which it would not have happened.
	Control ID
	// Site is zero inside the runtime's own library.
	Site SiteID
	// Hit counts the executions of the site's statement on its host.
	Hit uint32
	// Owner and Key name the property or cell that was read or written. A Write keeps in Owner the
	// variable's previous Write.
	Owner ObjectID
	Key   Key
	// Prior is set in a Store or Delete that changed how much its owner holds: it is the one before that did.
	Prior ID
	Kind  Kind
	// Computed says that the node also stands for the operator that gave its value. Of a Call it says
	// that the function is a callback, of an Unset that it is a missing argument or receiver, of a Make
	// that it is an error of the runtime's, and of a Result that it is a call that may have changed its receiver.
	Computed bool
}

// A Kind says what a node is.
type Kind uint8

// The kinds of node.
const (
	// Join only lets a node have more than two inputs. It is never shown.
	Join Kind = iota
	// Write assigns a variable, and Unset reads one that nothing has assigned.
	Write
	Unset
	// Store, Read and Delete act on a property, element or entry. B is the key, if that was computed.
	Store
	Read
	Delete
	// Absent is a lookup that found nothing. A is what deleted the key, or else what made the object.
	Absent
	// Make is an object or function literal, or `new`.
	Make
	Compute
	// Choice is the value of ?:, &&, || or ??.
	Choice
	Argument
	// Call is the start of a function. A is the function, and Key holds the SiteID of its definition.
	Call
	Return
	// Result is what a built-in gave.
	Result
	// Resume is the value of an await or yield.
	Resume
	// Branch is a test. That of a for-of or for-in loop has a Key.
	Branch
	// Throw is a throw statement, and Fault is an error that the engine or a built-in raised.
	Throw
	Fault
	Catch
	// Field is one value out of JSON.parse. A is the value that went into JSON.stringify, B is the
	// text that was parsed, and Base is the text as JSON.stringify made it.
	Field
	// Moment is a point that a user has asked about.
	Moment
	// Event starts a step. A is what was sent to set it off.
	Event
	Send
	// Receive is a string that came out of a message or of bytes.
	Receive
	// CellWrite and CellRead act on the DOM, storage or Redis. Input is a cell that no code wrote.
	CellWrite
	CellRead
	Input
)

var kindNames = [...]string{
	Join: "join", Write: "write", Unset: "unset", Store: "store", Read: "read", Delete: "delete", Absent: "absent",
	Make: "make", Compute: "compute", Choice: "choice", Argument: "argument", Call: "call", Return: "return",
	Result: "result", Resume: "resume", Branch: "branch", Throw: "throw", Fault: "fault", Catch: "catch",
	Field: "field", Moment: "moment", Event: "event", Send: "send", Receive: "receive", CellWrite: "cell-write", CellRead: "cell-read",
	Input: "input",
}

func (k Kind) String() string { return kindNames[k] }

// IsCell reports whether nodes of the kind are about state outside the JavaScript heap.
func (k Kind) IsCell() bool { return k >= CellWrite }

// Changes reports whether nodes of the kind change a variable, an object or a cell.
func (k Kind) Changes() bool { return k == Write || k == Store || k == Delete || k == CellWrite }
