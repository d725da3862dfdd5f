package selector

import (
	"regexp"
	"strings"
)

var (
	// formatted finds the parts that Format rewrites. It matches escapes too, to pass over them.
	formatted      = regexp.MustCompile(`\\.|\[[^\]]*\]|\s*[>+~,]\s*|::?(?:before|after|first-line|first-letter)\b|:nth-[-a-z]+\([^)]*\)`)
	attributeValue = regexp.MustCompile(`=\s*(?:"([^"]*)"|'([^']*)'|([^\]\s]+))`)
)

// Format spaces and quotes a valid selector as selectorText does.
func Format(text string) string {
	return formatted.ReplaceAllStringFunc(text, func(part string) string {
		switch part = strings.TrimSpace(part); {
		case part == ",":
			return ", "
		case part[0] == '[':
			return attributeValue.ReplaceAllString(part, `="$1$2$3"`)
		case part[0] == '\\':
			return part
		case strings.HasPrefix(part, ":nth"):
			return strings.NewReplacer("(odd)", "(2n+1)", "(even)", "(2n)").Replace(part)
		case part[0] == ':':
			return "::" + strings.TrimLeft(part, ":")
		}
		return " " + part + " "
	})
}
