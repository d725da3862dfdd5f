package markup

import (
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/dom/tree"
)

// byLowerCase maps the tokenizer's spelling of each name to the right one.
func byLowerCase(names string) map[string]string {
	spellings := map[string]string{}
	for name := range strings.FieldsSeq(names) {
		spellings[tree.Lower(name)] = name
	}
	return spellings
}

var (
	svgTags = byLowerCase(`altGlyph altGlyphDef altGlyphItem animateColor animateMotion animateTransform clipPath feBlend
		feColorMatrix feComponentTransfer feComposite feConvolveMatrix feDiffuseLighting feDisplacementMap feDistantLight
		feDropShadow feFlood feFuncA feFuncB feFuncG feFuncR feGaussianBlur feImage feMerge feMergeNode feMorphology feOffset
		fePointLight feSpecularLighting feSpotLight feTile feTurbulence foreignObject glyphRef linearGradient radialGradient textPath`)
	foreignAttrs = map[string]map[string]string{
		tree.MathML: byLowerCase(`definitionURL`),
		tree.SVG: byLowerCase(`attributeName attributeType baseFrequency baseProfile calcMode clipPathUnits diffuseConstant edgeMode
			filterUnits glyphRef gradientTransform gradientUnits kernelMatrix kernelUnitLength keyPoints keySplines keyTimes
			lengthAdjust limitingConeAngle markerHeight markerUnits markerWidth maskContentUnits maskUnits numOctaves pathLength
			patternContentUnits patternTransform patternUnits pointsAtX pointsAtY pointsAtZ preserveAlpha preserveAspectRatio
			primitiveUnits refX refY repeatCount repeatDur requiredExtensions requiredFeatures specularConstant specularExponent
			spreadMethod startOffset stdDeviation stitchTiles surfaceScale systemLanguage tableValues targetX targetY textLength
			viewBox viewTarget xChannelSelector yChannelSelector zoomAndPan`),
	}
	namespacedAttrs = tree.Set(`xlink:actuate xlink:arcrole xlink:href xlink:role xlink:show xlink:title xlink:type xml:lang xml:space xmlns:xlink`)
	prefixes        = map[string]string{"xlink": tree.XLink, "xml": tree.XML, "xmlns": tree.XMLNS}
	breakouts       = tree.Set(`b big blockquote body br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 head hr i img li listing
		menu meta nobr ol p pre ruby s small span strong strike sub sup table tt u ul var`)
	mathText = tree.Set(`mi mo mn ms mtext`)
)

func holdsMathText(n *tree.Node) bool { return n.Namespace == tree.MathML && mathText[n.Local] }
func isAnnotation(n *tree.Node) bool {
	return n.Namespace == tree.MathML && n.Local == "annotation-xml"
}

func holdsHTML(n *tree.Node) bool {
	if isAnnotation(n) {
		encoding := tree.Lower(n.Attr("encoding"))
		return encoding == "text/html" || encoding == "application/xhtml+xml"
	}
	return n.Namespace == tree.SVG && (n.Local == "foreignObject" || n.Local == "desc" || n.Local == "title")
}

func isForeignBound(n *tree.Node) bool {
	return n.Namespace != tree.HTML && (holdsMathText(n) || isAnnotation(n) || holdsHTML(n))
}

func (b *builder) isForeign(t *token) bool {
	if len(b.open) == 0 || t.kind == endOfFile {
		return false
	}
	at, content := b.adjusted(), t.kind == startTag || t.kind == textToken
	switch {
	case at.IsHTML(), content && holdsHTML(at), isAnnotation(at) && t.starts("svg"):
		return false
	case content && holdsMathText(at):
		return t.starts("mglyph", "malignmark")
	}
	return true
}

func (t *token) breaksOut() bool {
	styled := func(attr tree.Attr) bool {
		return attr.Local == "color" || attr.Local == "face" || attr.Local == "size"
	}
	return t.kind == startTag && breakouts[t.name] || t.starts("font") && slices.ContainsFunc(t.attrs, styled) || t.ends("br", "p")
}

func (b *builder) foreign(t *token) {
	switch {
	case t.kind == textToken:
		b.insertText(strings.ReplaceAll(t.data, "\x00", "\ufffd"))
		b.framesetOK = b.framesetOK && tree.Trim(t.data) == ""
	case t.kind == commentToken:
		b.insertComment(t, b.current())
	case t.breaksOut():
		for !b.current().IsHTML() && !holdsMathText(b.current()) && !holdsHTML(b.current()) {
			b.pop()
		}
		b.mode(b, t)
	case t.kind == startTag:
		b.insertForeign(t, b.adjusted().Namespace)
	case t.kind == endTag:
		b.endForeign(t)
	}
}

func (b *builder) endForeign(t *token) {
	for at := len(b.open) - 1; at > 0; {
		if element := b.open[at]; tree.Lower(element.Local) == t.name {
			b.open = b.open[:at]
			if t.name == "script" && element.Namespace == tree.SVG && element.Connected() {
				b.script = element
			}
			return
		}
		if at--; b.open[at].IsHTML() {
			b.mode(b, t)
			return
		}
	}
}

func (b *builder) insertForeign(t *token, namespace string) {
	name := tree.Name{Namespace: namespace, Local: t.name}
	if spelled, ok := svgTags[t.name]; ok && namespace == tree.SVG {
		name.Local = spelled
	}
	for i := range t.attrs {
		attr := &t.attrs[i]
		if spelled, ok := foreignAttrs[namespace][attr.Local]; ok {
			attr.Local = spelled
		} else if namespacedAttrs[attr.Local] {
			attr.Prefix, attr.Local, _ = strings.Cut(attr.Local, ":")
			attr.Namespace = prefixes[attr.Prefix]
		} else if attr.Local == "xmlns" {
			attr.Namespace = tree.XMLNS
		}
	}
	if b.insertNamed(name, t.attrs); t.selfClosing {
		b.pop()
	}
}
