package browser

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/evanw/esbuild/pkg/api"
	"golang.org/x/net/html"
)

// A page can tell when a classic script runs, by document.currentScript, but not when a module does.
// So the browser's copy of a module starts with a call to the agent. The recording has the original.
const moduleMark = `globalThis[Symbol.for("retake")]?.(%s);`

// How a page's HTML refers to a script.
type use int

const (
	asModule use = iota + 1
	// withIntegrity means that the browser checks the script's hash, so it must stay as it is.
	withIntegrity
)

// noteScripts finds the scripts in a part of a page, and returns how much of it is done with.
func (s *site) noteScripts(page *url.URL, part []byte) (scanned int) {
	tokens := html.NewTokenizer(bytes.NewReader(part))
	for at := 0; ; {
		kind := tokens.Next()
		if kind == html.ErrorToken {
			return scanned
		}
		at += len(tokens.Raw())
		if kind != html.StartTagToken && kind != html.SelfClosingTagToken {
			continue
		}
		scanned = at
		attributes := map[string]string{}
		for _, attribute := range tokens.Token().Attr {
			attributes[attribute.Key] = attribute.Val
		}
		// Scripts are known by their last path segment, which a <base> does not change.
		address, err := page.Parse(attributes["src"] + attributes["href"])
		switch {
		case err != nil:
		case attributes["integrity"] != "":
			s.uses.Store(path.Base(address.Path), withIntegrity)
		case attributes["type"] == "module":
			s.uses.LoadOrStore(path.Base(address.Path), asModule)
		}
	}
}

// mayBeModule reports whether the browser fetched a script as it fetches modules.
func mayBeModule(request *http.Request) bool {
	return request.Header.Get("Sec-Fetch-Mode") == "cors" || request.Header.Get("Origin") != ""
}

// A scriptWriter keeps a copy of a script. It holds one that may be a module until it has it all.
type scriptWriter struct {
	site    *site
	served  *resource
	browser io.Writer
	holds   bool
}

func (s *scriptWriter) Write(data []byte) (int, error) {
	s.served.add(data)
	if s.holds {
		return len(data), nil
	}
	return s.browser.Write(data)
}

var firstLine = regexp.MustCompile(`^(?:\x{feff})?(?:#!.*\n)?`)

func (s *scriptWriter) Close() error {
	source := s.served.bytes()
	how, _ := s.site.uses.Load(path.Base(s.served.url.Path))
	marks := s.holds && how != withIntegrity && (how == asModule || isModule(source))
	if marks {
		s.served.charset = "utf-8"
	}
	close(s.served.done)
	s.site.files.Store(s.served.url.String(), s.served)
	if !s.holds {
		return nil
	}
	if marks {
		at := len(firstLine.Find(source))
		source = fmt.Appendf(nil, "%s"+moduleMark+"%s", source[:at], strconv.QuoteToASCII(s.served.url.String()), source[at:])
		s.served.noteAdded(at, len(source)-len(s.served.bytes()))
	}
	_, err := s.browser.Write(source)
	return err
}

// isModule reports whether a source has syntax that only a module may have.
func isModule(source []byte) bool {
	result := api.Build(api.BuildOptions{Stdin: &api.StdinOptions{Contents: string(source)}, Metafile: true, LogLevel: api.LogLevelSilent})
	var meta struct {
		Inputs map[string]struct {
			Format string `json:"format"`
		} `json:"inputs"`
	}
	return json.Unmarshal([]byte(result.Metafile), &meta) == nil && strings.EqualFold(meta.Inputs["<stdin>"].Format, "esm")
}
