package dom

import (
	"math"
	"strings"

	"github.com/dop251/goja"

	"github.com/retake-debugger/retake/internal/coordinator/dom/idl"
	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// An animated is the state of an object that shows one attribute of an SVG element.
// Nothing is animated in a replay, so animVal is always baseVal.
type animated struct {
	idl.Bound
	element   *tree.Node
	attribute string
}

func (a *animated) name() tree.Name {
	if legacy := a.element.FindAttrNS(tree.XLink, a.attribute); legacy != nil && !a.element.HasAttr(a.attribute) {
		return legacy.Name
	}
	return tree.Name{Local: a.attribute}
}

func (a *animated) text() string {
	if attr := readAttr(a.element, a.element.FindAttrNS(a.name().Namespace, a.attribute), a.attribute); attr != nil {
		return attr.Value
	}
	return ""
}

var svgLengths = tree.Set(`x y x1 y1 x2 y2 cx cy r rx ry width height`)

// svgShapes lists the interfaces whose lengths are 0 unless an attribute gives them.
var svgShapes = strings.Fields(`SVGCircleElement SVGEllipseElement SVGLineElement SVGRectElement SVGForeignObjectElement SVGImageElement SVGUseElement`)

func init() { definitions = append(definitions, (*Window).defineSVG) }

func (w *Window) defineSVG() {
	view := func(interfaceName, attribute string) func(*tree.Node) any {
		return part(attribute, func(n *tree.Node) *goja.Object {
			return w.IDL.New(interfaceName, &animated{element: n, attribute: attribute})
		})
	}
	d := w.nodes("SVGElement")
	d.Get("className", view("SVGAnimatedString", "class"))
	for _, name := range []string{"ownerSVGElement", "viewportElement"} {
		d.Get(name, func(n *tree.Node) any {
			for n = n.Parent; n != nil && (n.Local != "svg" || n.Namespace != tree.SVG); {
				n = n.Parent
			}
			return n
		})
	}
	for _, kind := range w.IDL.Descendants("SVGElement") {
		if kind.HasOwn("href") {
			w.nodes(kind.Name).Get("href", view("SVGAnimatedString", "href"))
		}
	}
	w.nodes("SVGAElement").Get("target", view("SVGAnimatedString", "target"))
	for _, shape := range svgShapes {
		for _, signature := range w.IDL.Interface(shape).Signatures() {
			if svgLengths[signature.Name] {
				w.nodes(shape).Get(signature.Name, view("SVGAnimatedLength", signature.Name))
			}
		}
	}
	set := func(a *animated, value goja.Value) { a.element.SetAttrNS(a.name(), idl.String(value)) }
	text, length := idl.For[*animated](w.IDL, "SVGAnimatedString"), idl.For[*animated](w.IDL, "SVGLength")
	text.Set("baseVal", set)
	for _, name := range []string{"baseVal", "animVal"} {
		text.Get(name, func(a *animated) any { return a.text() })
		idl.For[*animated](w.IDL, "SVGAnimatedLength").Get(name, func(a *animated) any {
			return w.IDL.New("SVGLength", &animated{element: a.element, attribute: a.attribute})
		})
	}
	length.Property("valueAsString", func(a *animated) any { return or(a.text(), "0") }, set)
	length.Property("value", func(a *animated) any {
		number := tree.ParseFloat(strings.TrimSuffix(or(tree.Trim(a.text()), "0"), "px"))
		if math.IsNaN(number) {
			w.IDL.Unsupported("SVGLength.value of a length that depends on layout")
		}
		return float64(float32(number))
	}, set)
}
