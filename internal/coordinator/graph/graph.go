package graph

import (
	"iter"
	"sort"
	"unsafe"

	"github.com/retake-debugger/retake/internal/recording"
)

// Nodes are kept in chunks, so that growing never copies them.
const (
	chunkBits = 13
	chunkSize = 1 << chunkBits
)

// A Graph is built by one goroutine, and can then be read by any number.
type Graph struct {
	// Steps lists the events that ran, in order.
	Steps []Step
	// Objects is indexed by ObjectID.
	Objects []Object

	chunks []*[chunkSize]Node
	next   ID
	sites  []Site
	keys   []string
	keyIDs map[string]Key
	texts  texts
}

// A Step is one event as it ran.
type Step struct {
	Host string
	Kind recording.HostKind
	// Name is HOST:N.
	Name  string
	Event *recording.Event
	// First is its Event node. The step's nodes run up to the next step's First.
	First ID
	// Senders holds the places in Steps of the steps that sent its message.
	Senders []int
}

// Question is the kind of the event of a step that only evaluates a user's question.
const Question = "question"

// An ObjectID names a JavaScript object, or what holds a cell. Zero is none.
type ObjectID uint32

// An Object is what the graph knows of one.
type Object struct {
	// Made is the node at which the user's code first had it, and Changed is its latest change.
	Made, Changed ID
	// Parent is its prototype, as a lookup last found that.
	Parent ObjectID
	// Space is that of host.Cell, and is empty for a JavaScript object.
	Space string
	// Thing is the object itself, as the run left it.
	Thing Describer
}

// A Describer puts an object into a few words. It may show the contents only if unchanged is set.
type Describer interface{ Describe(unchanged bool) string }

// A Key is a property's name. Zero is none.
type Key uint32

// indexKey marks a Key that holds an array index.
const indexKey Key = 1 << 31

// New makes an empty graph.
func New() *Graph {
	return &Graph{
		Objects: make([]Object, 1), chunks: []*[chunkSize]Node{{}}, next: 1,
		sites: make([]Site, 1), keys: []string{""}, keyIDs: map[string]Key{}, texts: newTexts(),
	}
}

// Add appends a node of a kind, for the caller to fill in.
func (g *Graph) Add(kind Kind) (ID, *Node) {
	id := g.next
	if g.next++; id%chunkSize == 0 {
		g.chunks = append(g.chunks, new([chunkSize]Node))
	}
	node := g.At(id)
	node.Kind = kind
	return id, node
}

// At returns a node. That of ID 0 is an empty Join.
func (g *Graph) At(id ID) *Node { return &g.chunks[id>>chunkBits][id%chunkSize] }

// Last returns the latest node.
func (g *Graph) Last() ID { return g.next - 1 }

// Merge returns a node that stands for both.
func (g *Graph) Merge(a, b ID) ID {
	if a == 0 || a == b {
		return b
	}
	if b == 0 {
		return a
	}
	id, node := g.Add(Join)
	node.A, node.B = a, b
	return id
}

// Parts yields the nodes that an ID stands for, from left to right: itself, unless it is a Join.
func (g *Graph) Parts(id ID) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		if id == 0 || g.At(id).Kind != Join {
			_ = id == 0 || yield(id)
			return
		}
		seen := map[ID]bool{0: true}
		for pending := []ID{id}; len(pending) > 0; {
			next := pending[len(pending)-1]
			if pending = pending[:len(pending)-1]; seen[next] {
				continue
			}
			seen[next] = true
			if node := g.At(next); node.Kind == Join {
				pending = append(pending, node.B, node.A)
			} else if !yield(next) {
				return
			}
		}
	}
}

// StepIndex returns the place in Steps of the step that a node belongs to. What came after the last
// step, such as a question, belongs to that; what came before the first has -1.
func (g *Graph) StepIndex(id ID) int {
	return sort.Search(len(g.Steps), func(i int) bool { return g.Steps[i].First > id }) - 1
}

// StepOf returns the step that a node belongs to.
func (g *Graph) StepOf(id ID) *Step {
	if index := g.StepIndex(id); index >= 0 {
		return &g.Steps[index]
	}
	return &Step{Event: &recording.Event{}}
}

// End returns the node after the last of a step.
func (g *Graph) End(step int) ID {
	if step+1 < len(g.Steps) {
		return g.Steps[step+1].First
	}
	return g.next
}

// Size returns the bytes that the nodes and their strings take.
func (g *Graph) Size() int {
	return len(g.chunks)*chunkSize*int(unsafe.Sizeof(Node{})) + len(g.texts.bytes)
}
