package browser

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/retake-debugger/retake/internal/agent/wire"
	"github.com/retake-debugger/retake/internal/recording"
)

// maxScript bounds what the recorder fetches by itself.
const maxScript = 64 << 20

// A resource is a page, script or asset that passes through the proxy, as the server sent it.
type resource struct {
	url *url.URL
	// charset is what the Content-Type says, if anything.
	charset string
	// untyped says that there is no Content-Type, so that the browser will guess.
	untyped bool
	done    chan struct{}
	// ended is when a page's last byte passed, in milliseconds since 1970. It is set before done is closed.
	ended float64

	isScript bool
	scan     sync.Once
	found    holds

	mu      sync.Mutex
	content []byte
	// The browser's copy has added more bytes at the offset addedAt.
	addedAt, added int
}

func newResource(address *url.URL, header http.Header) *resource {
	_, params, _ := mime.ParseMediaType(header.Get("Content-Type"))
	return &resource{url: address, charset: params["charset"], untyped: header.Get("Content-Type") == "", done: make(chan struct{})}
}

func (r *resource) add(data []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.content = append(r.content, data...)
}

func (r *resource) noteAdded(at, size int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.addedAt, r.added = at, size
}

func (r *resource) bytes() []byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clip(r.content)
}

func (r *resource) isComplete() bool {
	select {
	case <-r.done:
		return true
	default:
		return false
	}
}

// A site remembers what has been served, until a tab says that it has used it.
type site struct {
	pages sync.Map // by page name
	files sync.Map // scripts and assets, by URL
	// uses says, by URL, how the pages' HTML refers to scripts.
	uses       sync.Map
	assetBytes atomic.Int64
}

func (s *site) page(name string) *resource    { return load(&s.pages, name) }
func (s *site) file(address string) *resource { return load(&s.files, address) }

func load(from *sync.Map, key string) *resource {
	value, _ := from.Load(key)
	found, _ := value.(*resource)
	return found
}

// addFile stores what the tab has used. file.Name is "page", "script", "asset", or "own" for the
// agent's notes. The agent sends content only where the proxy cannot have seen it.
func (t *tab) addFile(from batchHeader, file *wire.File) {
	address, _, _ := strings.Cut(file.Path, "#")
	isPage := file.Name == "page"
	store := func(served *resource) {
		content := ToUTF8(served.bytes(), served.charsetOr(from.Charset, isPage))
		if t.keep(recording.File{Path: address, Name: FileName(address)}, from.Page, content) && !isPage {
			t.agent.loads.Go(func() { t.addSourceMap(address, content) })
		}
	}
	served := t.agent.site.file(address)
	if isPage {
		served = t.claimPage(from.Page)
	}
	switch {
	case file.Name == "own":
		t.keep(recording.File{Path: file.Path}, from.Page, []byte(file.Text))
	case file.Name == "asset":
		if served != nil && served.isComplete() {
			t.keep(recording.File{Path: address}, from.Page, served.bytes())
		}
	case file.Bytes != nil:
		store(&resource{content: file.Bytes})
	case served != nil && served.isComplete():
		store(served)
	case !strings.HasPrefix(address, "data:"):
		t.agent.loads.Go(func() {
			if served, err := t.agent.await(served, address); err != nil {
				t.notice(fmt.Sprintf("%s is missing from the recording: %v", address, err), "")
			} else {
				store(served)
			}
		})
	}
}

// keep stores a file unless the log has it, and reports whether it did.
// If the log has other content at that URL, the page's name is added as a fragment.
func (t *tab) keep(file recording.File, page string, content []byte) bool {
	sum := sha256.Sum256(content)
	first, known := t.kept.LoadOrStore(file.Path, sum)
	if known && first == sum {
		return false
	}
	if known {
		file.Path += "#" + page
	}
	t.log.AddFile(file, content)
	return true
}

var sourceMapComment = regexp.MustCompile(`//[#@] sourceMappingURL=(\S+)\s*$`)

// addSourceMap stores a script's source map, if its server has one. A replay can do without.
func (t *tab) addSourceMap(address string, script []byte) {
	match := sourceMapComment.FindSubmatch(script[max(0, len(script)-1000):])
	base, err := url.Parse(address)
	if match == nil || err != nil || strings.Contains(base.Path, "/node_modules/") {
		return
	}
	location, err := base.Parse(string(match[1]))
	if err != nil || location.Host != base.Host {
		return
	}
	if found, err := t.agent.await(nil, location.String()); err == nil {
		t.keep(recording.File{Path: location.String()}, "", found.bytes())
	}
}

// charsetOr returns the resource's charset. For a page, the browser has already worked it out.
func (r *resource) charsetOr(pages string, isPage bool) string {
	if isPage || r.charset == "" {
		return pages
	}
	return r.charset
}

// await waits for a resource that is still coming, or fetches one that never passed the proxy.
func (a *Agent) await(served *resource, address string) (*resource, error) {
	if served != nil {
		select {
		case <-served.done:
		case <-a.stopping.Done():
		}
		return served, nil
	}
	request, err := http.NewRequestWithContext(a.stopped, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	response, err := cmp.Or(a.options.Client, http.DefaultClient).Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("its server answers %s", response.Status)
	}
	content, err := io.ReadAll(http.MaxBytesReader(nil, response.Body, maxScript))
	fetched := newResource(request.URL, response.Header)
	fetched.add(content)
	return fetched, err
}

// FileName returns what users call the file at a URL.
func FileName(address string) string {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Opaque != "" {
		return strings.SplitN(address, ",", 2)[0]
	}
	name := strings.TrimPrefix(parsed.Path, "/")
	if name == "" || strings.HasSuffix(name, "/") {
		name += "index.html"
	}
	return name
}

// ToUTF8 decodes text as a browser does. UTF-8 stays as it is, byte-order mark and all, so that a
// file which a recorded server has read is the same blob in both logs, and one edit changes both.
func ToUTF8(content []byte, charset string) []byte {
	encoding, err := htmlindex.Get(charset)
	if wide := utf16Of(content); wide != nil {
		encoding, err = wide, nil
	}
	if err != nil || encoding == unicode.UTF8 || bytes.HasPrefix(content, []byte(byteOrderMark)) {
		return content
	}
	if decoded, err := encoding.NewDecoder().Bytes(content); err == nil {
		return decoded
	}
	return content
}

// DataOf returns the content of a data: URL.
func DataOf(address string) (content string, ok bool) {
	rest, isData := strings.CutPrefix(address, "data:")
	kind, content, _ := strings.Cut(rest, ",")
	if unescaped, err := url.PathUnescape(content); err == nil {
		content = unescaped
	}
	if isData && strings.HasSuffix(kind, ";base64") {
		decoded, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(content, "="))
		return string(decoded), err == nil
	}
	return content, isData
}
