package still

import (
	"slices"
	"strings"
	"testing"
)

var site = map[string]string{
	"http://shop.test/css/main.css":  `@import "more.css" print; /* url(old.png) */ h1 { background: url('../dot.gif') } p::after { content: "</style><b>" }`,
	"http://shop.test/css/more.css":  `@import url(more.css); em { color: red }`,
	"http://shop.test/dot.gif":       "GIF89a",
	"http://shop.test/deep/logo.svg": `<svg xmlns="http://www.w3.org/2000/svg"/>`,
}

func TestMake(t *testing.T) {
	for _, test := range []struct {
		name, document string
		has, lacks     []string
		missing        []string
	}{
		{
			name:     "sheets are put in, with what they refer to",
			document: `<link rel="stylesheet" href="/css/main.css" media="screen"><h1>Shop</h1>`,
			has:      []string{`<style media="screen">@media print{`, "em { color: red }", `url("data:image/gif;base64,R0lGODlh")`, `"<\/style><b>"`},
			lacks:    []string{"<link", "@import", "dot.gif"},
		},
		{
			name:     "images go by the base",
			document: `<base href="/deep/"><img src="logo.svg" srcset="big.png 2x"><img src="gone.png"><i style="background:url(/dot.gif)"></i>`,
			has:      []string{`<img src="data:image/svg+xml;base64,`, `<img src="data:,"/>`, "R0lGODlh"},
			lacks:    []string{"<base", "srcset"},
			missing:  []string{"http://shop.test/deep/gone.png"},
		},
		{
			name: "nothing is left that runs or fetches",
			document: `<meta http-equiv="refresh" content="0;url=/away"><link rel="preconnect" href="/away"><script>away()</script>` +
				`<body onload="away()"><noscript>away</noscript><a href="/away" ping="/away">link</a><iframe src="/away" srcdoc="away"></iframe>` +
				`<object data="/away"></object><form action="/away"></form><svg><script>away()</script><use xlink:href="/away#a"/><use href="#kept"/></svg>` +
				`<template shadowrootmode="open"><video src="/away"></video></template>`,
			has:   []string{`<a href="#">link</a>`, `href="#kept"`, `<template shadowrootmode="open"><video>`},
			lacks: []string{"away"},
		},
	} {
		t.Run(test.name, func(t *testing.T) {
			still, missing, err := Make(test.document, "http://shop.test/index.html", func(address string) []byte {
				if content, known := site[address]; known {
					return []byte(content)
				}
				return nil
			})
			if err != nil || !slices.Equal(missing, test.missing) {
				t.Errorf("missing %q, error %v", missing, err)
			}
			for _, text := range append(test.has, "<head>"+head) {
				if !strings.Contains(still, text) {
					t.Errorf("%s lacks %s", still, text)
				}
			}
			for _, text := range test.lacks {
				if strings.Contains(still, text) {
					t.Errorf("%s has %s", still, text)
				}
			}
		})
	}
}
