package scrub

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"html"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// A cipher makes stand-ins. One has its secret's length and punctuation, with a digit for each
// digit and a letter for each letter, so that lengths, offsets and most checks still hold. The key
// is forgotten, so nobody can go back.
type cipher struct{ key [sha256.Size]byte }

func newCipher() *cipher {
	c := &cipher{}
	_, _ = rand.Read(c.key[:]) // It never fails.
	return c
}

var (
	plainClasses = []string{"0123456789", "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"}
	hexClasses   = []string{"0123456789", "abcdef", "ABCDEF"}
	// wideRunes has a stand-in for each size of character in UTF-8.
	wideRunes = []string{2: "é", 3: "字", 4: "😀"}
	escape    = regexp.MustCompile(`^%[0-9A-Fa-f]{2}`)
)

// text turns each character by what came before it. So the start of a secret, as while it is
// typed, gets the start of its stand-in, and different secrets get different ones.
func (c *cipher) text(secret string, classes []string) string {
	var out strings.Builder
	state := c.key
	for rest := secret; rest != ""; {
		_, size := utf8.DecodeRuneInString(rest)
		next := cmp.Or(escape.FindString(rest), rest[:size])
		class := slices.IndexFunc(classes, func(class string) bool { return len(next) == 1 && strings.Contains(class, next) })
		switch {
		case class >= 0:
			letters := classes[class]
			out.WriteByte(letters[(strings.Index(letters, next)+1+int(state[0])%(len(letters)-1))%len(letters)])
		case size > 1:
			out.WriteString(wideRunes[size])
		default:
			out.WriteString(next)
		}
		state, rest = sha256.Sum256(append(state[:], next...)), rest[len(next):]
	}
	return out.String()
}

// A dictionary maps every spelling of each secret to that of its stand-in.
type dictionary struct {
	cipher   *cipher
	standIns map[string]string
}

// spellings are the ways in which text is escaped on its travels. Each keeps a stand-in as long as its secret.
var spellings = []func(string) string{
	func(text string) string { return text },
	inJSON,
	func(text string) string { return inJSON(inJSON(text)) },
	func(text string) string {
		return strings.NewReplacer("<", `\u003c`, ">", `\u003e`, "&", `\u0026`).Replace(inJSON(text))
	},
	url.QueryEscape,
	func(text string) string {
		return strings.NewReplacer("%2A", "*", "~", "%7E").Replace(url.QueryEscape(text))
	}, // as in a form
	func(text string) string { // as by encodeURIComponent
		return strings.NewReplacer("+", "%20", "%21", "!", "%27", "'", "%28", "(", "%29", ")", "%2A", "*").Replace(url.QueryEscape(text))
	},
	html.EscapeString,
}

func inJSON(text string) string {
	var quoted bytes.Buffer
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(text) // A string always encodes.
	return quoted.String()[1 : quoted.Len()-2]
}

func (d *dictionary) pair(secret, standIn string) {
	for _, spell := range spellings {
		if from, to := spell(secret), spell(standIn); d.standIns[from] == "" && len(from) == len(to) && from != to {
			d.standIns[from] = to
		}
	}
}

// token matches a part of a secret that may travel alone, such as the id in a signed cookie.
var token = regexp.MustCompile(`[A-Za-z0-9_+/-]{16,}`)

// add must be given shorter secrets first, so that one within another is replaced alike in both.
func (d *dictionary) add(secret string, shorter []string) {
	standIn := []byte(d.cipher.text(secret, plainClasses))
	for _, at := range token.FindAllStringIndex(secret, -1) {
		copy(standIn[at[0]:], d.addToken(secret[at[0]:at[1]]))
	}
	for _, other := range shorter {
		if at := strings.Index(secret, other); at >= 0 {
			copy(standIn[at:], d.standIns[other])
		}
	}
	d.pair(secret, string(standIn))
}

// addToken also replaces the bytes that a token spells. An app makes ids from logged randomness,
// and would otherwise make the same ones again.
func (d *dictionary) addToken(text string) string {
	if known := d.standIns[text]; known != "" {
		return known
	}
	standIn := d.cipher.text(text, plainClasses)
	var raw, rawStandIn []byte
	if decoded, err := hex.DecodeString(text); err == nil {
		standIn = d.cipher.text(text, hexClasses)
		raw = decoded
		rawStandIn, _ = hex.DecodeString(standIn)
	}
	for _, encoding := range []*base64.Encoding{base64.RawURLEncoding, base64.RawStdEncoding} {
		if decoded, err := encoding.Strict().DecodeString(text); err == nil && raw == nil {
			raw = decoded
			rawStandIn, _ = encoding.DecodeString(standIn)
			standIn = encoding.EncodeToString(rawStandIn)
		}
	}
	if raw != nil && d.standIns[string(raw)] == "" {
		d.standIns[string(raw)] = string(rawStandIn)
	}
	d.pair(text, standIn)
	return standIn
}

// replacer tries the longest first.
func (d *dictionary) replacer() *strings.Replacer {
	var pairs []string
	for _, from := range slices.SortedFunc(maps.Keys(d.standIns), func(a, b string) int { return cmp.Or(len(b)-len(a), strings.Compare(a, b)) }) {
		pairs = append(pairs, from, d.standIns[from])
	}
	return strings.NewReplacer(pairs...)
}
