package tree

import (
	"regexp"
	"strconv"
	"strings"
)

// A node's name is its path from the nearest ancestor that has an id of its own, as in
//
//	#list > li.done:2~4 > input.toggle
//
// A step is a tag, a first class, the node's number among the siblings that share both, and its
// number among those that share the tag, if that differs. So a name outlives the addition of an
// unlike sibling, and a change of class. agent/browser/dom/names.ts is the twin of NameOf.

const (
	stepSeparator = " > "
	shadowStep    = "::shadow"
)

var stepPattern = regexp.MustCompile(`^([^.]+?)(?:\.([-\w]+))?(?::(\d+))?(?:~(\d+))?$`)

// plain reports whether a word can stand in a name without quoting.
func plain(word string) bool {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"
	return word != "" && strings.Trim(word, allowed) == ""
}

func (n *Node) firstClass() string {
	for class := range strings.FieldsFuncSeq(n.Attr("class"), IsSpace) {
		if plain(class) {
			return class
		}
	}
	return ""
}

func (n *Node) stepTag() string {
	switch {
	case n.Type != Element:
		return "(" + strconv.Itoa(int(n.Type)) + ")"
	case plain(n.Local):
		return n.Local
	}
	return "*"
}

// NameOf names a node that is in a document. It returns "" for any other.
func NameOf(n *Node) string {
	switch {
	case !n.connected:
		return ""
	case n.Type == Document:
		return "document"
	case n.Root != nil:
		return NameOf(n.Host) + stepSeparator + shadowStep
	}
	if id := n.Attr("id"); plain(id) && n.Owner.ByID(id) == n {
		return "#" + id
	}
	if n.Parent.Type == Document {
		return n.step()
	}
	return NameOf(n.Parent) + stepSeparator + n.step()
}

func (n *Node) step() string {
	step, class := n.stepTag(), n.firstClass()
	alike, sameTag := 1, 1
	for sibling := n.Prev; sibling != nil; sibling = sibling.Prev {
		if sibling.Type == n.Type && (sibling.Local == n.Local || sibling.stepTag() == step) {
			sameTag++
			if sibling.firstClass() == class {
				alike++
			}
		}
	}
	if class != "" {
		step += "." + class
	}
	if alike > 1 {
		step += ":" + strconv.Itoa(alike)
	}
	if sameTag != alike {
		step += "~" + strconv.Itoa(sameTag)
	}
	return step
}

// Counts holds how many child elements some nodes had in the recording, by the nodes' names.
type Counts map[string]int

// CountsFor takes a node's name, and the counts of its ancestors from its parent upwards, as text.
// A count may be followed by a colon and the Gist of the child that leads to the node.
func CountsFor(name, upwards string) Counts {
	counts := Counts{}
	for word := range strings.FieldsSeq(upwards) {
		end := strings.LastIndex(name, stepSeparator)
		if end < 0 {
			break
		}
		name = name[:end]
		count, _, _ := strings.Cut(word, ":")
		counts[name], _ = strconv.Atoi(count)
	}
	return counts
}

// Find returns the node of a document that has a name, or nil.
func (n *Node) Find(name string) *Node { return n.FindAmong(name, nil) }

// FindAmong is Find for a document that may differ from the one in which the name was given.
// Where a node has as many children as it had, their places count for more than their classes.
func (n *Node) FindAmong(name string, counts Counts) *Node {
	end := -len(stepSeparator)
	for step := range strings.SplitSeq(name, stepSeparator) {
		switch {
		case n == nil:
			return nil
		case step == "document" && n.Type == Document:
		case step == shadowStep:
			n = n.Shadow
		case strings.HasPrefix(step, "#"):
			n = n.ByID(step[1:])
		default:
			n = n.findStep(step, counts[name[:max(end, 0)]])
		}
		end += len(stepSeparator) + len(step)
	}
	return n
}

// findStep takes the number of child elements that n had, or 0 if that is not known.
func (n *Node) findStep(step string, had int) *Node {
	parts := stepPattern.FindStringSubmatch(step)
	if parts == nil {
		return nil
	}
	class := parts[2]
	alike, _ := strconv.Atoi(parts[3])
	alike = max(alike, 1)
	sameTag, _ := strconv.Atoi(parts[4])
	if sameTag == 0 {
		sameTag = alike
	}
	var byTag, byClass *Node
	elements, tags, classes := 0, 0, 0
	for child := n.First; child != nil && (byTag == nil || byTag != byClass); child = child.Next {
		if child.Type == Element {
			elements++
		}
		if child.stepTag() != parts[1] {
			continue
		}
		if tags++; tags == sameTag {
			byTag = child
		}
		if child.firstClass() != class {
			continue
		}
		if classes++; classes == alike {
			byClass = child
		}
	}
	// A class that one node has, where the one in its place has another, tells them apart: they have changed places.
	moved := class != "" && classes == 1 && byClass != nil && byTag != nil && byTag.firstClass() != ""
	if classes == 0 || elements == had && byTag != nil && !moved {
		return byTag
	}
	return byClass
}
