package resp

import (
	"net"
	"time"
)

// Ask sends a command on an idle connection, and returns its reply.
func Ask(conn net.Conn, timeout time.Duration, words ...string) (Value, error) {
	_ = conn.SetDeadline(time.Now().Add(timeout))
	_, err := conn.Write(Strings(words...).Encode(nil, false))
	var splitter Splitter
	for buffer := make([]byte, 16<<10); err == nil; {
		var size int
		size, err = conn.Read(buffer)
		splitter.Add(buffer[:size])
		if raw := splitter.NextReply(); raw != nil {
			return Parse(raw), nil
		}
	}
	return NullBulk, err
}
