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

// Find returns the node of a document that has a name, or nil.
func (n *Node) Find(name string) *Node {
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
			n = n.findStep(step)
		}
	}
	return n
}

func (n *Node) findStep(step string) (byTag *Node) {
	parts := stepPattern.FindStringSubmatch(step)
	if parts == nil {
		return nil
	}
	alike, _ := strconv.Atoi(parts[3])
	alike = max(alike, 1)
	sameTag, _ := strconv.Atoi(parts[4])
	if sameTag == 0 {
		sameTag = alike
	}
	classSeen := false
	for child := n.First; child != nil; child = child.Next {
		if child.stepTag() != parts[1] {
			continue
		}
		if sameTag--; sameTag == 0 {
			byTag = child
		}
		if child.firstClass() == parts[2] {
			classSeen = true
			if alike--; alike == 0 {
				return child
			}
		}
	}
	if classSeen {
		return nil // the class is still in use, so it is the node that has gone
	}
	return byTag
}
