// Package css holds declarations as Chromium's CSSOM does: it drops what is not valid, splits
// shorthands and writes values back in their normal form. It computes no style.
package css

import (
	_ "embed"
	"slices"
	"strings"
	"sync"
)

// propertiesText has a line for each property that Chromium knows, in one of three forms:
//
//	NAME = OTHER          an alias
//	NAME + LONGHAND…      a shorthand
//	NAME : <TYPE>… WORD…  a longhand, with the types and keywords that it takes alone.
//
// The type <many> says that it also takes lists, and <negative> that its numbers may be below zero.
//
//go:embed properties.txt
var propertiesText string

type property struct {
	name      string
	longhands []string
	takes     map[string]bool
	// shorthands are those that it is part of, widest first.
	shorthands []*property
}

type propertyTable struct {
	byName map[string]*property
	// keywords holds every word that some property takes.
	keywords map[string]bool
	// scriptNames maps what scripts call a property, such as backgroundColor, to its name.
	scriptNames map[string]string
	listed      []string
}

var table = sync.OnceValue(func() *propertyTable {
	t := &propertyTable{byName: map[string]*property{}, keywords: map[string]bool{}, scriptNames: map[string]string{}}
	aliases := map[string]string{}
	var shorthands []*property
	for line := range strings.Lines(propertiesText) {
		if line[0] == '#' {
			continue
		}
		words := strings.Fields(line)
		p := &property{name: words[0], takes: map[string]bool{}}
		t.byName[p.name] = p
		t.addScriptNames(p.name)
		switch words[1] {
		case "=":
			aliases[p.name] = words[2]
		case "+":
			p.longhands, shorthands = words[2:], append(shorthands, p)
		default:
			for _, word := range words[2:] {
				p.takes[word], t.keywords[word] = true, true
			}
		}
	}
	// The table has the parts of a border side by side, and Chromium sets them kind by kind.
	t.byName["border"].longhands = slices.Concat(t.byName["border-width"].longhands, t.byName["border-style"].longhands,
		t.byName["border-color"].longhands, t.byName["border-image"].longhands)
	for alias, name := range aliases {
		t.byName[alias] = t.byName[name]
	}
	slices.SortStableFunc(shorthands, func(a, b *property) int { return len(b.longhands) - len(a.longhands) })
	for _, shorthand := range shorthands {
		for _, name := range shorthand.longhands {
			if t.byName[name] == nil { // Chromium has longhands that scripts cannot name
				t.byName[name] = &property{name: name}
			}
			t.byName[name].shorthands = append(t.byName[name].shorthands, shorthand)
		}
	}
	slices.Sort(t.listed)
	return t
})

func (t *propertyTable) addScriptNames(name string) {
	var camel string
	for _, word := range strings.Split(strings.TrimPrefix(name, "-"), "-") {
		camel += strings.ToUpper(word[:1]) + word[1:]
	}
	listed := strings.ToLower(camel[:1]) + camel[1:]
	t.scriptNames[name], t.scriptNames[listed], t.listed = name, name, append(t.listed, listed)
	if strings.HasPrefix(name, "-webkit-") {
		t.scriptNames[camel] = name
	}
}

// FromScriptName returns the property that a member of a style object stands for, or "".
func FromScriptName(member string) string { return table().scriptNames[member] }

// ScriptNames returns the members that a style object lists. The slice is shared.
func ScriptNames() []string { return table().listed }

func isCustom(name string) bool { return strings.HasPrefix(name, "--") && len(name) > 2 }

// lookup returns nil for a property that Chromium does not know.
func lookup(name string) *property {
	if isCustom(name) {
		return &property{name: name}
	}
	return table().byName[strings.ToLower(name)]
}

// Longhands returns the properties that setting one sets.
func Longhands(name string) []string {
	switch p := lookup(name); {
	case p == nil:
		return nil
	case p.longhands == nil:
		return []string{p.name}
	default:
		return p.longhands
	}
}
