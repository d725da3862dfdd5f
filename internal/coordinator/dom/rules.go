package dom

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/css"
	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/selector"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// A rule is the state of a CSSRule.
type rule struct {
	idl.Bound
	sheet  *sheet
	parent *rule
	// keyword is an at-rule's, such as "media", and empty for a style rule.
	keyword, prelude, body string
	isStatement            bool
	// style and children are made from body when they are first needed.
	style       *style
	styleObject *goja.Object
	children    *ruleList
}

// A ruleList is the state of a CSSRuleList.
type ruleList struct {
	idl.Bound
	sheet  *sheet
	parent *rule
	rules  []*rule
}

// ruleTypes has the at-rules that Chromium keeps, with their `type`.
var ruleTypes = map[string]int{
	"": 1, "import": 3, "media": 4, "font-face": 5, "page": 6, "keyframes": 7, "-webkit-keyframes": 7, "namespace": 10,
	"counter-style": 11, "supports": 12, "font-feature-values": 14,
	"layer": 0, "container": 0, "property": 0, "scope": 0, "starting-style": 0, "view-transition": 0, "position-try": 0,
}

var atKeyword = regexp.MustCompile(`^@([-\w]+)\s*`)

// next reads the rule that text starts with. It is nil if that is not valid.
func (l *ruleList) next(text string) (read *rule, rest string) {
	read, stops := &rule{sheet: l.sheet, parent: l.parent}, "{"
	if parts := atKeyword.FindStringSubmatch(text); parts != nil {
		read.keyword, text, stops = tree.Lower(parts[1]), text[len(parts[0]):], "{;"
	}
	read.prelude, rest = css.Until(text, stops)
	read.prelude = tree.Collapse(read.prelude)
	_, valid := ruleTypes[read.keyword]
	if read.keyword == "" {
		_, err := selector.Parse(read.prelude)
		valid = err == nil && rest != ""
	}
	if read.isStatement = !strings.HasPrefix(rest, "{"); !read.isStatement {
		read.body, rest = css.Until(rest[1:], "}")
	}
	if rest = css.SkipBlank(rest[min(1, len(rest)):]); !valid {
		return nil, rest
	}
	return read, rest
}

func (l *ruleList) parse(text string) {
	l.rules = nil
	for text = css.SkipBlank(text); text != ""; {
		var read *rule
		if read, text = l.next(text); read != nil && (read.keyword != "import" || !slices.ContainsFunc(l.rules, endsImports)) {
			l.rules = append(l.rules, read)
		}
	}
}

func endsImports(r *rule) bool {
	return r.keyword != "import" && (r.keyword != "layer" || !r.isStatement)
}

// source writes the rules for a browser to read, as they were written unless a script has changed them.
func (l *ruleList) source() string {
	var text strings.Builder
	for _, r := range l.rules {
		body := r.body
		if r.children != nil {
			body = r.children.source()
		} else if r.style != nil {
			body = r.style.block.String()
		}
		if body == "" && r.keyword != "" {
			text.WriteString(r.head() + ";\n")
		} else {
			text.WriteString(r.head() + " {" + body + "}\n")
		}
	}
	return text.String()
}

func (r *rule) head() string {
	if r.keyword == "" {
		return selector.Format(r.prelude)
	}
	return strings.TrimSpace("@" + r.keyword + " " + r.condition())
}

var tightColon = regexp.MustCompile(`\(\s*([-\w]+)\s*:\s*`)

func (r *rule) condition() string {
	if r.keyword == "supports" {
		return r.prelude
	}
	return tightColon.ReplaceAllString(r.prelude, "($1: ")
}

func (r *rule) declarations() *style {
	if r.style == nil {
		r.style = &style{rule: r, block: css.Parse(r.body, false)}
	}
	return r.style
}

func (r *rule) inner() *ruleList {
	if r.children == nil {
		r.children = &ruleList{sheet: r.sheet, parent: r}
		r.children.parse(r.body)
	}
	return r.children
}

// interfaceName returns Chromium's interface for the rule, so that a member which is not modelled fails by name.
func (r *rule) interfaceName() string {
	switch keyword := strings.TrimPrefix(r.keyword, "-webkit-"); {
	case keyword == "":
		return "CSSStyleRule"
	case keyword == "layer" && r.isStatement:
		return "CSSLayerStatementRule"
	case keyword == "layer":
		return "CSSLayerBlockRule"
	default:
		name := "CSS"
		for word := range strings.SplitSeq(keyword, "-") {
			name += strings.ToUpper(word[:1]) + word[1:]
		}
		return name + "Rule"
	}
}

