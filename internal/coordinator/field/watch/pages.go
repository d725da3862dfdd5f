package watch

import (
	"bytes"
	"crypto/rand"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/net/html"

	"github.com/retake-debugger/retake/internal/agent/browser"
	"github.com/retake-debugger/retake/internal/coordinator/field"
	"github.com/retake-debugger/retake/internal/coordinator/field/flow"
	"github.com/retake-debugger/retake/internal/coordinator/field/weave"
)

const (
	// Inline scripts are looked for in this much of a page.
	largestPage = 2 << 20
	// patience is how long a page that is still arriving is held back, to have its inline scripts woven.
	patience = 200 * time.Millisecond
	// The latest mostVisits loads of pages can report crashes in their inline scripts.
	mostVisits = 50_000
)

// A visit is one load of a page.
type visit struct {
	page string
	// shifts is as in weave.Woven, for the whole page. It is set before the browser can ask for it.
	shifts map[int][]int
	woven  []string

	mu sync.Mutex
	// text is what has arrived of a page that is still arriving. After that, scripts says where its scripts were.
	text    []byte
	scripts []field.Source
}

// visits holds the latest, by ID.
type visits struct {
	mu    sync.Mutex
	byID  map[string]*visit
	order []string
}

func (v *visits) add(id string, one *visit) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.byID[id], v.order = one, append(v.order, id); len(v.order) > mostVisits {
		delete(v.byID, v.order[0])
		v.order = v.order[1:]
	}
}

// get returns an empty visit for one that is not known.
func (v *visits) get(id string) *visit {
	v.mu.Lock()
	defer v.mu.Unlock()
	if one := v.byID[id]; one != nil {
		return one
	}
	return &visit{}
}

// A pen follows the line and column of a text, as V8 counts them.
type pen struct{ line, column int }

func (p *pen) pass(text string) {
	for at, char := range text {
		if p.column += max(utf16.RuneLen(char), 1); flow.EndsLine(char, text[at+1:]) {
			p.line, p.column = p.line+1, 1
		}
	}
}

// inlineScripts returns the start and end of each script that is whole in a page.
func inlineScripts(page []byte) (spans [][2]int) {
	tokens, isCode, span := html.NewTokenizer(bytes.NewReader(page)), false, [2]int{}
	for at := 0; ; {
		kind := tokens.Next()
		end := at + len(tokens.Raw())
		switch kind {
		case html.ErrorToken:
			return spans
		case html.StartTagToken:
			isCode, span = runs(tokens.Token()), [2]int{end, end}
		case html.TextToken:
			span[1] = end
		case html.EndTagToken:
			if text := page[span[0]:span[1]]; isCode && utf8.Valid(text) && len(bytes.TrimSpace(text)) > 0 {
				spans = append(spans, span)
			}
			isCode = false
		}
		at = end
	}
}

func runs(tag html.Token) bool {
	return tag.Data == "script" && !slices.ContainsFunc(tag.Attr, func(attribute html.Attribute) bool {
		kind := strings.ToLower(strings.TrimSpace(attribute.Val))
		return attribute.Key == "src" || attribute.Key == "type" && kind != "" && kind != "module" && !strings.HasSuffix(kind, "/javascript")
	})
}

var (
	allowsByHash = regexp.MustCompile(`(?i)(?:'|&#39;|&#x27;)sha(?:256|384|512)-`)
	// holdsCode matches the rest of a line that has a script or a handler on it, or may yet have.
	holdsCode = regexp.MustCompile(`(?i)^[^\r\n]*(?:<script|\son\w+=|$)`)
)

// addAgent holds a page back only until it knows where the tag goes, unless inline scripts are being traced.
func (p *Proxy) addAgent(request *http.Request, response *http.Response) error {
	id, v := rand.Text(), &visit{page: pageName(request.URL), shifts: map[int][]int{}}
	var start, added []byte
	for piece := make([]byte, 32<<10); added == nil; {
		size, err := response.Body.Read(piece)
		if start = append(start, piece[:size]...); err != nil && err != io.EOF {
			return err
		}
		added = browser.AddScript(start, err != nil, response.Header, request.Host, agentPath+"?"+id)
	}
	tagAt := len(start)
	if end := bytes.Index(added, []byte(id)); end >= 0 {
		tagAt = end + bytes.Index(added[end:], []byte("</script>")) + len("</script>") - (len(added) - len(start))
	}
	tag, rest := string(added[tagAt:tagAt+len(added)-len(start)]), io.Reader(response.Body)
	plan := p.planFor(request)
	if tracesInline(plan) {
		start, rest = gather(start, rest)
		if allowsByHash.MatchString(strings.Join(response.Header.Values("Content-Security-Policy"), " ")) || allowsByHash.Match(start) {
			p.watcher.warn("the inline scripts of " + v.page + " run as they are, since its Content-Security-Policy allows scripts by their hashes")
			plan = field.Plan{}
		}
	}
	p.visits.add(id, v)
	scanner := io.MultiWriter(&pinScanner{proxy: p, page: request.URL}, v)
	_, _ = scanner.Write(start)
	replaceStart(response, v.rewrite(start, tagAt, tag, plan), io.TeeReader(rest, scanner))
	response.Body = closing{response.Body, func() { p.settle(v) }}
	return nil
}

func tracesInline(plan field.Plan) bool {
	return slices.ContainsFunc(plan.Files, func(file *weave.Woven) bool { return field.IsInline(file.Name) })
}

