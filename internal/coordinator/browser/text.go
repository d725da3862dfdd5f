package browser

import (
	"encoding/base64"
	"strings"

	"github.com/dop251/goja"
	"github.com/nlnwa/whatwg-url/url"
	"golang.org/x/text/encoding/htmlindex"
)

var urlSetters = map[string]func(*url.Url, string){
	"protocol": (*url.Url).SetProtocol, "username": (*url.Url).SetUsername, "password": (*url.Url).SetPassword,
	"host": (*url.Url).SetHost, "hostname": (*url.Url).SetHostname, "port": (*url.Url).SetPort,
	"pathname": (*url.Url).SetPathname, "search": (*url.Url).SetSearch, "hash": (*url.Url).SetHash,
}

// parseURL returns nil for a URL that is not valid. base may be empty.
func parseURL(text, base string) *url.Url {
	parsed, err := url.Parse(text)
	if base != "" {
		parsed, err = url.ParseRef(base, text)
	}
	if err != nil {
		return nil
	}
	return parsed
}

func partsOf(u *url.Url) any {
	if u == nil {
		return nil
	}
	return map[string]string{
		"href": u.Href(false), "protocol": u.Protocol(), "username": u.Username(), "password": u.Password(),
		"host": u.Host(), "hostname": u.Hostname(), "port": u.Port(), "pathname": u.Pathname(), "search": u.Search(), "hash": u.Hash(),
	}
}

// textFunctions are the glue's codecs.
func (p *page) textFunctions() map[string]any {
	return map[string]any{
		"parseURL": func(text, base string) any { return partsOf(parseURL(text, base)) },
		"changeURL": func(href, part, value string) any {
			parsed := parseURL(href, "")
			urlSetters[part](parsed, value)
			return partsOf(parsed)
		},
		"encode": func(text string) goja.Value { return p.buffer([]byte(text)) },
		"encodingName": func(label string) (name string) {
			if encoding, err := htmlindex.Get(label); err == nil {
				name, _ = htmlindex.Name(encoding)
			}
			return name
		},
		"decode": func(data []byte, name string) string {
			return string(must(must(htmlindex.Get(name)).NewDecoder().Bytes(data)))
		},
		"toBase64": base64.StdEncoding.EncodeToString,
		"fromBase64": func(text string) goja.Value {
			data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(text, "="))
			if err != nil {
				return goja.Undefined()
			}
			return p.buffer(data)
		},
	}
}
