package node

import (
	"github.com/nlnwa/whatwg-url/url"
	"golang.org/x/net/idna"
)

// urlSetters are in the order of the library's update actions.
var urlSetters = []func(*url.Url, string){
	(*url.Url).SetProtocol, (*url.Url).SetHost, (*url.Url).SetHostname, (*url.Url).SetPort, (*url.Url).SetUsername,
	(*url.Url).SetPassword, (*url.Url).SetPathname, (*url.Url).SetSearch, (*url.Url).SetHash,
}

// urlNatives take and give URLs as text. They return undefined for what is not a URL.
func (h *Host) urlNatives() natives {
	return natives{
		"parse": func(c call) any {
			parsed, err := url.Parse(c.text(0))
			if c.has(1) {
				parsed, err = url.ParseRef(c.text(1), c.text(0))
			}
			if err != nil {
				return nil
			}
			return parsed.Href(false)
		},
		"update": func(c call) any {
			parsed, err := url.Parse(c.text(0))
			if err != nil {
				return nil
			}
			urlSetters[c.int(1)](parsed, c.text(2))
			return parsed.Href(false)
		},
		"toUnicode": func(c call) any {
			name, _ := idna.Punycode.ToUnicode(c.text(0)) // A label that does not decode stays as it is.
			return name
		},
		"toASCII": func(c call) any {
			name, err := idna.New(idna.MapForLookup(), idna.StrictDomainName(false), idna.CheckHyphens(false)).ToASCII(c.text(0))
			if err != nil {
				return ""
			}
			return name
		},
	}
}
