package markup

import (
	"io"
	"slices"
	"strings"

	"golang.org/x/net/html"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

type tokenKind byte

const (
	textToken tokenKind = iota
	startTag
	endTag
	commentToken
	doctypeToken
	endOfFile
)

type token struct {
	kind tokenKind
	// name is a tag's, and data the text of any other token.
	name, data  string
	attrs       []tree.Attr
	selfClosing bool
}

func (t *token) attr(name string) (string, bool) {
	at := slices.IndexFunc(t.attrs, func(attr tree.Attr) bool { return attr.Local == name })
	if at < 0 {
		return "", false
	}
	return t.attrs[at].Value, true
}

// next reads a token. With onlyFresh it stays before the insertion point, and reads no token
// that might go on beyond it.
func (p *Parser) next(onlyFresh bool) (token, bool) {
	if p.tokenizer == nil {
		input := io.MultiReader(strings.NewReader(p.written), strings.NewReader(p.rest))
		if onlyFresh {
			input = strings.NewReader(p.written[:p.fresh])
		}
		p.tokenizer = html.NewTokenizerFragment(input, p.raw)
	}
	z := p.tokenizer
	z.AllowCDATA(len(p.open) > 0 && !p.adjusted().IsHTML())
	kind := z.Next()
	size := len(z.Raw())
	if kind == html.ErrorToken || onlyFresh && size == p.fresh && p.unfinished(kind, p.written[:size]) {
		return token{}, false
	}
	fromWritten := min(size, len(p.written))
	p.written, p.rest = p.written[fromWritten:], p.rest[size-fromWritten:]
	p.fresh = max(0, p.fresh-size)
	switch kind {
	case html.TextToken:
		return token{kind: textToken, data: string(z.Text())}, true
	case html.CommentToken:
		raw := string(z.Raw()) // Text would decode character references, which a comment does not have
		if raw == "</>" {
			return token{kind: textToken}, true
		}
		return token{kind: commentToken, data: commentData(raw, string(z.Text()))}, true
	case html.DoctypeToken:
		return token{kind: doctypeToken, data: string(z.Text())}, true
	}
	return readTag(z, kind), true
}

func (p *Parser) unfinished(kind html.TokenType, raw string) bool {
	switch kind {
	case html.TextToken:
		return p.raw != "" || strings.HasSuffix(raw, "<") || strings.HasSuffix(raw, "</")
	case html.CommentToken:
		return !strings.HasSuffix(raw, ">") || strings.HasPrefix(raw, "<!--") && !strings.HasSuffix(raw, "-->")
	}
	return false
}

var newlines = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func commentData(raw, decoded string) string {
	inside, proper := strings.CutPrefix(raw, "<!--")
	if !proper || !strings.Contains(raw, "&") {
		return decoded
	}
	inside = strings.TrimSuffix(strings.TrimSuffix(inside, "-->"), "--!>")
	return newlines.Replace(inside)
}

func readTag(z *html.Tokenizer, kind html.TokenType) token {
	read := z.Token()
	tag := token{kind: startTag, name: read.Data, selfClosing: kind == html.SelfClosingTagToken}
	if kind == html.EndTagToken {
		tag.kind = endTag
		return tag
	}
	for _, attr := range read.Attr {
		if _, repeated := tag.attr(attr.Key); !repeated {
			tag.attrs = append(tag.attrs, tree.Attr{Name: tree.Name{Local: attr.Key}, Value: attr.Val})
		}
	}
	return tag
}
