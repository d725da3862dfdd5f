package dom

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/css"
	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/selector"
)

// The global CSS object.

func init() { definitions = append(definitions, (*Window).defineCSS) }

func (w *Window) defineCSS() {
	w.IDL.Lazy("CSS", func() goja.Value {
		namespace := w.vm.NewObject()
		define := func(name string, call func(idl.Args) any) {
			idl.Must(namespace.Set(name, w.realm.NewFunction(name, 1, func(c goja.FunctionCall) goja.Value {
				return w.IDL.Value(call(idl.Args{Values: c.Arguments}))
			})))
		}
		define("escape", func(a idl.Args) any { return escapeIdentifier(a.String(0)) })
		define("supports", func(a idl.Args) any {
			if a.Has(1) {
				return css.Supports(a.String(0), a.String(1))
			}
			return supports(a.String(0))
		})
		for _, name := range strings.Fields("registerProperty number percent px em rem deg ms s") {
			define(name, func(idl.Args) any {
				w.IDL.Unsupported("CSS." + name)
				return nil
			})
		}
		return namespace
	})
}

var declarationStart = regexp.MustCompile(`^([-\w]+)\s*:`)

// supports evaluates the condition of an @supports rule.
func supports(condition string) bool {
	condition = strings.TrimSpace(condition)
	if parts := declarationStart.FindStringSubmatch(condition); parts != nil {
		return css.Supports(parts[1], condition[len(parts[0]):])
	}
	first, rest := css.Until(condition, " ")
	operator, rest := css.Until(strings.TrimSpace(rest), " ")
	switch {
	case first == "not":
		return !supports(operator)
	case operator == "and":
		return supports(first) && supports(rest)
	case operator == "or":
		return supports(first) || supports(rest)
	case strings.HasPrefix(first, "selector("):
		_, err := selector.Parse(strings.TrimSuffix(strings.TrimPrefix(first, "selector("), ")"))
		return err == nil
	}
	return strings.HasPrefix(first, "(") && supports(strings.TrimSuffix(first[1:], ")"))
}

func escapeIdentifier(text string) string {
	var escaped strings.Builder
	for at, r := range text {
		isDigit := '0' <= r && r <= '9'
		switch {
		case r == 0:
			escaped.WriteRune('\ufffd')
		case r < ' ' || r == 0x7f || isDigit && (at == 0 || at == 1 && text[0] == '-'):
			fmt.Fprintf(&escaped, `\%x `, r)
		case r >= 0x80 || isDigit || r == '_' || 'a' <= r|0x20 && r|0x20 <= 'z' || r == '-' && text != "-":
			escaped.WriteRune(r)
		default:
			escaped.WriteString(`\` + string(r))
		}
	}
	return escaped.String()
}
