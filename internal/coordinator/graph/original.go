package graph

import (
	"regexp"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/sourcemap"
)

// position returns the line and column, in the file that ran, of an offset of Text.
func (s *Source) position(offset int) (line, column int) {
	line, bytes := s.Lines().Place(offset)
	if column = s.units.Between(offset-bytes+1, offset) + 1; line == 1 {
		column += s.ColumnOffset
	}
	return line + s.LineOffset, column
}

func (s *Source) original(offset int) (sourcemap.Place, bool) {
	if s.Lines(); s.sourceMap == nil || s.EvalLine > 0 {
		return sourcemap.Place{}, false
	}
	return s.sourceMap.Original(s.position(offset))
}

var installedName = regexp.MustCompile(`(^|/)(node_modules|bower_components|vendor|third[-_]party)/|\.min\.js$`)

// Installed reports whether the source's name says that it is somebody else's.
func (s *Source) Installed() bool { return s.isInstalled(s.Name) }

// Installed reports that of the file that the site's code was written in. Minified code that has
// no source map counts too, since it cannot be read, and so do the helpers that a compiler has added.
func (s *Site) Installed() bool {
	if s.Source == nil {
		return false
	}
	if original, mapped := s.Source.original(int(s.Offset)); mapped {
		return s.Source.isInstalled(original.File)
	}
	const longLine = 2000
	return s.Source.Installed() || s.Source.sourceMap != nil || len(s.Source.Text) > longLine*len(s.Source.Lines())
}

func (s *Source) isInstalled(name string) bool {
	installed, known := s.installed.Load(name)
	if !known {
		installed, _ = s.installed.LoadOrStore(name, installedName.MatchString(name))
	}
	return installed.(bool)
}

var (
	// minifiedWord matches strings and property names too, so that they are passed over.
	minifiedWord  = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|void 0|![01]\b|\.?[\w$]+`)
	identifier    = regexp.MustCompile(`^[A-Za-z_$][\w$]*`)
	leadingMember = regexp.MustCompile(`^\.[\w$]+`)
	keyword       = regexp.MustCompile(`^(var|let|const|if|else|for|while|do|return|function|class|new|typeof|void|delete|in|instanceof|throw|case|async|await|null)$`)
	shorthands    = map[string]string{"void 0": "undefined", "!0": "true", "!1": "false"}
)

// Written returns some text from around the site, such as its Name, with the variables named as the
// author named them, where a source map tells.
func (s *Site) Written(text string) string {
	const longest = 500
	if s.Source == nil || text == "" {
		return text
	}
	if _, mapped := s.Source.original(int(s.Offset)); !mapped {
		return text
	}
	text = text[:min(len(text), longest)]
	start := s.find(text)
	var written strings.Builder
	done := 0
	for _, span := range minifiedWord.FindAllStringIndex(text, -1) {
		if span[0] < done {
			continue
		}
		word := text[span[0]:span[1]]
		if long, has := shorthands[word]; has {
			word = long
		} else if start >= 0 && identifier.MatchString(word) && !keyword.MatchString(word) {
			var after string
			word, after = s.Source.originalName(start+span[0], word)
			// A compiler makes `total` into `exports.total`, and maps the whole to the one name.
			if member := "." + word; after != "" && repeats(member, text[span[1]:]) > repeats(member, after) {
				span[1] += len(member)
			}
		}
		written.WriteString(text[done:span[0]] + word)
		done = span[1]
	}
	return written.String() + text[done:]
}

// repeats counts the accesses of one member that a text starts with.
func repeats(member, text string) (count int) {
	for leadingMember.FindString(text[count*len(member):]) == member {
		count++
	}
	return count
}

// find returns the offset of a text that starts at the site, lies around it, or names the function there; or -1.
func (s *Site) find(text string) int {
	source, offset := s.Source.Text, int(s.Offset)
	if name, is := strings.CutPrefix(source[offset:], "function "); is && strings.HasPrefix(name, text+"(") {
		return offset + len("function ")
	}
	from := max(0, offset-len(text))
	if at := strings.LastIndex(source[from:min(len(source), offset+len(text))], text); at >= 0 {
		return from + at
	}
	return -1
}

// originalName returns the name that the one at an offset stands for, and the original text after it if that is known.
func (s *Source) originalName(offset int, name string) (original, after string) {
	at, mapped := s.original(offset)
	if !mapped || offset == 0 {
		return name, ""
	}
	// A map with no entry for this very name gives the place of an earlier word.
	if before, _ := s.original(offset - 1); before == at {
		return name, ""
	}
	text, _, offset := s.sourceMap.Text(at)
	if found := identifier.FindString(text[offset:]); found != "" && !keyword.MatchString(found) {
		return found, text[offset+len(found):]
	}
	return name, ""
}
