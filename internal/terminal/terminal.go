// Package terminal keeps an app's text from acting on the user's terminal.
package terminal

import (
	"strconv"
	"strings"
	"unicode"
)

// Plain makes an app's text safe to print on one line of a terminal, and cuts it to most characters.
func Plain(text string, most int) string {
	var safe strings.Builder
	for _, r := range text {
		if most--; most < 0 {
			safe.WriteRune('…')
			break
		}
		if unicode.IsControl(r) {
			safe.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}
