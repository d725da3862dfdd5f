package httpparse

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
)

// A Head is a message up to its body.
type Head struct {
	Major, Minor int
	Method       string
	Target       []byte
	Status       int
	Reason       []byte
	// Fields has each name, then its value.
	Fields             [][]byte
	Upgrade, KeepAlive bool
}

// framing is what the fields say of where the message and the connection end.
type framing struct {
	length                     uint64
	sized, encoded, chunked    bool
	close, keepAlive           bool
	upgradeField, upgradeToken bool
}

var methods = strings.Fields(`GET POST PUT DELETE HEAD OPTIONS PATCH CONNECT TRACE ACL BIND CHECKOUT COPY LINK LOCK M-SEARCH MERGE
	MKACTIVITY MKCALENDAR MKCOL MOVE NOTIFY PROPFIND PROPPATCH PURGE QUERY REBIND REPORT SEARCH SOURCE SUBSCRIBE UNBIND UNLINK UNLOCK UNSUBSCRIBE`)

func commonPrefix(line []byte, word string) (size int) {
	for size < min(len(line), len(word)) && line[size] == word[size] {
		size++
	}
	return size
}

// readStart and the functions like it return the offset of the fault, if they find one.
func (p *Parser) readStart(line []byte, whole bool) int {
	read := p.readRequestLine
	if p.options.Responses {
		read = p.readStatusLine
	}
	at := read(line, whole)
	if p.count(len(p.head.Target)+len(p.head.Reason), whole); whole {
		p.state = fields
	}
	return at
}

func (p *Parser) count(size int, whole bool) {
	if p.size+size >= p.options.MaxHead {
		p.fail("HEADER_OVERFLOW", "Header overflow")
	}
	if whole {
		p.size += size
	}
}

func (p *Parser) readRequestLine(line []byte, whole bool) int {
	method, rest, spaced := bytes.Cut(line, []byte(" "))
	known := slices.Index(methods, string(method))
	if known < 0 {
		longest := 0
		for _, name := range methods {
			longest = max(longest, commonPrefix(method, name))
		}
		if longest < len(method) || spaced || whole {
			p.fault = nil
			p.fail("INVALID_METHOD", "Invalid method encountered")
		}
		return longest
	}
	p.head.Method = methods[known]
	rest = bytes.TrimLeft(rest, " ")
	target, version, versioned := bytes.Cut(rest, []byte(" "))
	p.head.Target = target
	if at := slices.IndexFunc(target, func(char byte) bool { return char <= ' ' || char == 0x7f }); at >= 0 {
		p.fail("INVALID_URL", "Invalid char in url path")
		return len(line) - len(rest) + at
	}
	isPath := len(target) > 0 && (target[0] == '/' || target[0] == '*')
	if (versioned || whole) && !isPath && p.head.Method != "CONNECT" && !bytes.Contains(target, []byte("://")) {
		p.fail("INVALID_URL", "Unexpected char in url schema")
	}
	if !versioned {
		p.head.Minor = 9
		return len(line)
	}
	version = bytes.TrimLeft(version, " ")
	if p.readVersion(version, whole); len(version) > len("HTTP/1.1") {
		p.fail("INVALID_VERSION", "Expected CRLF after version")
	}
	return len(line) - len(version)
}

func (p *Parser) readVersion(text []byte, whole bool) {
	const name = "HTTP/"
	if same := commonPrefix(text, name); same < len(name) && (whole || same < len(text)) {
		p.fail("INVALID_CONSTANT", "Expected HTTP/, RTSP/ or ICE/")
		return
	}
	if len(text) < len("HTTP/1.1") && !whole {
		return
	}
	number := string(text[len(name):min(len(text), len("HTTP/1.1"))])
	if number != "1.1" && number != "1.0" && number != "0.9" && number != "2.0" {
		p.fail("INVALID_VERSION", "Invalid HTTP version")
		return
	}
	p.head.Major, p.head.Minor = int(number[0]-'0'), int(number[2]-'0')
}

