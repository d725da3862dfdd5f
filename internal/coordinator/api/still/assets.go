package still

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

const (
	deepestImport = 8
	// nothing stands for an image that the recording does not have.
	nothing = "data:,"

	quoted = `"([^"]*)"|'([^']*)'`
	target = `url\(\s*(?:` + quoted + `|([^)\s]*))\s*\)`
)

// reference finds a comment, an @import or a url().
var reference = regexp.MustCompile(`(?is)/\*.*?\*/|@import\s*(?:` + quoted + `|` + target + `)([^;]*);?|` + target)

// load returns the content at a URL, and notes the lack of it.
func (m *maker) load(address string, base *url.URL) ([]byte, *url.URL) {
	resolved, err := base.Parse(strings.TrimSpace(address))
	if err != nil || address == "" {
		return nil, base
	}
	resolved.Fragment = ""
	content := m.assets(resolved.String())
	if content == nil || len(content) > m.room {
		if !slices.Contains(m.missing, resolved.String()) {
			m.missing = append(m.missing, resolved.String())
		}
		return nil, resolved
	}
	m.room -= len(content)
	return content, resolved
}

// embed returns an image or a font as a data: URL.
func (m *maker) embed(address string, base *url.URL) string {
	if strings.HasPrefix(address, "data:") {
		return address
	}
	content, _ := m.load(address, base)
	if content == nil {
		return nothing
	}
	kind, _, _ := strings.Cut(http.DetectContentType(content), ";")
	if strings.HasPrefix(kind, "text/") && bytes.Contains(content, []byte("<svg")) {
		kind = "image/svg+xml"
	}
	return "data:" + kind + ";base64," + base64.StdEncoding.EncodeToString(content)
}

func (m *maker) sheet(address string, base *url.URL, depth int) string {
	if depth > deepestImport {
		return ""
	}
	content, resolved := m.load(address, base)
	// Within a style element, this would end it. CSS reads the escaped form as the same text.
	return strings.ReplaceAll(m.styles(strings.TrimPrefix(string(content), "\ufeff"), resolved, depth), "</", `<\/`)
}

// styles puts what CSS refers to in place of each reference.
func (m *maker) styles(css string, base *url.URL, depth int) string {
	return reference.ReplaceAllStringFunc(css, func(whole string) string {
		parts := reference.FindStringSubmatch(whole)
		imported, media, embedded := cmp.Or(parts[1:6]...), strings.TrimSpace(parts[6]), cmp.Or(parts[7:]...)
		switch {
		case imported != "" && media != "" && !strings.HasPrefix(media, "layer") && !strings.HasPrefix(media, "supports"):
			return "@media " + media + "{" + m.sheet(imported, base, depth+1) + "}"
		case imported != "":
			return m.sheet(imported, base, depth+1)
		case embedded == "" || strings.HasPrefix(embedded, "#") || strings.HasPrefix(embedded, "data:"):
			return whole
		}
		// A sheet names many images and fonts that its page never needs, so their lack is no news.
		known := m.missing
		defer func() { m.missing = known }()
		return `url("` + m.embed(embedded, base) + `")`
	})
}
