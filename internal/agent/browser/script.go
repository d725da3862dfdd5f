package browser

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net/http"
	"strings"
	"sync"

	"github.com/retake-debugger/retake/internal/agent/engine"
	"github.com/retake-debugger/retake/internal/agent/wire"
	"github.com/retake-debugger/retake/internal/bundle"
)

// A script is the bundled agent.
type script struct {
	plain, packed []byte
	// version is the query under which a browser may keep it.
	version string
}

// Pristine lists the globals that the agent and a replay's glue take as they were before the page ran.
// Polyfills replace them, and pages use their names for things of their own.
var Pristine = strings.Fields(`AbortController Array ArrayBuffer DOMException Document Element Error Event EventTarget
	HTMLElement JSON Map Math MessageEvent MouseEvent Node Number Object Promise Proxy Reflect RegExp Set ShadowRoot String
	Symbol TypeError UIEvent Uint8Array WeakMap WeakSet`)

var buildScript = sync.OnceValues(func() (*script, error) {
	sources := []bundle.Sources{Sources, engine.Sources, wire.Sources}
	text, err := bundle.Build(bundle.Options{Entry: "agent/browser/main.ts", Sources: sources, Minify: true})
	if err != nil {
		return nil, err
	}
	names := append([]string{"URL", "ReadableStream"}, Pristine...)
	text = "(function(" + strings.Join(names, ",") + "){" + text + "})(self." + strings.Join(names, ",self.") + ")"
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, err = packer.Write([]byte(text))
	err = errors.Join(err, packer.Close())
	sum := sha256.Sum256([]byte(text))
	return &script{plain: []byte(text), packed: packed.Bytes(), version: hex.EncodeToString(sum[:6])}, err
})

func (s *script) serve(w http.ResponseWriter, r *http.Request) {
	header, content := w.Header(), s.plain
	header.Set("Content-Type", "text/javascript; charset=utf-8")
	header.Set("Cross-Origin-Resource-Policy", "cross-origin")
	header.Set("Vary", "Accept-Encoding")
	header.Set("ETag", `W/"`+s.version+`"`)
	if header.Set("Cache-Control", "no-cache"); r.URL.RawQuery == s.version {
		header.Set("Cache-Control", "max-age=31536000, immutable")
	}
	if r.Header.Get("If-None-Match") == header.Get("ETag") {
		w.WriteHeader(http.StatusNotModified)
		return
	}
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		header.Set("Content-Encoding", "gzip")
		content = s.packed
	}
	_, _ = w.Write(content)
}
