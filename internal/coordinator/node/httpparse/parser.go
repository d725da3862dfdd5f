// Package httpparse parses HTTP/1 as it arrives, with the outcomes and error codes that Node's
// parser has. net/http will not do: it pulls its input, and forgets the case and order of fields.
package httpparse

import (
	"bytes"
	"strconv"
)

// Options set up a Parser.
type Options struct {
	Responses bool
	// MaxHead is the most bytes that a message's target and fields may have together.
	MaxHead int
	// Lenient is Node's insecureHTTPParser.
	Lenient bool
	// SpacedNames lets the name of a field have spaces, as llhttp did before version 9.
	SpacedNames bool
}

// Next is what a Handler knows of the rest of a message.
type Next int

// The numbers are those that Node's library returns.
const (
	AsDeclared Next = iota
	NoBody
	OtherProtocol
)

// A Handler hears of each part of a message. It must not keep the slices.
type Handler interface {
	Begin()
	Head(head *Head) Next
	Body(data []byte)
	End(trailers [][]byte)
}

// An Error ends the parse. Code is such as "HPE_INVALID_METHOD".
type Error struct{ Code, Reason string }

type state int

const (
	between state = iota
	startLine
	fields
	sizedBody
	endlessBody
	chunkSize
	chunkData
	chunkEnd
	trailers
	closed
)

// A Parser reads the messages of one connection.
type Parser struct {
	options Options
	handler Handler
	state   state
	line    []byte // what has come of the current line
	head    Head
	framing framing
	size    int    // of the head so far
	left    uint64 // of the body or chunk
	yield   bool   // the bytes that follow belong to another protocol
	fault   *Error
}

// New makes a parser.
func New(options Options, handler Handler) *Parser {
	return &Parser{options: options, handler: handler}
}

// Execute takes more bytes, and returns how many it used: fewer than all after an upgrade or an error.
func (p *Parser) Execute(data []byte) (int, *Error) {
	at := 0
	for p.yield = false; at < len(data) && p.fault == nil && !p.yield; {
		at += p.step(data[at:])
	}
	return at, p.fault
}

// Finish says that the connection has ended.
func (p *Parser) Finish() *Error {
	switch {
	case p.fault != nil || p.state == between || p.state == closed:
	case p.state == endlessBody:
		p.complete()
	default:
		return &Error{"HPE_INVALID_EOF_STATE", "Invalid EOF state"}
	}
	return nil
}

func (p *Parser) fail(code, reason string) {
	if p.fault == nil {
		p.fault = &Error{"HPE_" + code, reason}
	}
}

func (p *Parser) step(data []byte) int {
	switch p.state {
	case between, closed:
		switch {
		case data[0] == '\r' || data[0] == '\n':
			return 1
		case p.state == closed:
			p.fail("CLOSED_CONNECTION", "Data after `Connection: close`")
			return 1
		}
		p.state, p.head, p.framing, p.size = startLine, Head{}, framing{}, 0
		p.handler.Begin()
		return 0
	case endlessBody:
		p.handler.Body(data)
		return len(data)
	case sizedBody, chunkData:
		return p.takeBody(data)
	default:
		return p.takeLine(data)
	}
}

func (p *Parser) takeBody(data []byte) int {
	size := min(uint64(len(data)), p.left)
	p.left -= size
	p.handler.Body(data[:size])
	switch {
	case p.left > 0:
	case p.state == chunkData:
		p.state = chunkEnd
	default:
		p.complete()
	}
	return int(size) //nolint:gosec // At most len(data).
}

// takeLine checks even a part of a line, since Node rejects a wrong byte as soon as it comes.
func (p *Parser) takeLine(data []byte) int {
	piece, _, whole := bytes.Cut(data, []byte("\n"))
	before := len(p.line)
	p.line = append(p.line, piece...)
	line, hasReturn := bytes.CutSuffix(p.line, []byte("\r"))
	if whole && !hasReturn && !p.options.Lenient {
		p.fail("CR_EXPECTED", "Missing expected CR")
	}
	var faultAt int
	switch p.state {
	case startLine:
		faultAt = p.readStart(line, whole)
	case fields, trailers:
		faultAt = p.readField(line, whole)
	case chunkSize:
		p.readChunkSize(line, whole)
	default:
		if len(line) > 0 {
			p.fail("STRICT", "Expected LF after chunk data")
		} else if whole {
			p.state = chunkSize
		}
	}
	if p.fault != nil {
		return max(0, faultAt-before)
	}
	if !whole {
		return len(data)
	}
	p.line = nil // The head keeps slices of it.
	return len(piece) + 1
}

func (p *Parser) readChunkSize(line []byte, whole bool) {
	const longestExtension = 16 << 10
	digits, extension, _ := bytes.Cut(line, []byte(";"))
	size, err := strconv.ParseUint(string(digits), 16, 64)
	switch {
	case err != nil && (whole || len(digits) > 0):
		p.fail("INVALID_CHUNK_SIZE", "Invalid character in chunk size")
	case len(extension) > longestExtension:
		p.fail("CHUNK_EXTENSIONS_OVERFLOW", "Chunk extensions overflow")
	case !whole:
	case size == 0:
		p.state, p.head.Fields, p.size = trailers, nil, 0
	default:
		p.state, p.left = chunkData, size
	}
}

func (p *Parser) endHead() {
	head, framing := &p.head, &p.framing
	head.Upgrade = head.Method == "CONNECT" || framing.upgradeField && framing.upgradeToken && (!p.options.Responses || head.Status == 101)
	bodiless := p.options.Responses && (head.Status/100 == 1 || head.Status == 204 || head.Status == 304)
	endless := p.options.Responses && !bodiless && !framing.chunked && !framing.sized
	persistent := framing.keepAlive
	if head.Major > 0 && head.Minor > 0 {
		persistent = !framing.close
	}
	head.KeepAlive = persistent && !endless
	next := p.handler.Head(head)
	head.Fields = nil
	if next != AsDeclared {
		head.KeepAlive, bodiless = persistent, true
	}
	head.Upgrade = head.Upgrade || next == OtherProtocol
	switch {
	case bodiless || head.Method == "CONNECT":
		p.complete()
	case framing.chunked:
		p.state = chunkSize
	case framing.encoded && !p.options.Responses && !p.options.Lenient:
		p.fail("INVALID_TRANSFER_ENCODING", "Request has invalid `Transfer-Encoding`")
	case endless || framing.encoded:
		p.state = endlessBody
	case framing.length > 0:
		p.state, p.left = sizedBody, framing.length
	default:
		p.complete()
	}
}

func (p *Parser) complete() {
	p.state, p.yield = between, p.head.Upgrade
	if !p.head.KeepAlive && !p.head.Upgrade && !p.options.Lenient && p.head.Status/100 != 1 {
		p.state = closed
	}
	p.handler.End(p.head.Fields)
}
