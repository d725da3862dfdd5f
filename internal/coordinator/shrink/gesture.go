package shrink

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/recording"
)

// A gesture is a DOM event as the browser agent logs it.
type gesture struct {
	kind, target string
	// Is holds the event's interface, type and flags.
	Is      string `json:"is"`
	Key     string `json:"key"`
	Control struct {
		Typed    *string `json:"typed"`
		Value    *string `json:"value"`
		HTML     *string `json:"html"`
		Checked  *bool   `json:"checked"`
		Selected []int   `json:"selected"`
	} `json:"control"`
}

func readGesture(event *recording.Event) gesture {
	g := gesture{kind: event.Kind, target: event.Cause}
	_ = json.Unmarshal(event.Data, &g) // Other events have other data, and are no gestures.
	return g
}

var userInterface = regexp.MustCompile(`^(Mouse|Pointer|Keyboard|Input|Text|Touch|Wheel|Focus|Drag|Composition|Submit|Clipboard)Event `)

func (g gesture) byUser() bool {
	plain := []string{"input", "change", "reset", "select", "selectstart", "selectionchange", "scroll", "scrollend", "resize", "search"}
	return userInterface.MatchString(g.Is) || g.Is != "" && slices.Contains(plain, g.kind)
}

func (g gesture) String() string {
	switch control := g.Control; {
	case control.Typed != nil:
		return fmt.Sprintf("type %q into %s", *control.Typed, g.target)
	case control.Value != nil:
		return fmt.Sprintf("fill %s with %q", g.target, *control.Value)
	case control.Selected != nil:
		return fmt.Sprintf("choose option %s of %s", strings.Trim(fmt.Sprint(control.Selected), "[]"), g.target)
	case g.kind == "keydown":
		return fmt.Sprintf("press %s in %s", g.Key, g.target)
	case g.Key != "":
		return fmt.Sprintf("%s of %s in %s", g.kind, g.Key, g.target)
	case g.kind == "click" || g.kind == "submit" || g.kind == "focus":
		return g.kind + " " + g.target
	}
	return g.kind + " on " + g.target
}

var namePart = regexp.MustCompile(`^([-\w]+|\*)(\.[-\w]+)?(?::(\d+))?(?:~(\d+))?$`)

// selector turns the agent's name for the target into CSS. It is empty for what is not an element.
func (g gesture) selector() string {
	var css strings.Builder
	joint := ""
	for step := range strings.SplitSeq(g.target, " > ") {
		part := namePart.FindStringSubmatch(step)
		switch {
		case step == "::shadow":
			joint = " " // Playwright's selectors go through shadow roots by themselves.
			continue
		case strings.HasPrefix(step, "#"):
			fmt.Fprintf(&css, "%s[id=%q]", joint, step[1:])
		case part == nil || step == "window" || step == "document":
			return ""
		default:
			fmt.Fprintf(&css, "%s%s:nth-of-type(%s)", joint, part[1], cmp.Or(part[4], part[3], "1"))
		}
		joint = " > "
	}
	return css.String()
}
