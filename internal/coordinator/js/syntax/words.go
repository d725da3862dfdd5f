package syntax

import (
	"slices"
	"strings"
	"unicode"
)

var reserved = strings.Fields(`break case catch class const continue debugger default delete do else enum
	export extends false finally for function if import in instanceof new null return super switch this throw
	true try typeof var void while with`)

// IsReserved reports whether word can never name a variable.
func IsReserved(word string) bool { return slices.Contains(reserved, word) }

// IsNamePart reports whether char can be in an identifier.
func IsNamePart(char rune) bool {
	return char == '$' || char == '_' || unicode.IsLetter(char) || unicode.IsDigit(char) ||
		char > unicode.MaxASCII && (char == '\u200c' || char == '\u200d' || unicode.In(char, unicode.Mn, unicode.Mc, unicode.Nl, unicode.Pc))
}

// IsName reports whether text is an identifier or a reserved word.
func IsName(text string) bool {
	return text != "" && !unicode.IsDigit(rune(text[0])) && strings.TrimFunc(text, IsNamePart) == ""
}
