package browser

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io/fs"
	"net/http"
	"strings"
	"sync"

	"github.com/andybalholm/brotli"

	"github.com/retake-debugger/retake/internal/agent/engine"
	"github.com/retake-debugger/retake/internal/agent/wire"
	"github.com/retake-debugger/retake/internal/bundle"
)

// A script is a bundle of the agent.
type script struct {
	plain, packed []byte
	// dense is in brotli, which takes too long for the recorder's start to wait for.
	dense func() []byte
	// version is the query under which a browser may keep it.
	version string
}

// Pristine lists the globals that the agent and a replay's glue take as they were before the page ran.
// Polyfills replace them, and pages use their names for things of their own.
var Pristine = strings.Fields(`AbortController Array ArrayBuffer DOMException Document Element Error Event EventTarget
	HTMLElement JSON Map Math MessageEvent MouseEvent Node Number Object Promise Proxy Reflect RegExp Set ShadowRoot String
	Symbol TypeError UIEvent Uint8Array WeakMap WeakSet`)

// scripts holds the agent in one piece, and in two: what every page needs, and the rest.
type scripts struct{ whole, lean, rare *script }

var buildScripts = sync.OnceValues(func() (*scripts, error) {
	names := strings.Join(append([]string{"URL", "ReadableStream"}, Pristine...), ",")
	kit, stubs, err := linkRare(names)
	if err != nil {
		return nil, err
	}
	build := func(before, after string, options bundle.Options, generated fs.FS) *script {
		options.Entry, options.Minify = Sources.Dir+"/"+options.Entry, true
		options.Sources = []bundle.Sources{{Dir: Sources.Dir, Files: generated}, Sources, engine.Sources, wire.Sources}
		text, fault := bundle.Build(options)
		err = errors.Join(err, fault)
		return newScript(`"use strict";` + before + text + after)
	}
	pristine := "{const{" + names + "}=self;"
	built := &scripts{
		whole: build(pristine, "}", bundle.Options{Entry: "whole.ts"}, kit),
		lean:  build(pristine, "}", bundle.Options{Entry: "lean.ts"}, kit),
		rare:  build("const["+names+"]=kit;", "return rare\n//# sourceURL="+ScriptPath, bundle.Options{Entry: "rare/all.ts", Export: "rare"}, stubs),
	}
	go func() { _, _ = built.lean.dense(), built.rare.dense() }()
	return built, err
})

func newScript(text string) *script {
	var packed bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression)
	_, _ = packer.Write([]byte(text)) // A buffer takes everything.
	_ = packer.Close()
	sum := sha256.Sum256([]byte(text))
	dense := sync.OnceValue(func() []byte {
		var out bytes.Buffer
		packer := brotli.NewWriterOptions(&out, brotli.WriterOptions{Quality: brotli.BestCompression, LGWin: 16})
		_, _ = packer.Write([]byte(text))
		_ = packer.Close()
		return out.Bytes()
	})
	return &script{dense: dense, plain: []byte(text), packed: packed.Bytes(), version: hex.EncodeToString(sum[:6])}
}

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
	switch accepted := r.Header.Get("Accept-Encoding"); {
	case strings.Contains(accepted, "br"):
		header.Set("Content-Encoding", "br")
		content = s.dense()
	case strings.Contains(accepted, "gzip"):
		header.Set("Content-Encoding", "gzip")
		content = s.packed
	}
	_, _ = w.Write(content)
}
