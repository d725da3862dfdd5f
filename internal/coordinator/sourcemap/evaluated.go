package sourcemap

import (
	"net/url"
	"path"
	"strings"

	"github.com/dop251/goja/ast"

	engine "github.com/retake-debugger/retake/internal/coordinator/js/syntax"
	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A bundler's development build hands each module to eval, as a string with a name and a map of its own.

// Evaluated returns the script that a text given to eval stands for. Its Path is the name that the
// text gives itself in a comment, and it has a Name only if the text is one of the user's modules.
func Evaluated(text string) Script {
	const marker = "//# sourceURL="
	script := Script{Text: text}
	at := strings.LastIndex(text, marker)
	if at < 0 {
		return script
	}
	line, _, _ := strings.Cut(text[at+len(marker):], "\n")
	if line = strings.TrimSpace(line); strings.ContainsAny(line, "\"' \t") {
		return script
	}
	script.Path = line
	if address, err := url.Parse(line); err == nil && isUsers(address.Path) && strings.HasPrefix(Address(text), "data:") {
		script.Name = path.Clean("/" + address.Path)[1:] + " (as built)"
	}
	return script
}

// evaluatedMaps returns the maps of the modules that a script holds as strings.
func evaluatedMaps(holder Script, load Loader) (maps []*Map) {
	if !strings.Contains(holder.Text, `\n//# sourceMappingURL=data:`) {
		return nil
	}
	tree, err := syntax.Parse(holder.Text)
	if err != nil {
		return nil
	}
	engine.Walk(tree.Program, func(node ast.Node) bool {
		if literal, is := node.(*ast.StringLiteral); is {
			module := Evaluated(literal.Value.String())
			if found := Find(module, load); found != nil {
				// What the bundler has added is in no other file.
				found.Originals, found.script = append(found.Originals, Original{module.Name, module.Text}), holder
				maps = append(maps, found)
			}
		}
		return true
	})
	return maps
}
