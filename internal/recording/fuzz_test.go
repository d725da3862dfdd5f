package recording

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

// FuzzRecords works below the checksums, which would otherwise turn away all that a fuzzer makes.
// Whatever Check lets into a folder must read.
func FuzzRecords(f *testing.F) {
	event := &Event{
		Kind: "read", Data: json.RawMessage(`{}`), Input: &Message{"c", Bytes, []byte("in")},
		Values: map[string][]json.RawMessage{"Math.random": {json.RawMessage("0.5")}}, Outputs: AppendOutput(nil, Message{"d", Packet, []byte("out")}),
	}
	first := appendText([]byte{tagHost}, `{"name":"node","kind":"node"}`)
	f.Add(first, appendText([]byte{tagEvent}, appendEvent(nil, event)))
	f.Add(appendText(append(bytes.Clone(first), tagFile), `{"path":"a"}`), append(appendText([]byte{tagNotice}, `{"message":"m"}`), tagEnd, 0))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		dir := t.TempDir()
		folder, err := OpenFolder(dir)
		if err != nil {
			t.Fatal(err)
		}
		stored := 0
		for number, records := range [][]byte{first, second} {
			piece := Piece{Key: "log", Number: number, Data: encodeFrame(records)}
			events, err := piece.Check()
			if err != nil || folder.Put(piece) != nil {
				break
			}
			stored += events
		}
		for _, log := range mustRead(t, dir).Logs {
			stored -= len(log.Events)
		}
		if stored != 0 {
			t.Fatalf("%d events went missing", stored)
		}
	})
}

func FuzzPieces(f *testing.F) {
	f.Add(AppendPiece(AppendPiece(nil, Piece{Key: "log", Number: 300, Data: encodeFrame([]byte{tagEnd, 0})}), Piece{Key: blobKey(nil), Blob: true}))
	f.Fuzz(func(t *testing.T, data []byte) {
		pieces, size := DecodePieces(data)
		var encoded []byte
		for _, piece := range pieces {
			_, _ = piece.Check()
			encoded = AppendPiece(encoded, piece)
		}
		if again, _ := DecodePieces(encoded); len(again) != len(pieces) || len(encoded) > size {
			t.Fatalf("%d pieces in %d bytes became %d in %d", len(pieces), size, len(again), len(encoded))
		}
	})
}

func FuzzPack(f *testing.F) {
	dir := f.TempDir()
	var pack bytes.Buffer
	folder, err := OpenFolder(dir)
	if err != nil || folder.Put(piecesOf(f, "log", 2)...) != nil || mustRead(f, dir).Pack(&pack) != nil {
		f.Fatal("cannot make the seed")
	}
	f.Add(pack.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		path := filepath.Join(t.TempDir(), "pack")
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		if rec, err := Read(path); err == nil && rec.Unpack(path+".out") == nil {
			if unpacked := mustRead(t, path+".out"); len(unpacked.Logs) > len(rec.Logs) {
				t.Fatalf("%d logs became %d", len(rec.Logs), len(unpacked.Logs))
			}
		}
	})
}
