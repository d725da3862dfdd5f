package sourcemap

import (
	"cmp"
	"encoding/json"
	"errors"
	"strings"
)

// A position counts from 0.
type position struct{ line, column int }

func (p position) compare(other position) int {
	return cmp.Or(cmp.Compare(p.line, other.line), cmp.Compare(p.column, other.column))
}

// A segment starts a stretch of the script. file is -1 for code that nobody wrote.
type segment struct {
	generated, original position
	file                int
}

type stored struct {
	SourceRoot     string
	Sources        []string
	SourcesContent []string
	Mappings       string
	Sections       []struct {
		Offset struct{ Line, Column int }
		Map    json.RawMessage
	}
}

var errMappings = errors.New("malformed mappings")

// add reads a map, or one section of a map, that was found at location.
func (m *Map) add(content []byte, start position, location string, load Loader) error {
	var file stored
	if err := json.Unmarshal(content, &file); err != nil {
		return err
	}
	for _, section := range file.Sections {
		if err := m.add(section.Map, position{section.Offset.Line, section.Offset.Column}, location, load); err != nil {
			return err
		}
	}
	first := len(m.Originals)
	for i, source := range file.Sources {
		if file.SourceRoot != "" {
			source = strings.TrimSuffix(file.SourceRoot, "/") + "/" + source
		}
		path := resolve(location, source)
		original := Original{Name: m.nameOf(path)}
		if i < len(file.SourcesContent) {
			original.Text = file.SourcesContent[i]
		}
		if original.Text == "" {
			original.Text = string(load(path))
		}
		m.Originals = append(m.Originals, original)
	}
	return m.addMappings(file.Mappings, start, first)
}

func (m *Map) addMappings(mappings string, start position, firstFile int) error {
	// Each field is stored as a difference from the one before.
	current := segment{generated: start, file: firstFile}
	for line := range strings.SplitSeq(mappings, ";") {
		for text := range strings.SplitSeq(line, ",") {
			fields, count := numbers(text)
			if count < 0 {
				return errMappings
			}
			current.generated.column += fields[0]
			current.file += fields[1]
			current.original.line += fields[2]
			current.original.column += fields[3]
			switch {
			case count == 1:
				m.segments = append(m.segments, segment{generated: current.generated, file: -1})
			case count > 1 && (current.file < firstFile || current.file >= len(m.Originals)):
				return errMappings
			case count > 1:
				m.segments = append(m.segments, current)
			}
		}
		current.generated = position{line: current.generated.line + 1}
	}
	return nil
}

// numbers decodes base64 VLQs. count is negative if text is not up to five of them.
func numbers(text string) (fields [5]int, count int) {
	const digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	value, shift := 0, 0
	for i := range len(text) {
		digit := strings.IndexByte(digits, text[i])
		if digit < 0 || count == len(fields) || shift > 30 {
			return fields, -1
		}
		value |= digit & 31 << shift
		if shift += 5; digit < 32 {
			fields[count] = (value >> 1) * (1 - value&1*2)
			value, shift, count = 0, 0, count+1
		}
	}
	return fields, count
}
