package export

import (
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/provenance"
)

// The picture is a time line: a column for each host, a row for each node, and edges in the margins.
const (
	boxWidth, boxHeight = 420, 36
	margin, rowHeight   = 90, 46
	top                 = 84
)

func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // A Builder does not fail.
	return escaped.String()
}

// SVG draws the graph. Time runs down the page.
func SVG(out io.Writer, answer *provenance.Answer) {
	hosts, told := hostsOf(answer), inStory(answer)
	width, height := max(len(hosts), 2)*(margin+boxWidth)+margin/2, top+len(answer.Nodes)*rowHeight
	fmt.Fprintf(out, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="monospace" font-size="11">`+"\n", width, height)
	fmt.Fprintf(out, `<rect width="100%%" height="100%%" fill="white"/><text x="12" y="22" font-size="14" font-weight="bold">%s</text>`+"\n", escape(provenance.Safe(answer.Question, 120)))
	for i, kind := range []provenance.EdgeKind{provenance.Data, provenance.Control, provenance.Alias, provenance.Message} {
		fmt.Fprintf(out, `<marker id="%s" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto"><path d="M0 0 8 4 0 8z" fill="%s"/></marker>`, kind, colours[kind])
		fmt.Fprintf(out, `<text x="%d" y="42" fill="%s">— %s</text>`+"\n", 12+90*i, colours[kind], kind)
	}
	for i, hostName := range hosts {
		fmt.Fprintf(out, `<text x="%d" y="%d" font-size="13" font-weight="bold">%s</text>`+"\n", margin+i*(margin+boxWidth), top-10, escape(provenance.Safe(hostName, 40)))
	}
	corners := map[int][2]int{}
	for row, node := range answer.Nodes {
		corners[node.ID] = [2]int{margin + slices.Index(hosts, node.Host)*(margin+boxWidth), top + row*rowHeight}
	}
	for _, edge := range answer.Edges {
		drawEdge(out, edge, corners[edge.From], corners[edge.To])
	}
	for _, node := range answer.Nodes {
		place, text := label(node)
		fill := "#f3f4f6"
		if told[node.ID] {
			fill = "#fef3c7"
		}
		fmt.Fprintf(out, `<g transform="translate(%d %d)"><title>%s</title><rect width="%d" height="%d" rx="5" fill="%s" stroke="#9ca3af"/>`,
			corners[node.ID][0], corners[node.ID][1], escape(provenance.Safe(node.Code, 200)), boxWidth, boxHeight, fill)
		fmt.Fprintf(out, `<text x="8" y="14" fill="#6b7280">%s</text><text x="8" y="29" xml:space="preserve">%s</text></g>`+"\n", escape(place), escape(text))
	}
	fmt.Fprintln(out, "</svg>")
}

func drawEdge(out io.Writer, edge provenance.Edge, from, to [2]int) {
	x1, y1, x2, y2 := from[0], from[1]+boxHeight/2, to[0], to[1]+boxHeight/2
	// Within a column, a longer edge swings out further.
	leave := -min(margin+10, 20+(y2-y1)/rowHeight*4)
	arrive := leave
	switch {
	case x1 < x2:
		x1, leave, arrive = x1+boxWidth, margin/2, -margin/2
	case x1 > x2:
		x2, leave, arrive = x2+boxWidth, -margin/2, margin/2
	}
	dashes := "none"
	if edge.Folded > 0 {
		dashes = "4 3"
	}
	fmt.Fprintf(out, `<path d="M%d %d C%d %d %d %d %d %d" fill="none" stroke="%s" stroke-dasharray="%s" marker-end="url(#%s)"/>`+"\n",
		x1, y1, x1+leave, y1, x2+arrive, y2, x2, y2, colours[edge.Kind], dashes, edge.Kind)
}
