package dom

import (
	"strconv"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// The members of HTML elements that are more than a reflected attribute, and have no file of their own.

func init() {
	definitions = append(definitions, (*Window).defineHTMLElement, (*Window).defineGauges, (*Window).defineEmbedded)
}

// legacyFactory defines a constructor such as Image, which makes an element of another interface.
func (w *Window) legacyFactory(name, tag string, fill func(*tree.Node, idl.Args)) {
	w.IDL.Lazy(name, func() goja.Value {
		constructor := w.IDL.NewConstructor(name, func(a idl.Args) *goja.Object {
			element := w.Document.NewHTML(tag)
			fill(element, a)
			return w.Wrap(element)
		})
		prototype := w.IDL.Interface(idl.HTMLInterface(tag)).Prototype()
		idl.Must(constructor.DefineDataProperty("prototype", prototype, goja.FLAG_FALSE, goja.FLAG_FALSE, goja.FLAG_FALSE))
		return constructor
	})
}

// switchProperty defines a boolean whose attribute is one of two words. otherwise decides when it is neither.
func (w *Window) switchProperty(name, on, off string, otherwise func(*tree.Node) bool) {
	w.nodes("HTMLElement").Property(name, func(n *tree.Node) any {
		for holder := n; holder != nil && (holder == n || name != "draggable"); holder = holder.Parent {
			if value, present := holder.ReadAttr(name); tree.Lower(value) == off {
				return false
			} else if tree.Lower(value) == on || present && value == "" && name != "draggable" {
				return true
			}
		}
		return otherwise(n)
	}, func(n *tree.Node, value goja.Value) {
		n.SetAttr(name, map[bool]string{true: on, false: off}[value.ToBoolean()])
	})
}

var editableStates = tree.Set(`true false plaintext-only`)

func (w *Window) defineHTMLElement() {
	w.nodes("Element").Get("tagName", func(n *tree.Node) any { return n.NodeName() })
	yes := func(*tree.Node) bool { return true }
	w.switchProperty("translate", "yes", "no", yes)
	w.switchProperty("spellcheck", "true", "false", yes)
	w.switchProperty("autocorrect", "on", "off", yes)
	w.switchProperty("draggable", "true", "false", func(n *tree.Node) bool { return n.Is("img") || n.Is("a") && isLink(n) })
	d := w.nodes("HTMLElement")
	d.Property("hidden", func(n *tree.Node) any {
		value, present := n.ReadAttr("hidden")
		if tree.Lower(value) == "until-found" {
			return "until-found"
		}
		return present
	}, func(n *tree.Node, value goja.Value) {
		if goja.IsString(value) && tree.Lower(value.String()) == "until-found" {
			n.SetAttr("hidden", "until-found")
		} else {
			n.ToggleAttr("hidden", value.ToBoolean())
		}
	})
	d.Get("isContentEditable", func(n *tree.Node) any { return n.Editable() })
	d.Property("contentEditable", func(n *tree.Node) any {
		value, present := n.ReadAttr("contenteditable")
		if value = tree.Lower(or(value, "true")); present && editableStates[value] {
			return value
		}
		return "inherit"
	}, func(n *tree.Node, value goja.Value) {
		switch state := tree.Lower(idl.String(value)); {
		case state == "inherit":
			n.RemoveAttr("contenteditable")
		case editableStates[state]:
			n.SetAttr("contenteditable", state)
		default:
			w.IDL.Throw("SyntaxError", "The value provided ('"+value.String()+"') is not one of 'true', 'false', 'plaintext-only', or 'inherit'.")
		}
	})
	w.nodes("HTMLElement", "SVGElement", "MathMLElement").Property("nonce", func(n *tree.Node) any { return or(field[string](n, "nonce"), n.Attr("nonce")) },
		func(n *tree.Node, value goja.Value) { setField(n, "nonce", idl.String(value)) })
	w.nodes("HTMLScriptElement", "HTMLTitleElement").Property("text", readChildText, setText)
	w.nodes("HTMLAnchorElement").Property("text", readText, setText)
	script := w.nodes("HTMLScriptElement")
	// A script that a script has made is async until it is told otherwise.
	script.Property("async", func(n *tree.Node) any { return n.HasAttr("async") || field[bool](n, "async") }, func(n *tree.Node, value goja.Value) {
		setField(n, "async", false)
		n.ToggleAttr("async", value.ToBoolean())
	})
	script.Static("supports", func(a idl.Args) any { return tree.HasToken("classic module importmap speculationrules", a.String(0)) })
}

func (w *Window) defineGauges() {
	number := func(n *tree.Node, name string, fallback float64) float64 {
		value, _ := n.ReadAttr(name)
		return tree.Or(tree.ParseFloat(tree.Trim(value)), fallback)
	}
	define := func(interfaceName, name string, get func(*tree.Node) float64) {
		w.nodes(interfaceName).Property(name, func(n *tree.Node) any { return get(n) }, func(n *tree.Node, value goja.Value) {
			text := value.ToNumber().String()
			if _, err := strconv.ParseFloat(text, 64); err != nil || text == "NaN" || text == "Infinity" || text == "-Infinity" {
				w.IDL.TypeError("The provided double value is non-finite.")
			}
			n.SetAttr(name, text)
		})
	}
	total := func(n *tree.Node) float64 {
		if given := number(n, "max", 1); given > 0 {
			return given
		}
		return 1
	}
	done := func(n *tree.Node) float64 { return min(max(number(n, "value", 0), 0), total(n)) }
	define("HTMLProgressElement", "max", total)
	define("HTMLProgressElement", "value", done)
	w.nodes("HTMLProgressElement").Get("position", func(n *tree.Node) any {
		if !n.HasAttr("value") {
			return -1
		}
		return done(n) / total(n)
	})
	least := func(n *tree.Node) float64 { return number(n, "min", 0) }
	most := func(n *tree.Node) float64 { return max(number(n, "max", 1), least(n)) }
	within := func(n *tree.Node, name string, fallback float64) float64 {
		return min(max(number(n, name, fallback), least(n)), most(n))
	}
	define("HTMLMeterElement", "min", least)
	define("HTMLMeterElement", "max", most)
	define("HTMLMeterElement", "value", func(n *tree.Node) float64 { return within(n, "value", 0) })
	define("HTMLMeterElement", "low", func(n *tree.Node) float64 { return within(n, "low", least(n)) })
	define("HTMLMeterElement", "high", func(n *tree.Node) float64 { return max(within(n, "high", most(n)), within(n, "low", least(n))) })
	define("HTMLMeterElement", "optimum", func(n *tree.Node) float64 { return within(n, "optimum", (least(n)+most(n))/2) })
}

func (w *Window) defineEmbedded() {
	w.legacyFactory("Image", "img", func(image *tree.Node, a idl.Args) {
		for i, name := range []string{"width", "height"} {
			if a.Has(i) {
				setNumber(image, name, a.Unsigned(i))
			}
		}
	})
	w.legacyFactory("Audio", "audio", func(audio *tree.Node, a idl.Args) {
		if audio.SetAttr("preload", "auto"); a.Has(0) {
			audio.SetAttr("src", a.String(0))
		}
	})
	w.nodes("HTMLMapElement").Get("areas", w.descendants("areas", func(n *tree.Node) bool { return n.Is("area") }))
}