func (r *rule) text() string {
	switch r.keyword {
	case "", "font-face":
		return r.head() + " { " + strings.TrimLeft(r.declarations().block.String()+" }", " ")
	case "media", "supports", "container":
		text := r.head() + " {\n"
		for _, child := range r.inner().rules {
			text += "  " + child.text() + "\n"
		}
		return text + "}"
	}
	return strings.TrimSpace((&ruleList{rules: []*rule{r}}).source())
}

func (w *Window) wrapRule(r *rule) *rule {
	if r != nil && r.Object == nil {
		w.IDL.New(r.interfaceName(), r)
	}
	return r
}

func (w *Window) wrapRules(l *ruleList) *ruleList {
	if l.Object == nil {
		w.IDL.NewExotic("CSSRuleList", l, idl.Exotic{Length: func() int { return len(l.rules) }, Item: func(index int) any { return w.wrapRule(l.rules[index]) }})
	}
	return l
}

func (w *Window) insertRule(l *ruleList, text string, index int) int {
	if index > len(l.rules) {
		w.IDL.Throw("IndexSizeError", fmt.Sprintf("The index provided (%d) is larger than the maximum index (%d).", index, len(l.rules)))
	}
	read, rest := l.next(css.SkipBlank(text))
	if read == nil || rest != "" {
		w.IDL.Throw("SyntaxError", "Failed to parse the rule '"+text+"'.")
	}
	l.rules, l.sheet.changed = slices.Insert(l.rules, index, read), true
	return index
}

func (w *Window) deleteRule(l *ruleList, index int) {
	if index >= len(l.rules) {
		w.IDL.Throw("IndexSizeError", fmt.Sprintf("The index provided (%d) is larger than the maximum index (%d).", index, len(l.rules)-1))
	}
	l.rules, l.sheet.changed = slices.Delete(l.rules, index, index+1), true
}

// ruleListMembers defines what sheets and the rules that hold others have in common.
func ruleListMembers[T any](w *Window, d idl.Definer[T], rulesOf func(T) *ruleList) {
	d.Get("cssRules", func(self T) any { return w.wrapRules(rulesOf(self)) })
	d.Method("insertRule", func(self T, a idl.Args) any { return w.insertRule(rulesOf(self), a.String(0), a.Unsigned(1)) })
	d.Action("deleteRule", func(self T, a idl.Args) { w.deleteRule(rulesOf(self), a.Unsigned(0)) })
}

func init() { definitions = append(definitions, (*Window).defineRules) }

func (w *Window) defineRules() {
	list := idl.For[*ruleList](w.IDL, "CSSRuleList")
	list.Iterable(false)
	list.Get("length", func(l *ruleList) any { return len(l.rules) })
	list.Method("item", func(l *ruleList, a idl.Args) any { return w.wrapRule(itemOf(l.rules, a.Unsigned(0))) })

	d := idl.For[*rule](w.IDL, "CSSRule")
	d.Get("type", func(r *rule) any { return ruleTypes[r.keyword] })
	d.Get("cssText", func(r *rule) any { return r.text() })
	d.Get("parentRule", func(r *rule) any { return r.parent })
	d.Get("parentStyleSheet", func(r *rule) any { return r.sheet })
	ruleListMembers(w, idl.For[*rule](w.IDL, "CSSGroupingRule"), (*rule).inner)
	idl.For[*rule](w.IDL, "CSSConditionRule").Get("conditionText", func(r *rule) any { return r.condition() })
	for _, name := range []string{"CSSKeyframesRule", "CSSLayerBlockRule"} {
		idl.For[*rule](w.IDL, name).Get("name", func(r *rule) any { return strings.Trim(r.prelude, `"'`) })
	}

	styled := idl.For[*rule](w.IDL, "CSSStyleRule")
	styled.Property("selectorText", func(r *rule) any { return r.head() }, func(r *rule, value goja.Value) {
		if _, err := selector.Parse(idl.String(value)); err == nil {
			r.prelude, r.sheet.changed = tree.Collapse(value.String()), true
		}
	})
	styled.Property("style", func(r *rule) any {
		if r.styleObject == nil {
			r.styleObject = w.newStyle(r.declarations())
		}
		return r.styleObject
	}, func(r *rule, value goja.Value) { w.setStyleText(r.declarations(), value) })
	styled.Get("cssRules", func(r *rule) any {
		if _, nested := css.Until(r.body, "{"); nested != "" {
			w.IDL.Unsupported("reading the rules nested in a style rule")
		}
		return w.wrapRules(&ruleList{sheet: r.sheet, parent: r})
	})
}
