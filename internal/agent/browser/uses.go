package browser

import (
	"bytes"
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
)

// What a page does with another frame's window can be logged only if it gets a view of it. But nothing
// can stand in for `top` or `window[0]`, and a view does not equal them. So the agent asks what the
// page's code does with windows, and hands out real ones where a view would show. windows.ts is the other end.

// How far a site's code goes with a window that the agent cannot stand in for.
type hold int

const (
	// keeps means that it may compare the window with one that it got in another way.
	keeps hold = iota + 1
	// comparesDocuments means that it does so with the window's document too.
	comparesDocuments
)

type holds struct {
	Top     hold `json:"top"`
	Indexed hold `json:"indexed"`
}

type windowUse struct {
	holds
	// Use is what one expression does with its window: "reads" a member at once, "compares" it, or "keeps" it.
	Use string `json:"use"`
}

const (
	operand = `[\w$.]+`
	// near is how many bytes on each side of a word are looked at.
	near = 60
)

var (
	ownerBefore   = regexp.MustCompile(`(` + operand + `)\??\.$`)
	comparedWith  = regexp.MustCompile(`([\w$.]*|['"\])])\s*[!=]==?\s*$`)
	comparedTo    = regexp.MustCompile(`^\s*[!=]==?\s*(-?[\w$.]*['"]?)`)
	ownWindow     = regexp.MustCompile(`^(window|self|globalThis|this|window\.self|window\.window)$`)
	neverAWindow  = regexp.MustCompile(`^(-?\d.*|['"]|null|undefined|void|.*\.top)$`)
	memberAfter   = regexp.MustCompile(`^\s*(\??\.\s*[\w$#]|\?\.\[|\[)`)
	assigned      = regexp.MustCompile(`(=|\|\||\?\?|return|\bis\(.*)\s*$`)
	endOfOperand  = regexp.MustCompile(`^\s*([;,)}\n]|$)`)
	indexedWindow = regexp.MustCompile(`^\[\d+\]`)
)

// words calls visit with what stands before and after each use of a name.
func words(source []byte, name string, visit func(before, after string)) {
	isLetter := func(at int) bool {
		if at < 0 || at >= len(source) {
			return false
		}
		letter := source[at]
		return letter|0x20 >= 'a' && letter|0x20 <= 'z' || letter >= '0' && letter <= '9' || strings.IndexByte("_$-'\"", letter) >= 0
	}
	for at := 0; ; at += len(name) {
		next := bytes.Index(source[at:], []byte(name))
		if next < 0 {
			return
		}
		at += next
		if end := at + len(name); !isLetter(at-1) && !isLetter(end) {
			visit(string(source[max(0, at-near):at]), string(source[end:min(len(source), end+near)]))
		}
	}
}

// cutOwner takes `a.b.` off the end of the text before a word.
func cutOwner(before string) (rest, owner string) {
	if match := ownerBefore.FindStringSubmatch(before); match != nil {
		return before[:len(before)-len(match[0])], match[1]
	}
	return before, ""
}

// otherOperand returns what an expression is compared with, if it is.
func otherOperand(before, after string) (other string, compared bool) {
	if match := comparedTo.FindStringSubmatch(after); match != nil {
		return match[1], true
	}
	if match := comparedWith.FindStringSubmatch(before); match != nil && !memberAfter.MatchString(after) {
		return match[1], true
	}
	return "", false
}

// holdOf judges one mention of a window. isSure says that it can be nothing else, such as a variable of that name.
func holdOf(before, after, owner string, isSure bool) hold {
	if rest, ok := strings.CutPrefix(after, ".document"); ok {
		if _, compared := otherOperand(before, rest); compared {
			return comparesDocuments
		}
	}
	if other, compared := otherOperand(before, after); compared {
		if other == owner && owner != "" || ownWindow.MatchString(other) || neverAWindow.MatchString(other) {
			return 0
		}
		return keeps
	}
	if isSure && !memberAfter.MatchString(after) || owner == "" && assigned.MatchString(before) && endOfOperand.MatchString(after) {
		return keeps
	}
	return 0
}

