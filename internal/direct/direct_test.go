package direct_test

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"time"

	"github.com/retake-debugger/retake/internal/direct"
)

func pair(t *testing.T) (client, server net.Conn) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	if client, err = net.Dial("tcp", listener.Addr().String()); err == nil {
		server, err = listener.Accept()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = client.Close(), server.Close() })
	return direct.Wrap(client), direct.Wrap(server)
}

func TestMoreThanASocketHoldsArrivesWhole(t *testing.T) {
	client, server := pair(t)
	sent := bytes.Repeat([]byte("0123456789a"), 2<<20)
	go func() {
		if size, err := client.Write(sent); size != len(sent) || err != nil {
			t.Errorf("wrote %d: %v", size, err)
		}
		client.Close()
	}()
	if got, err := io.ReadAll(server); !bytes.Equal(got, sent) || err != nil {
		t.Errorf("read %d of %d bytes: %v", len(got), len(sent), err)
	}
}

func TestADeadlineAndACloseEndARead(t *testing.T) {
	client, _ := pair(t)
	_ = client.SetReadDeadline(time.Now())
	if _, err := client.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("after the deadline: %v", err)
	}
	_ = client.SetReadDeadline(time.Time{})
	go client.Close()
	if _, err := client.Read(make([]byte, 1)); !errors.Is(err, net.ErrClosed) {
		t.Errorf("after a close: %v", err)
	}
}
