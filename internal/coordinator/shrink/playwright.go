package shrink

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/recording"
)

// literal writes a value as JavaScript, so that recorded text stays text.
func literal(value any) string {
	text, _ := json.Marshal(value) // Strings, numbers and what was JSON already cannot fail.
	return string(text)
}

// Playwright writes the steps as a test that fails while the bug is there. check is the assertion
// that was shrunk for, or nil.
func (r *Result) Playwright(check *assertion.Assertion) (string, error) {
	var body []string
	pages := map[string]string{}
	var previous gesture
	for _, step := range r.Steps {
		page := pages[step.Host]
		switch g := readGesture(step.entry); {
		case step.kind == recording.Browser && page == "":
			page = fmt.Sprintf("page%d", len(pages)+1)
			pages[step.Host] = page
			body = append(body, fmt.Sprintf("const %s = await open(%s);", page, literal(step.entry.Cause)))
		case step.kind == recording.Browser && g.byUser():
			body, previous = append(body, g.playwright(page, step.entry, previous)...), g
		case step.kind == recording.Browser && isTimer(step.entry):
			body = append(body, fmt.Sprintf("await %s.waitForTimeout(SETTLE); // for a timer", page))
		case !isTimer(step.entry):
			body = append(body, "// Not done by a tab, so do it yourself: "+literal(step.Host+": "+step.Text))
		}
	}
	page := pages[r.Failure.Host]
	if page == "" {
		return "", errors.New("the failure is not in a tab, so no Playwright test was written; the steps say how to bring it about")
	}
	body = append(body, fmt.Sprintf("await %s.waitForTimeout(SETTLE);", page))
	if check != nil {
		body = append(body, fmt.Sprintf("expect(await %s.evaluate(%s)).toBeTruthy();", page, literal("!!("+check.Expression+"\n)")))
	} else {
		body = append(body, "expect(errors).toEqual([]);")
	}
	return fmt.Sprintf(playwrightFrame, literal("no "+r.Failure.Message), strings.Join(body, "\n  ")), nil
}

const playwrightFrame = `// Written by retake shrink. Start the app first; set BASE_URL if it is not where it was recorded.
import { expect, test } from '@playwright/test';

// Milliseconds in which the page's own timers and messages can do their work.
const SETTLE = 500;

test(%s, async ({ context }) => {
  const errors = [];
  async function open(recorded) {
    const page = await context.newPage();
    page.on('pageerror', (error) => errors.push(error.message));
    const url = new URL(recorded);
    await page.goto(new URL(url.pathname + url.search + url.hash, process.env.BASE_URL ?? url).href);
    await page.waitForTimeout(SETTLE);
    return page;
  }

  %s
});
`

// playwright returns the lines that bring about one event.
func (g gesture) playwright(page string, event *recording.Event, previous gesture) []string {
	selector := g.selector()
	if selector == "" {
		return []string{"// Not on an element, so do it yourself: " + literal(g.String())}
	}
	action := ""
	switch control := g.Control; {
	// A real click does these by itself.
	case previous.kind == "click" && (g.kind == "submit" || previous.target == g.target && slices.Contains([]string{"input", "change"}, g.kind) && control.Typed == nil && control.Value == nil):
		return nil
	case control.Typed != nil:
		action = "pressSequentially(" + literal(*control.Typed) + ")"
	case control.Value != nil:
		action = "fill(" + literal(*control.Value) + ")"
	case control.Checked != nil:
		action = "setChecked(" + literal(*control.Checked) + ")"
	case control.Selected != nil:
		action = "selectOption(" + literal(control.Selected) + ".map((index) => ({ index })))"
	case g.kind == "click":
		action = "click()"
	case g.kind == "submit":
		action = "evaluate((form) => form.requestSubmit())"
	default:
		action = "dispatchEvent(" + literal(g.kind) + ", " + literal(plainFields(event)) + ")"
	}
	return []string{fmt.Sprintf("await %s.locator(%s).%s;", page, literal(selector), action)}
}

// plainFields returns an event's numbers, strings and flags, such as its key and position.
func plainFields(event *recording.Event) map[string]any {
	var fields map[string]any
	_ = json.Unmarshal(event.Data, &fields) // It has been read once already, as a gesture.
	for name, value := range fields {
		if _, nested := value.(map[string]any); nested || name == "is" {
			delete(fields, name)
		}
	}
	return fields
}