// findHolds reads a script or page as text, so it errs towards finding too much.
func findHolds(source []byte) (found holds) {
	words(source, "top", func(before, after string) {
		before, owner := cutOwner(before)
		found.Top = max(found.Top, holdOf(before, after, owner, owner != "this" && ownWindow.MatchString(owner)))
	})
	for _, name := range []string{"window", "self"} {
		words(source, name, func(before, after string) {
			if index := indexedWindow.FindString(after); index != "" {
				found.Indexed = max(found.Indexed, holdOf(before, after[len(index):], name, true))
			}
		})
	}
	return found
}

func (r *resource) holds() holds {
	if !r.isComplete() {
		return findHolds(r.bytes())
	}
	r.scan.Do(func() { r.found = findHolds(r.bytes()) })
	return r.found
}

// offsetOf takes a line and a column of a stack trace, in the text that the browser was sent.
func (r *resource) offsetOf(line, column int) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	start := len(r.content) - len(bytes.TrimPrefix(r.content, []byte(byteOrderMark)))
	for ; line > 1; line-- {
		end := bytes.IndexByte(r.content[start:], '\n')
		if end < 0 {
			return len(r.content)
		}
		start += end + 1
	}
	for at, letter := range string(r.content[start:]) {
		if start+at == r.addedAt {
			column -= r.added
		}
		if column <= 1 {
			return start + at
		}
		column -= utf16.RuneLen(letter)
	}
	return len(r.content)
}

// useAt says what is done with the first value of that name in a text. A stack trace may point at the start of the statement.
func useAt(source []byte, at int, name string) (use string) {
	start := max(0, at-near)
	found := bytes.Index(source[at:min(len(source), at+2*near)], []byte(name))
	if found < 0 {
		return "keeps"
	}
	end := at + found + len(name)
	before, _ := cutOwner(string(source[start : at+found]))
	after := strings.TrimPrefix(string(source[end:min(len(source), end+near)]), "]")
	if memberAfter.MatchString(after) {
		return "reads"
	}
	if _, compared := otherOperand(before, after); compared {
		return "compares"
	}
	return "keeps"
}

// servedPage returns a page that a tab shows, whether or not it has claimed it yet.
func (a *Agent) servedPage(page string) *resource {
	if served := a.site.page(page); served != nil {
		return served
	}
	a.mu.Lock()
	tabs := slices.Collect(maps.Values(a.tabs))
	a.mu.Unlock()
	for _, t := range tabs {
		t.mu.Lock()
		name, served := t.page, t.served
		t.mu.Unlock()
		if name == page {
			return served
		}
	}
	return nil
}

var stackPlace = regexp.MustCompile(`^([^#]*)(?:#.*)?:(\d+):(\d+)$`)

// windowUse takes the page's name, the place of an expression in a stack trace, and the property that it reads.
func (a *Agent) windowUse(query url.Values) (use windowUse) {
	use.Use = "keeps"
	add := func(source *resource) {
		found := source.holds()
		use.Top, use.Indexed = max(use.Top, found.Top), max(use.Indexed, found.Indexed)
	}
	page := a.servedPage(query.Get("page"))
	if page != nil {
		add(page)
	}
	a.site.files.Range(func(_, file any) bool {
		if file := file.(*resource); file.isScript {
			add(file)
		}
		return true
	})
	name := query.Get("use")
	if name == "" {
		return use
	}
	var source *resource
	place := stackPlace.FindStringSubmatch(query.Get("at"))
	if place != nil && page != nil && (place[1] == page.url.String() || place[1] == SrcdocURL) {
		source = page
	} else if place != nil {
		source = a.site.file(place[1])
	}
	if source == nil {
		// Code from elsewhere, such as an advertiser's, is the likeliest to climb to the top.
		use.Top = max(use.Top, keeps)
		return use
	}
	line, _ := strconv.Atoi(place[2])
	column, _ := strconv.Atoi(place[3])
	at := source.offsetOf(line, column)
	use.Use = useAt(source.bytes(), at, name)
	return use
}

func (a *Agent) serveWindowUse(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(a.windowUse(r.URL.Query())) // A page that has gone needs no answer.
}