func (p *Parser) readStatusLine(line []byte, whole bool) int {
	version, rest, _ := bytes.Cut(line, []byte(" "))
	if p.readVersion(version, whole); p.fault != nil || !whole {
		return commonPrefix(line, "HTTP/")
	}
	digits, reason, _ := bytes.Cut(rest, []byte(" "))
	status, err := strconv.ParseUint(string(digits), 10, 16)
	if err != nil || len(digits) != 3 {
		p.fail("INVALID_STATUS", "Invalid status code")
	}
	p.head.Status, p.head.Reason = int(status), reason
	return len(line) - len(rest)
}

func isNotToken(char byte) bool {
	return char <= ' ' || char >= 0x7f || strings.IndexByte(`"(),/:;<=>?@[\]{}`, char) >= 0
}

func (p *Parser) readField(line []byte, whole bool) int {
	if len(line) == 0 {
		switch {
		case !whole || p.fault != nil:
		case p.state == trailers:
			p.complete()
		default:
			p.endHead()
		}
		return 0
	}
	name, value, named := bytes.Cut(line, []byte(":"))
	isWrong := func(char byte) bool { return isNotToken(char) && (char != ' ' || !p.options.SpacedNames) }
	if at := slices.IndexFunc(name, isWrong); at >= 0 || len(name) == 0 || whole && !named {
		p.fail("INVALID_HEADER_TOKEN", "Invalid header token")
		return max(at, 0)
	}
	if at := slices.IndexFunc(value, func(char byte) bool { return char < ' ' && char != '\t' || char == 0x7f }); at >= 0 && !p.options.Lenient {
		p.fail("INVALID_HEADER_TOKEN", "Invalid header value char")
		return len(name) + 1 + at
	}
	value = bytes.Trim(value, " \t")
	if p.count(len(name)+len(value), whole); whole {
		p.head.Fields = append(p.head.Fields, name, value)
		if p.state == fields {
			p.noteFraming(name, value)
		}
	}
	return len(line)
}

func is(text []byte, word string) bool {
	return len(text) == len(word) && bytes.EqualFold(text, []byte(word))
}

func (p *Parser) noteFraming(name, value []byte) {
	f := &p.framing
	switch {
	case is(name, "content-length"):
		p.noteLength(value)
	case is(name, "transfer-encoding") && len(value) > 0:
		if f.sized && !p.options.Lenient {
			p.fail("INVALID_TRANSFER_ENCODING", "Transfer-Encoding can't be present with Content-Length")
		}
		last := value[bytes.LastIndexByte(value, ',')+1:]
		f.encoded, f.chunked = true, is(bytes.TrimSpace(last), "chunked")
	case is(name, "upgrade"):
		f.upgradeField = len(value) > 0
	case is(name, "connection") || is(name, "proxy-connection"):
		for token := range bytes.SplitSeq(value, []byte(",")) {
			token = bytes.TrimSpace(token)
			f.close, f.keepAlive = f.close || is(token, "close"), f.keepAlive || is(token, "keep-alive")
			f.upgradeToken = f.upgradeToken || is(token, "upgrade")
		}
	}
}

func (p *Parser) noteLength(value []byte) {
	length, err := strconv.ParseUint(string(value), 10, 64)
	switch {
	case p.framing.encoded && !p.options.Lenient:
		p.fail("INVALID_CONTENT_LENGTH", "Content-Length can't be present with Transfer-Encoding")
	case len(value) == 0:
		p.fail("INVALID_CONTENT_LENGTH", "Empty Content-Length")
	case p.framing.sized:
		p.fail("UNEXPECTED_CONTENT_LENGTH", "Duplicate Content-Length")
	case err != nil:
		p.fail("INVALID_CONTENT_LENGTH", "Invalid character in Content-Length")
	}
	p.framing.sized, p.framing.length = true, length
}
