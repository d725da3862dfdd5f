package highlight

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

// tokens returns each line's coloured pieces as CLASS:TEXT, cutting the text as a browser would.
func tokens(t *testing.T, name, text string) (all [][]string) {
	result, err := Text(t.Context(), name, text)
	if err != nil {
		t.Fatal(err)
	}
	for number, line := range strings.Split(text, "\n") {
		rest, found := utf16.Encode([]rune(line)), []string{}
		for span := range slices.Chunk(result.Lines[number], 2) {
			if class := result.Classes[span[1]]; class != "" && class != "punctuation" {
				found = append(found, class+":"+string(utf16.Decode(rest[:span[0]])))
			}
			rest = rest[span[0]:]
		}
		all = append(all, found)
	}
	return all
}

func TestSpansFitTheirLines(t *testing.T) {
	got := tokens(t, "a.js", "f('🥜', 12)\n/* one\ntwo */ return\n"+strings.Repeat("1+", longestLine)+"\nnull")
	want := [][]string{{"string:'🥜'", "number:12"}, {"comment:/* one"}, {"comment:two */", "keyword:return"}, {}, {"number:null"}}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAPageWithNoEndingIsHTML(t *testing.T) {
	if got := tokens(t, "orders", "<p>")[0]; !slices.Equal(got, []string{"tag:p"}) {
		t.Errorf("got %q", got)
	}
}
