package graph

import (
	"hash/maphash"
	"math"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/cespare/xxhash/v2"
)

// A Value is a JavaScript value in 64 bits: a number as itself, and anything else inside a NaN.
// Of a string it keeps the length and the start. Zero is undefined.
type Value uint64

// A Type is a sort of value.
type Type uint8

// The types. Other is a symbol or a BigInt, which is kept as its text.
const (
	Undefined Type = iota
	Null
	Boolean
	String
	Reference
	Other
	Number
)

// Values are stored with these bits flipped, which makes the NaNs that we use the lowest numbers.
const (
	flipped     = 0xFFF8 << 48
	payloadBits = 48
)

// Preview is how many UTF-16 units of a string a Value keeps.
const Preview = 80

// The values that have no payload.
const (
	NullValue  = Value(Null) << payloadBits
	FalseValue = Value(Boolean) << payloadBits
	TrueValue  = FalseValue | 1
)

// NumberValue makes the Value of a number.
func NumberValue(number float64) Value {
	if math.IsNaN(number) {
		number = math.NaN() // This one has its sign bit clear.
	}
	return Value(math.Float64bits(number) ^ flipped)
}

// ObjectValue makes the Value of an object.
func ObjectValue(id ObjectID) Value { return Value(Reference)<<payloadBits | Value(id) }

// Type returns the value's type.
func (v Value) Type() Type { return Type(min(v>>payloadBits, Value(Number))) }

// Number returns the number that the value is.
func (v Value) Number() float64 { return math.Float64frombits(uint64(v) ^ flipped) }

// Object returns the object that the value is, or 0.
func (v Value) Object() ObjectID {
	if v.Type() != Reference {
		return 0
	}
	return ObjectID(v & math.MaxUint32)
}

// texts holds the starts of strings. An entry is a size byte, the string's whole length, and the text.
type texts struct {
	bytes []byte
	// recent finds most repeats, and unlike a full index it does not grow.
	recent *[1 << 15]uint32
	seed   maphash.Seed
}

const entryHeader = 5

func newTexts() texts {
	return texts{bytes: make([]byte, entryHeader), recent: new([1 << 15]uint32), seed: maphash.MakeSeed()}
}

func (t *texts) entry(at uint64) (start []byte, length int) {
	e := t.bytes[at:]
	return e[entryHeader : entryHeader+int(e[0])], int(e[1]) | int(e[2])<<8 | int(e[3])<<16 | int(e[4])<<24
}

// TextValue makes a String or an Other from its length in UTF-16 units and up to Preview of them.
func (g *Graph) TextValue(typ Type, start string, length int) Value {
	t := &g.texts
	slot := &t.recent[(maphash.String(t.seed, start)+uint64(length))%uint64(len(t.recent))]
	if known, knownLength := t.entry(uint64(*slot)); knownLength != length || string(known) != start {
		*slot = uint32(len(t.bytes))
		t.bytes = append(t.bytes, byte(len(start)), byte(length), byte(length>>8), byte(length>>16), byte(length>>24))
		t.bytes = append(t.bytes, start...)
	}
	return Value(typ)<<payloadBits | Value(*slot)
}

// StringValue makes the Value of a whole string.
func (g *Graph) StringValue(text string) Value {
	start, length := Abridge(text)
	return g.TextValue(String, start, length)
}

// Abridge returns what a Value keeps of a string.
func Abridge(text string) (start string, length int) {
	start = text
	for at, char := range text {
		if length >= Preview && len(start) > at {
			start = text[:at]
		}
		length += utf16.RuneLen(char)
	}
	return start, length
}

// Length returns the whole length of a String.
func (g *Graph) Length(v Value) int {
	_, length := g.texts.entry(uint64(uint32(v)))
	return length
}

// Text returns what String(v) starts with, and its whole length. It is not for objects.
func (g *Graph) Text(v Value) (start string, length int) {
	switch v.Type() {
	case String, Other:
		bytes, length := g.texts.entry(uint64(uint32(v)))
		return string(bytes), length
	case Number:
		start = formatNumber(v.Number())
	case Boolean:
		start = strconv.FormatBool(v == TrueValue)
	case Null:
		start = "null"
	case Undefined:
		start = "undefined"
	}
	return start, len(start)
}

// Same reports whether two values are equal, as far as the graph knows them.
func (g *Graph) Same(a, b Value) bool {
	if a == b || a.Type() != String || b.Type() != String {
		return a == b
	}
	x, xLength := g.texts.entry(uint64(uint32(a)))
	y, yLength := g.texts.entry(uint64(uint32(b)))
	return xLength == yLength && string(x) == string(y)
}

// Show returns a node's value as people read it.
func (g *Graph) Show(id ID) string {
	v := g.At(id).Value
	if object := g.Objects[v.Object()]; object.Thing != nil {
		return object.Thing.Describe(object.Changed <= id)
	}
	start, length := g.Text(v)
	if v.Type() != String {
		return start
	}
	return Quote(start, length > Preview)
}

// Quote puts a string in the quotes that need fewer escapes. cut says that it goes on.
func Quote(text string, cut bool) string {
	quoted := strconv.Quote(text)
	if strings.Contains(text, `"`) && !strings.Contains(text, "'") {
		quoted = "'" + strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`) + "'"
	}
	if cut {
		return quoted[:len(quoted)-1] + "…"
	}
	return quoted
}

func formatNumber(number float64) string {
	switch size := math.Abs(number); {
	case math.IsInf(number, 0):
		return strings.TrimPrefix(strconv.FormatFloat(number, 'g', -1, 64), "+") + "inity"
	case size != 0 && (size < 1e-6 || size >= 1e21):
		return strings.Replace(strconv.FormatFloat(number, 'e', -1, 64), "e-0", "e-", 1)
	}
	return strconv.FormatFloat(number, 'f', -1, 64)
}

// KeyOf returns the Key of a name that is not an array index.
func (g *Graph) KeyOf(name string) Key {
	key, known := g.keyIDs[name]
	if !known {
		key = Key(len(g.keys))
		g.keys, g.keyIDs[name] = append(g.keys, name), key
	}
	return key
}

// NewKey returns a Key that equals no other, for a symbol.
func (g *Graph) NewKey(description string) Key {
	g.keys = append(g.keys, description)
	return Key(len(g.keys) - 1)
}

// MaxIndex is the highest array index that IndexKey takes.
const MaxIndex = int(indexKey - 1)

// IndexKey returns the Key of an array index.
func IndexKey(index int) Key { return indexKey | Key(index) }

// Index returns the array index that a key is, if it is one.
func (k Key) Index() (int, bool) { return int(k &^ indexKey), k&indexKey != 0 }

// KeyName returns the name behind a key.
func (g *Graph) KeyName(key Key) string {
	if index, isIndex := key.Index(); isIndex {
		return strconv.Itoa(index)
	}
	return g.keys[key]
}

// IsTruthy reports whether a test would take a value as true.
func (g *Graph) IsTruthy(v Value) bool {
	switch v.Type() {
	case Number:
		return v.Number() != 0 && !math.IsNaN(v.Number())
	case String:
		return g.Length(v) > 0
	}
	return v != 0 && v != NullValue && v != FalseValue
}

// Digest returns a number that is the same, in any graph, for the same String or Other.
func (g *Graph) Digest(v Value) uint64 {
	start, length := g.texts.entry(uint64(uint32(v)))
	return xxhash.Sum64(start) + uint64(length)
}