// A closing is a body with something to do at its end.
type closing struct {
	io.ReadCloser
	then func()
}

func (c closing) Close() error {
	c.then()
	return c.ReadCloser.Close()
}

// gather reads on for as long as patience lasts. A page that is streamed has its later scripts left as they are.
func gather(start []byte, body io.Reader) (longer []byte, rest io.Reader) {
	type result struct {
		piece []byte
		err   error
	}
	for deadline := time.After(patience); len(start) < largestPage; {
		next := make(chan result, 1)
		go func() {
			piece := make([]byte, 64<<10)
			size, err := body.Read(piece)
			next <- result{piece[:size], err}
		}()
		select {
		case got := <-next:
			if start = append(start, got.piece...); got.err != nil {
				return start, body // It gives the same error again.
			}
		case <-deadline:
			awaited := sync.OnceValue(func() io.Reader { return io.MultiReader(bytes.NewReader((<-next).piece), body) })
			return start, readerFunc(func(into []byte) (int, error) { return awaited().Read(into) })
		}
	}
	return start, body
}

type readerFunc func([]byte) (int, error)

func (r readerFunc) Read(into []byte) (int, error) { return r(into) }

// rewrite puts the agent's tag and the plan's scripts in the start of a page, and notes what that moves.
func (v *visit) rewrite(start []byte, tagAt int, tag string, plan field.Plan) []byte {
	var page bytes.Buffer
	at := pen{1, 1}
	write := func(text string) {
		page.WriteString(text)
		at.pass(strings.TrimPrefix(text, "\uFEFF"))
	}
	if write(string(start[:tagAt])); holdsCode.Match(start[tagAt:]) {
		v.shifts[at.line] = []int{at.column, len(tag)}
	}
	write(tag)
	copied := tagAt
	var spans [][2]int
	if tracesInline(plan) {
		spans = inlineScripts(start)
	}
	for _, span := range spans {
		script := field.NewInline(string(start[span[0]:span[1]]))
		nth := slices.IndexFunc(plan.Files, func(file *weave.Woven) bool { return file.Name == script.Name && file.Hash == script.Hash })
		if nth < 0 || span[0] < copied {
			continue
		}
		write(string(start[copied:span[0]]))
		for line, shifts := range plan.Files[nth].Shifts {
			for i, number := range shifts {
				if line == 1 && i%2 == 0 {
					number += at.column - 1
				}
				v.shifts[at.line+line-1] = append(v.shifts[at.line+line-1], number)
			}
		}
		write(plan.Files[nth].Text)
		copied, v.woven = span[1], append(v.woven, script.Name)
	}
	return append(page.Bytes(), start[copied:]...)
}

func (v *visit) Write(piece []byte) (int, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.text = append(v.text, piece[:min(len(piece), largestPage-len(v.text))]...)
	return len(piece), nil
}

// settle lets go of a page's text, which has ended.
func (p *Proxy) settle(v *visit) {
	p.inlineOf(v)
	v.mu.Lock()
	defer v.mu.Unlock()
	v.text = nil
}

// inlineOf returns the scripts of a visit. Their texts are kept apart, so that visits share them.
func (p *Proxy) inlineOf(v *visit) (scripts []field.Source) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.text != nil {
		at, passed := pen{1, 1}, 0
		v.scripts = nil
		for _, span := range inlineScripts(v.text) {
			at.pass(strings.TrimPrefix(string(v.text[passed:span[0]]), "\uFEFF"))
			script := field.NewInline(string(v.text[span[0]:span[1]]))
			p.inline.keep(script)
			script.Text, script.Inline = "", &field.Inline{Page: v.page, Line: at.line, Column: at.column}
			v.scripts, passed = append(v.scripts, script), span[0]
		}
	}
	for _, script := range v.scripts {
		if script.Text = p.inline.text(script.Hash); script.Text != "" {
			scripts = append(scripts, script)
		}
	}
	return scripts
}

// texts holds inline scripts by hash. Many pages have one that is new each time, so it drops those that have not been seen for a while.
type texts struct {
	mu            sync.Mutex
	recent, older map[string]string
	size          int
}

func (t *texts) keep(script field.Source) {
	const mostRecent = 32 << 20
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.recent == nil || t.size > mostRecent {
		t.recent, t.older, t.size = map[string]string{}, t.recent, 0
	}
	if t.recent[script.Hash] == "" {
		t.recent[script.Hash], t.size = script.Text, t.size+len(script.Text)+len(script.Hash)
	}
}

func (t *texts) text(hash string) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if text := t.recent[hash]; text != "" {
		return text
	}
	return t.older[hash]
}

// placeInline moves the frames that are in a page into its scripts.
func placeInline(report *field.Report, scripts []field.Source) {
	for i, frame := range report.Frames {
		for _, script := range scripts {
			from, to := script.Inline, pen{script.Inline.Line, script.Inline.Column}
			to.pass(script.Text)
			isAfter := func(line, column int) bool { return frame.Line > line || frame.Line == line && frame.Column >= column }
			if frame.File != from.Page || !isAfter(from.Line, from.Column) || isAfter(to.line, to.column) {
				continue
			}
			if report.Frames[i].File, report.Frames[i].Line = script.Name, frame.Line-from.Line+1; frame.Line == from.Line {
				report.Frames[i].Column -= from.Column - 1
			}
		}
	}
}
