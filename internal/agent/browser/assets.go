package browser

import (
	"io"
	"net/http"
	"regexp"
)

// Stylesheets, images and fonts are kept so that the panel can show a page. A replay needs none.
const (
	maxAsset     = 2 << 20
	maxAllAssets = 64 << 20
)

var assetType = regexp.MustCompile(`^(text/css|image/|font/|application/(x-)?font)`)

func isAsset(response *http.Response) bool {
	return response.StatusCode == http.StatusOK && assetType.MatchString(response.Header.Get("Content-Type"))
}

// An assetWriter keeps a copy of an asset, unless it is too large.
type assetWriter struct {
	site    *site
	served  *resource
	browser io.Writer
	size    int64
}

func (a *assetWriter) Write(data []byte) (int, error) {
	if a.size += int64(len(data)); a.size <= maxAsset {
		a.served.add(data)
	}
	return a.browser.Write(data)
}

func (a *assetWriter) Close() error {
	close(a.served.done)
	address := a.served.url.String()
	if a.size <= maxAsset && (a.site.file(address) != nil || a.site.assetBytes.Add(a.size) <= maxAllAssets) {
		a.site.files.Store(address, a.served)
	}
	return nil
}
