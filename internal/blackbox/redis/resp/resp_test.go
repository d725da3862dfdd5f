package resp

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/retake-debugger/retake/internal/property"
)

var seeds = []string{
	"*2\r\n$3\r\nGET\r\n$1\r\nk\r\n", "PING\r\nSET k \"v\\n\"\n", "*0\r\n*-1\r\n$-1\r\n", "%1\r\n+a\r\n~1\r\n,1.5\r\n",
	"|1\r\n+ttl\r\n:3\r\n=7\r\ntxt:abc\r\n", ">2\r\n$7\r\nmessage\r\n_\r\n", "*1\r\n$99999999999\r\n", "!3\r\nERR\r\n#t\r\n(12\r\n",
	"*3\r\n$5\r\nXREAD\r\n$5\r\nBLOCK\r\n$7\r\nSTREAMS\r\n", "*2\r\n$4\r\nAUTH\r\n$1\r\n1\r\n", "*3\r\n$4\r\nEVAL\r\n$0\r\n\r\n$2\r\n-9\r\n",
}

// FuzzSplitter checks that no bytes are lost or invented, that how they arrive makes no difference
// while they are RESP, and that nothing which reads the pieces panics.
func FuzzSplitter(f *testing.F) {
	for _, seed := range seeds {
		f.Add([]byte(seed), uint8(0))
	}
	f.Fuzz(func(t *testing.T, wire []byte, piece uint8) {
		for _, asCommands := range []bool{true, false} {
			whole, intact := split(t, wire, len(wire)+1, asCommands)
			if pieces, _ := split(t, wire, int(piece)+1, asCommands); intact && !reflect.DeepEqual(whole, pieces) {
				t.Fatalf("whole, it is cut into %q; in pieces, into %q", whole, pieces)
			}
		}
	})
}

func split(t *testing.T, wire []byte, piece int, asCommands bool) (frames [][]byte, intact bool) {
	var splitter Splitter
	var session Session
	for part := range slices.Chunk(wire, piece) {
		splitter.Add(part)
		if !asCommands {
			for _, frame := range splitter.Replies() {
				session.Ask(NewCommand("SUBSCRIBE", "a"))
				session.Hear(frame)
				frames = append(frames, frame.Raw)
			}
			continue
		}
		for _, command := range splitter.Commands() {
			session.Ask(command)
			if masked := command.Masked(); len(masked.Raw) != len(command.Raw) || masked.String() == "" || masked.TimeoutIndex() > len(masked.Args) {
				t.Fatalf("%q is masked as %q", command.Raw, masked.Raw)
			}
			frames = append(frames, command.Raw)
		}
	}
	if taken := bytes.Join(frames, nil); !bytes.Equal(taken, wire[:len(wire)-splitter.Buffered()]) {
		t.Fatalf("%q was cut into %q", wire, frames)
	}
	return frames, !splitter.broken
}

func values(depth int) *rapid.Generator[Value] {
	return rapid.Custom(func(t *rapid.T) Value {
		switch kind := rapid.SampledFrom([]byte("$=!+-:,#(_*~>%")).Draw(t, "type"); {
		case isSized(kind):
			return Value{Type: kind, Text: string(rapid.SliceOf(rapid.SampledFrom([]byte("\r\n$*1\xff"))).Draw(t, "bytes"))}
		case strings.IndexByte("*~>%", kind) >= 0 && depth > 0:
			items := rapid.SliceOfN(values(depth-1), 0, 4).Draw(t, "items")
			return Value{Type: kind, Items: items[:len(items)&^1]}
		case strings.IndexByte("+-:,#(", kind) >= 0:
			return Value{Type: kind, Text: rapid.StringMatching(`[ -~]*`).Draw(t, "text")}
		}
		return Value{Type: '_', Null: true}
	})
}

func TestAValueSurvivesTheWire(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		value := values(3).Draw(t, "value")
		var splitter Splitter
		splitter.Add(value.Encode(value.Encode(nil, true), true))
		if frames := splitter.Replies(); len(frames) != 2 || !reflect.DeepEqual(frames[1].Value, value) {
			t.Fatalf("it came back as %+v", frames)
		}
	})
}

func TestCommandsAreNamedByTheirKeysAndHidePasswords(t *testing.T) {
	for line, want := range map[string][2]string{
		`set k v`:                          {"SET k", "set k v"},
		`MSET a 1 "b\n" 2 c 3 d 4`:         {`MSET a "b\n" c …`, `MSET a 1 "b\n" 2 c 3 d 4`},
		`EVAL s 1 k arg`:                   {"EVAL k", "EVAL s 1 k arg"},
		`XREAD BLOCK 0 STREAMS a b 0 0`:    {"XREAD a b", "XREAD BLOCK 0 STREAMS a b 0 0"},
		`AUTH me me`:                       {"AUTH", "AUTH me **"},
		`HELLO 3 AUTH me pass SETNAME app`: {"HELLO", "HELLO 3 AUTH me **** SETNAME app"},
		`CONFIG SET requirepass pass`:      {"CONFIG SET", "CONFIG SET requirepass ****"},
		`ACL SETUSER me >pass`:             {"ACL SETUSER", "ACL SETUSER me *****"},
	} {
		command := parseCommand([]byte(line))
		if got := [2]string{command.String(), string(command.Masked().Raw)}; got != want {
			t.Errorf("%s gave %q, want %q", line, got, want)
		}
	}
}

func TestMaskingLeavesTheFramingAlone(t *testing.T) {
	for _, words := range [][]string{{"AUTH", "\n"}, {"HELLO", "3", "AUTH", "me", "3", "SETNAME", "app"}, {"HELLO", "3", "AUTH", "me", "app", "SETNAME", "app"}} {
		masked := parseCommand(Strings(words...).Encode(nil, false)).Masked()
		if want := Strings(masked.Words()...).Encode(nil, false); !bytes.Equal(masked.Raw, want) {
			t.Errorf("%q is masked as %q, want %q", words, masked.Raw, want)
		}
	}
}
