package web

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httputil"
	"slices"
	"sync"
	"time"

	"github.com/retake-debugger/retake/internal/recording"
)

// The kinds of a service's events, besides kindReceive.
const kindAnswer = "answer" // the service has sent a part of a response; its Data is an answer

// An answer is a part of a response, as the client got it.
type answer struct {
	// Channel is the one that the response goes back on.
	Channel string `json:"channel"`
	// Request is the digest of the request that it answers.
	Request string `json:"request,omitempty"`
	Bytes   []byte `json:"bytes,omitempty"`
	// Last marks the end of the response, and Closes the end of the connection.
	Last   bool `json:"last,omitempty"`
	Closes bool `json:"closes,omitempty"`
}

// A Service stands between recorded programs and an HTTP service that is not recorded. It logs the
// clients' TCP bytes, so that they link to the clients' sockets, and the responses, to give them again.
type Service struct {
	*endpoint
	log *recording.LogWriter

	mu      sync.Mutex
	sockets recording.TCPNamer
}

// ListenService checks the options and binds the proxy's address. The default name is "http".
func ListenService(options Options) (*Service, error) {
	options.Name = cmp.Or(options.Name, "http")
	bound, err := bind(options)
	if err != nil {
		return nil, err
	}
	return &Service{endpoint: bound}, nil
}

// Record starts to serve clients. It does not block.
func (s *Service) Record(writer *recording.Writer) (err error) {
	info := Info{Listen: s.Addr(), Target: s.target.url.String(), Service: true}
	if s.log, err = writer.AddHost(recording.HTTP, s.options.Name, info); err != nil {
		return err
	}
	s.running.Go(func() {
		for {
			client, err := s.listener.Accept()
			if err != nil {
				return
			}
			s.running.Go(func() { s.serve(client) })
		}
	})
	return nil
}

// Close ends every connection, and the log.
func (s *Service) Close() error {
	s.stop()
	err := s.listener.Close()
	s.running.Wait()
	if s.log != nil {
		s.log.Close()
	}
	return err
}

// A caller is a client's connection. What passes through its Read and Write is logged.
type caller struct {
	service *Service
	conn    net.Conn
	answer
	cause string
}

func (s *Service) serve(conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(s.stopping, func() { _ = conn.Close() })()
	c := &caller{service: s, conn: conn}
	s.mu.Lock()
	c.Channel = s.sockets.Name(conn.LocalAddr().String(), conn.RemoteAddr().String())
	s.mu.Unlock()
	c.receive(recording.Open, nil)
	for reader := bufio.NewReader(c); !c.Closes; {
		request, body, err := readWhole(reader)
		if err != nil {
			break
		}
		c.Request, c.cause = digestRequest(request, body), request.Method+" "+request.RequestURI
		err = s.target.ask(s.stopping, request, body, c)
		if err != nil && s.stopping.Err() == nil {
			s.options.Logger.Warn("the service has not answered", "target", s.target.address, "request", c.cause, "error", err)
		}
		c.send(answer{Last: true})
		c.Closes = err != nil || request.Close
	}
	if s.stopping.Err() == nil {
		c.send(answer{Closes: true})
	}
}

func (c *caller) append(event *recording.Event) {
	event.Time = float64(time.Now().UnixMicro()) / 1000
	c.service.log.Append(event)
}

func (c *caller) receive(kind recording.MessageType, data []byte) {
	c.append(&recording.Event{Kind: kindReceive, Input: &recording.Message{Channel: recording.ReverseChannel(c.Channel), Type: kind, Data: data}})
}

func (c *caller) send(part answer) {
	if part.Channel = c.Channel; !part.Closes {
		part.Request = c.Request
	}
	event := &recording.Event{Kind: kindAnswer, Cause: c.cause, Data: marshal(part)}
	for _, message := range part.messages() {
		event.Outputs = recording.AppendOutput(event.Outputs, message)
	}
	c.append(event)
}

func (a answer) messages() []recording.Message {
	messages := []recording.Message{{Channel: a.Channel, Type: recording.Bytes, Data: a.Bytes}}
	if a.Closes {
		messages = append(messages, recording.Message{Channel: a.Channel, Type: recording.End})
	}
	return messages
}

func (c *caller) Read(to []byte) (int, error) {
	size, err := c.conn.Read(to)
	if size > 0 {
		c.receive(recording.Bytes, slices.Clone(to[:size]))
	}
	if errors.Is(err, io.EOF) {
		c.receive(recording.End, nil)
	}
	return size, err
}

func (c *caller) Write(data []byte) (int, error) {
	c.send(answer{Bytes: slices.Clone(data)})
	return c.conn.Write(data)
}

func readWhole(reader *bufio.Reader) (*http.Request, []byte, error) {
	request, err := http.ReadRequest(reader)
	if err != nil {
		return nil, nil, err
	}
	body, err := io.ReadAll(request.Body)
	return request, body, err
}

// digestRequest is equal for requests that ask the same, however they were framed.
func digestRequest(request *http.Request, body []byte) string {
	sum := sha256.New()
	_, _ = fmt.Fprintln(sum, request.Method, request.RequestURI)
	_ = request.Header.WriteSubset(sum, map[string]bool{"Connection": true, "Content-Length": true})
	sum.Write(body)
	return hex.EncodeToString(sum.Sum(nil)[:16])
}

// ask sends a request to the server, and writes its response to out as it comes.
func (t *target) ask(ctx context.Context, request *http.Request, body []byte, out io.Writer) error {
	if request.Header.Get("Upgrade") != "" {
		return errors.New("a service's connection cannot be upgraded; let the client reach a WebSocket server directly")
	}
	server, err := t.dial(ctx)
	if err != nil {
		return err
	}
	defer server.Close()
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	sent := request.Clone(ctx)
	sent.Body, sent.ContentLength, sent.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
	sent.Header["User-Agent"] = append(request.Header["User-Agent"], "")[:1] // or net/http would make one up
	if len(body) == 0 {
		sent.Body = nil
	}
	if t.named {
		sent.Host = t.url.Host
	}
	if err := sent.Write(server); err != nil {
		return err
	}
	response, err := readFinal(bufio.NewReader(server), request.Method)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	return writeResponse(response, request.Close, out)
}

// writeResponse frames a response so that the client can tell its end and use the connection again.
func writeResponse(response *http.Response, closes bool, out io.Writer) error {
	for _, name := range connectionHeaders {
		response.Header.Del(name)
	}
	chunked := response.ContentLength < 0 && response.Body != http.NoBody
	if chunked {
		response.Header.Set("Transfer-Encoding", "chunked")
	}
	if closes {
		response.Header.Set("Connection", "close")
	}
	buffered := bufio.NewWriterSize(out, 64<<10)
	_, _ = fmt.Fprintf(buffered, "HTTP/1.1 %s\r\n", response.Status)
	_ = response.Header.Write(buffered)
	_, _ = buffered.WriteString("\r\n")
	body := io.Writer(buffered)
	if chunked {
		body = httputil.NewChunkedWriter(buffered)
	}
	for buffer := make([]byte, 32<<10); ; {
		if err := buffered.Flush(); err != nil {
			return err
		}
		size, err := response.Body.Read(buffer)
		_, _ = body.Write(buffer[:size]) // Flush has the error.
		if err == nil {
			continue
		}
		if !errors.Is(err, io.EOF) {
			return errors.Join(err, buffered.Flush())
		}
		if chunked {
			_, _ = buffered.WriteString("0\r\n\r\n")
		}
		return buffered.Flush()
	}
}
