package js

import (
	"errors"
	"regexp"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/js/syntax"
)

// syntaxError makes the exception for a source that does not compile, placed at the fault.
func (r *Realm) syntaxError(u *unit, text string, cause error) error {
	message, offset := cause.Error(), u.start
	if fault, ok := errors.AsType[*goja.CompilerSyntaxError](cause); ok {
		message, offset = u.wordSyntaxError(text, fault.Message, min(max(fault.Offset, 0), len(text)))
	}
	return r.Try(func() { panic(r.placedSyntaxError(u, offset, message)) })
}

func (r *Realm) placedSyntaxError(u *unit, offset int, message string) *goja.Object {
	thrown := r.NewError("SyntaxError", message)
	r.stacks.faults.set(thrown, new(r.frameAt(u, u.place(offset), "")))
	return thrown
}

// SyntaxErrorPlace returns where in its source the fault lies, for an error from compiling or linking.
func (r *Realm) SyntaxErrorPlace(thrown goja.Value) (Frame, bool) {
	if frame := r.stacks.faults.get(thrown); frame != nil {
		return *frame, true
	}
	return Frame{}, false
}

var syntaxTexts = map[string]string{
	"Unexpected token ILLEGAL":                                      "Invalid or unexpected token",
	"Unexpected token `":                                            "Unexpected template string",
	"Not a valid left-value expression":                             "Invalid left-hand side in assignment",
	"Delete of an unqualified identifier in strict mode":            "Delete of an unqualified identifier in strict mode.",
	"Octal literals are not allowed in strict mode":                 "Octal literals are not allowed in strict mode.",
	"Octal escape sequences are not allowed in strict mode":         "Octal escape sequences are not allowed in strict mode.",
	"Decimals with leading zeros are not allowed in strict mode":    "Decimals with leading zeros are not allowed in strict mode.",
	"Assignment to eval or arguments is not allowed in strict mode": "Unexpected eval or arguments in strict mode",
	"Already saw a default in switch":                               "More than one default clause in switch statement",
}

var endsInAwait = regexp.MustCompile(`(?:^|[^\w$.])(await\s+)$`)

// wordSyntaxError gives goja's message in V8's words. Node tells a module from a script by some of them.
func (u *unit) wordSyntaxError(text, message string, offset int) (string, int) {
	rest := text[offset:]
	word := rest[:len(rest)-len(strings.TrimLeftFunc(rest, syntax.IsNamePart))]
	unexpected := strings.HasPrefix(message, "Unexpected ")
	if known, ok := syntaxTexts[message]; ok {
		return known, offset
	}
	awaiting := endsInAwait.FindStringSubmatch(text[max(offset-80, 0):offset])
	switch token, isToken := strings.CutPrefix(message, "Unexpected token "); {
	case !unexpected || strings.HasSuffix(message, "'"):
	case word != "import" && awaiting == nil && syntax.EndsArgument(text, offset):
		return "missing ) after argument list", offset
	case offset >= u.start+len(u.source.Text):
		return "Unexpected end of input", offset
	case word == "import" && u.form != formModule:
		return "Cannot use import statement outside a module", offset
	case awaiting != nil && u.form != formModule:
		return "await is only valid in async functions and the top level bodies of modules", offset - len(awaiting[1])
	case word == "await" && u.form == formModule || awaiting != nil:
		return "Unexpected reserved word", offset
	case message == "Unexpected identifier":
		return message + " '" + word + "'", offset
	case message == "Unexpected reserved word" && word != "enum":
		return "Unexpected token '" + word + "'", offset
	case isToken:
		return "Unexpected token '" + token + "'", offset
	}
	return message, offset
}
