package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// The file is read node by node, rather than into a struct, so that every fault has its line and
// speaks of keys, not of Go types.

type lineError struct {
	line  int
	cause error
}

func (e *lineError) Error() string { return fmt.Sprintf("line %d: %v", e.line, e.cause) }

func at(node *yaml.Node, err error) error {
	if err == nil {
		return nil
	}
	return &lineError{node.Line, err}
}

func errorAt(node *yaml.Node, format string, args ...any) error {
	return at(node, fmt.Errorf(format, args...))
}

var (
	syntaxError = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
	oddSpace    = regexp.MustCompile(`(?m)^ *\t|^[ -]*(\w+:)?\x{a0}`)
)

// parse returns the top node of a file in UTF-8, or in UTF-16 with a byte-order mark.
func parse(data []byte) (*yaml.Node, error) {
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return nil, err
	}
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) || bytes.ContainsRune(line, 0) {
			return nil, &lineError{i + 1, errors.New("the text is not UTF-8; save the file as UTF-8")}
		}
	}
	var document, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	if err = decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, errors.New("the file is empty; it should list what to record under node, redis or web")
	}
	if err == nil {
		err = decoder.Decode(&second)
	}
	if errors.Is(err, io.EOF) || (err == nil && isEmpty(second.Content[0])) {
		return document.Content[0], nil
	}
	if err == nil {
		return nil, errorAt(&second, "a second document starts here; keep everything in one")
	}
	// The parser stumbles over these far from where they stand, and does not name them.
	if place := oddSpace.FindIndex(data); place != nil {
		line := bytes.Count(data[:place[0]], []byte("\n")) + 1
		return nil, &lineError{line, errors.New("this line has a tab or a non-breaking space where YAML needs plain spaces; replace it")}
	}
	if parts := syntaxError.FindStringSubmatch(err.Error()); parts != nil {
		line, _ := strconv.Atoi(parts[1]) // the parser leaves out the number of the first line
		err = &lineError{max(line, 1), fmt.Errorf("this is not YAML (%s); check quotes and colons, and indent with spaces", parts[2])}
	}
	return nil, err
}

// A reader takes a value from a node.
type reader func(*yaml.Node) error

type key struct {
	name string
	read reader
}

func isEmpty(node *yaml.Node) bool { return node.ShortTag() == "!!null" }

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

// readKeys reads a mapping that may have only the given keys. A key with no value counts as absent.
func readKeys(node *yaml.Node, what string, keys []key) error {
	return eachPair(node, what, func(name, value *yaml.Node) error {
		names := make([]string, len(keys))
		for i, known := range keys {
			switch {
			case known.name != name.Value:
				names[i] = known.name
			case isEmpty(value):
				return nil
			default:
				return known.read(value)
			}
		}
		return errorAt(name, "unknown key %q; the keys of %s are %s", name.Value, what, strings.Join(names, ", "))
	})
}

func eachPair(node *yaml.Node, what string, visit func(name, value *yaml.Node) error) error {
	if node.Kind != yaml.MappingNode {
		return errorAt(node, "%s should be lines of `key: value`, with a space after the colon", what)
	}
	lines := map[string]int{}
	for i := 0; i < len(node.Content); i += 2 {
		name, value := node.Content[i], resolve(node.Content[i+1])
		if line, repeated := lines[name.Value]; repeated {
			return errorAt(name, "%q is already set on line %d; keep one of the two", name.Value, line)
		}
		if name.ShortTag() == "!!merge" {
			return errorAt(name, "merging with << is not supported; write the keys out")
		}
		lines[name.Value] = name.Line
		if err := visit(name, value); err != nil {
			return err
		}
	}
	return nil
}

// each reads a list, or a single item written without its dash.
func each(read reader) reader {
	return func(node *yaml.Node) error {
		if node.Kind != yaml.SequenceNode {
			return read(node)
		}
		for _, item := range node.Content {
			if err := read(resolve(item)); err != nil {
				return err
			}
		}
		return nil
	}
}

// text reads a scalar as it was written, so that 007 and no stay what they are.
func text(use func(string) error) reader {
	return func(node *yaml.Node) error {
		if node.Kind != yaml.ScalarNode {
			return errorAt(node, "a single value belongs here; put it in quotes if it has brackets or a colon")
		}
		return at(node, use(node.Value))
	}
}
