// Package export draws an answer's graph, as DOT or as SVG.
package export

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/provenance"
)

var colours = map[provenance.EdgeKind]string{
	provenance.Data: "#1f2937", provenance.Control: "#b45309", provenance.Alias: "#7c3aed", provenance.Message: "#0369a1",
}

// label returns a node's two lines, with nothing in them that is not printable.
func label(node provenance.Node) (place, text string) {
	place = strings.TrimSpace(provenance.Safe(node.Event, 30) + "  " + node.Place())
	text = provenance.Safe(node.Name, 32)
	if node.Value != "" && node.Value != node.Name {
		text = strings.TrimPrefix(text+" = ", " = ") + provenance.Safe(node.Value, 56-len([]rune(text)))
	}
	return place, text
}

func hostsOf(answer *provenance.Answer) (hosts []string) {
	for _, node := range answer.Nodes {
		if !slices.Contains(hosts, node.Host) {
			hosts = append(hosts, node.Host)
		}
	}
	return hosts
}

func inStory(answer *provenance.Answer) map[int]bool {
	told := map[int]bool{}
	for _, step := range answer.Story {
		told[step.ID] = true
	}
	return told
}

// Graphviz reads entities, and escapes such as \N, even in a quoted label.
var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

// DOT writes the graph for Graphviz, with a cluster for each host.
func DOT(out io.Writer, answer *provenance.Answer) {
	told := inStory(answer)
	fmt.Fprintf(out, "digraph why {\n  label=\"%s\"; labelloc=t;\n  node [shape=box, fontname=monospace, fontsize=10];\n", dotEscapes.Replace(provenance.Safe(answer.Question, 200)))
	for i, hostName := range hostsOf(answer) {
		fmt.Fprintf(out, "  subgraph cluster_%d {\n    label=\"%s\";\n", i, dotEscapes.Replace(provenance.Safe(hostName, 60)))
		for _, node := range answer.Nodes {
			if node.Host != hostName {
				continue
			}
			place, text := label(node)
			style := ""
			if told[node.ID] {
				style = `, style=filled, fillcolor="#fef3c7"`
			}
			fmt.Fprintf(out, "    n%d [label=\"%s\\n%s\"%s];\n", node.ID, dotEscapes.Replace(place), dotEscapes.Replace(text), style)
		}
		fmt.Fprintln(out, "  }")
	}
	for _, edge := range answer.Edges {
		style := "solid"
		if edge.Folded > 0 {
			style = "dashed"
		}
		fmt.Fprintf(out, "  n%d -> n%d [class=%s, color=%q, style=%s];\n", edge.From, edge.To, edge.Kind, colours[edge.Kind], style)
	}
	fmt.Fprintln(out, "}")
}
