package resp

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Command is one request.
type Command struct {
	// Name is in upper case. It is empty for a blank request, which Redis does not answer.
	Name string
	Args []string
	// Raw is the command as it was on the wire. NewCommand leaves it nil.
	Raw []byte
	// Malformed marks bytes that are not a command. Redis answers with an error and hangs up.
	Malformed bool

	traits traits
}

// NewCommand makes a command from its words.
func NewCommand(words ...string) Command {
	if len(words) == 0 {
		return Command{}
	}
	command, found := known[words[0]]
	if !found {
		name := strings.ToUpper(words[0])
		command = Command{Name: name, traits: known[name].traits}
	}
	command.Args = words[1:]
	return command
}

// inlineWord matches a word of a command typed as a line, which may be quoted.
var inlineWord = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'[^']*'|\S+`)

// ParseLine reads a command as it is typed at redis-cli.
func ParseLine(line string) Command { return NewCommand(SplitLine(line)...) }

// SplitLine cuts a typed line into its words.
func SplitLine(line string) []string {
	words := inlineWord.FindAllString(line, -1)
	for i, word := range words {
		if len(word) > 1 && word[0] == '\'' {
			words[i] = strings.Trim(word, "'")
		} else if plain, err := strconv.Unquote(word); err == nil && word[0] == '"' {
			words[i] = plain
		}
	}
	return words
}

// parseCommand reads what a Splitter has found to be a whole command.
func parseCommand(raw []byte) Command {
	text := string(raw)
	var words []string
	if raw[0] == '*' {
		count, at := header(raw)
		words = make([]string, max(count, 0))
		for i := range words {
			size, length := header(raw[at:])
			words[i], at = text[at+length:at+length+size], at+length+size+2
		}
	} else {
		words = SplitLine(text)
	}
	command := NewCommand(words...)
	// A name that is empty gets an error, where a blank request gets nothing.
	if command.Raw = raw; command.Name == "" && len(words) > 0 {
		command.Name = `""`
	}
	return command
}

// Words returns the name followed by the arguments.
func (c Command) Words() []string { return append([]string{c.Name}, c.Args...) }

// Arg returns the ith argument, or "".
func (c Command) Arg(i int) string {
	if i < 0 || i >= len(c.Args) {
		return ""
	}
	return c.Args[i]
}

// Is reports whether the command has one of the names.
func (c Command) Is(names ...string) bool { return slices.Contains(names, c.Name) }

// Sub returns the first argument in upper case, as the name of a subcommand.
func (c Command) Sub() string { return strings.ToUpper(c.Arg(0)) }

// Option returns the index of the first argument, from index from on, that is the keyword; or -1.
func (c Command) Option(keyword string, from int) int {
	for i := from; i < len(c.Args); i++ {
		if strings.EqualFold(c.Args[i], keyword) {
			return i
		}
	}
	return -1
}

// passwords returns the indexes of the arguments that are passwords, in order.
func (c Command) passwords() []int {
	if !c.has(aboutServer) && c.Name != "MIGRATE" {
		return nil
	}
	var found []int
	for i, arg := range c.Args {
		before, twoBefore := c.Arg(i-1), c.Arg(i-2)
		var secret bool
		switch c.Name {
		case "AUTH":
			secret = i == len(c.Args)-1
		case "HELLO":
			secret = strings.EqualFold(twoBefore, "AUTH")
		case "MIGRATE":
			secret = strings.EqualFold(before, "AUTH") || strings.EqualFold(twoBefore, "AUTH2")
		case "CONFIG":
			secret = c.Sub() == "SET" && (strings.EqualFold(before, "requirepass") || strings.EqualFold(before, "masterauth"))
		case "ACL":
			secret = strings.HasPrefix(arg, ">") || strings.HasPrefix(arg, "<")
		default:
			return nil
		}
		if secret {
			found = append(found, i)
		}
	}
	return found
}

// Masked returns the command with stars in place of its passwords. Raw keeps its length, since
// hosts are linked by byte offsets.
func (c Command) Masked() Command {
	passwords := c.passwords()
	if passwords == nil {
		return c
	}
	c.Args, c.Raw = slices.Clone(c.Args), slices.Clone(c.Raw)
	for _, i := range passwords {
		stars := strings.Repeat("*", len(c.Args[i]))
		if at := c.offsetOf(i); at >= 0 {
			copy(c.Raw[at:], stars)
		}
		c.Args[i] = stars
	}
	return c
}

// offsetOf returns where an argument stands in Raw, or -1.
func (c Command) offsetOf(arg int) int {
	if !bytes.HasPrefix(c.Raw, []byte("*")) {
		return bytes.LastIndex(c.Raw, []byte(c.Args[arg]))
	}
	_, at := header(c.Raw)
	for range 1 + arg {
		size, length := header(c.Raw[at:])
		at += length + size + 2
	}
	_, length := header(c.Raw[at:])
	return at + length
}

// Credentials returns the user and password with which the command logs in, if it does.
func (c Command) Credentials() (user, password string, ok bool) {
	passwords := c.passwords()
	if !c.Is("AUTH", "HELLO") || passwords == nil {
		return "", "", false
	}
	return c.Arg(passwords[0] - 1), c.Args[passwords[0]], true
}

// String names the command and what it acts on, as in "RPUSH tips". It never shows a value.
func (c Command) String() string {
	subjects := c.Keys()
	if len(subjects) == 1 && c.IsPlain() && c.Name != "OBJECT" && c.Name != "XINFO" { // The proxy names every command.
		return c.Name + " " + Printable(subjects[0])
	}
	words := []string{c.Name}
	switch {
	case c.Malformed:
		return "(malformed)"
	case c.Name == "":
		return "(blank)"
	case c.IsSubscription():
		subjects = c.Args
	case c.Is("PUBLISH", "SPUBLISH", "SELECT", "KEYS"):
		subjects = c.Args[:min(len(c.Args), 1)]
	case c.Is("CLIENT", "CONFIG", "SCRIPT", "FUNCTION", "XGROUP", "XINFO", "OBJECT", "MEMORY", "ACL", "CLUSTER", "PUBSUB"):
		words = append(words, c.Sub())
	}
	const shown = 3
	words = append(words, subjects[:min(len(subjects), shown)]...)
	for i, word := range words {
		words[i] = Printable(word)
	}
	if len(subjects) > shown {
		words = append(words, "…")
	}
	return strings.Join(words, " ")
}

// Printable shortens a key, and quotes it if it holds anything but visible text.
func Printable(key string) string {
	const longest = 80
	if len(key) > longest {
		key = strings.ToValidUTF8(key[:longest], "") + "…"
	}
	if key == "" || !utf8.ValidString(key) || strings.ContainsFunc(key, isUnseen) {
		return strconv.Quote(key)
	}
	return key
}

func isUnseen(r rune) bool { return (r < ' ' || r > '~') && !unicode.IsPrint(r) }
