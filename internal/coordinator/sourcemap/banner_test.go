package sourcemap_test

import (
	"strings"
	"testing"

	"github.com/evanw/esbuild/pkg/api"

	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
)

func TestBannerThatTheMapDoesNotCount(t *testing.T) {
	code, _ := build("cart.ts", api.SourceMapInline)
	m := sourcemap.Find(sourcemap.Script{Path: "/app/cart.js", Name: "cart.js", Text: "/*!\n * Cart\n */\n" + code}, nil)
	if got, _ := m.Original(4, strings.Index(code, "reduce")+1); got != (sourcemap.Place{File: "cart.ts", Line: 4, Column: 17}) {
		t.Errorf("reduce is at %v", got)
	}
}
