package field

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// A generator writes a function with tangled control flow, one statement to a line. It crashes
// at the fuse-th call of check, if it gets that far.
type generator struct {
	*rand.Rand
	lines  []string
	labels []string
	count  int
}

// Where § stands, the program of truth notes that its line has run.
func generate(seed uint64) (program, truth string) {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	g.add("var fuse = Infinity, shared = { n: 1 };")
	g.add("function check(v) {")
	g.add("if (--fuse === 0 && v === v) shared.gone.field;")
	g.add("return v % 7; }")
	g.add("function work(a, b) {")
	g.add("§let c = 1, d = 2;")
	g.block(3, 6)
	g.add("§for (;;) {")
	g.add("§if (fuse === Infinity) break;")
	g.add("§check(a + c); }")
	g.add("§return a + b + c + d; }")
	g.add(fmt.Sprintf("var first = work(%d, %d);", g.IntN(9), g.IntN(9)))
	g.add(fmt.Sprintf("fuse = %d; globalThis.ran?.push(0);", 1+g.IntN(8)))
	g.add(fmt.Sprintf("do work(%d, %d); while (fuse > 0 && fuse-- > 1);", g.IntN(9), g.IntN(9)))
	var noting []string
	for i, line := range g.lines {
		noting = append(noting, strings.Replace(line, "§", fmt.Sprintf("ran.push(%d);", i+1), 1))
	}
	return strings.ReplaceAll(strings.Join(g.lines, "\n"), "§", ""), strings.Join(noting, "\n")
}

func (g *generator) add(line string) { g.lines = append(g.lines, line) }

func (g *generator) variable() string { return []string{"a", "b", "c", "d", "shared.n"}[g.IntN(5)] }

func (g *generator) test() string {
	return fmt.Sprintf("%s %% %d === %d", g.variable(), 2+g.IntN(2), g.IntN(2))
}

func (g *generator) block(depth, most int) {
	for range 1 + g.IntN(most) {
		g.statement(depth)
	}
}

func (g *generator) loop(depth int, head, tail string) {
	g.count++
	label := fmt.Sprint("l", g.count)
	g.add(fmt.Sprintf("§%s: %s {", label, strings.ReplaceAll(head, "#", label)))
	g.labels = append(g.labels, label)
	g.block(depth-1, 3)
	g.labels = g.labels[:len(g.labels)-1]
	g.add("}" + strings.ReplaceAll(tail, "#", label))
}

func (g *generator) statement(depth int) {
	kind := g.IntN(13)
	if depth == 0 {
		kind %= 4
	}
	switch kind {
	case 0:
		g.add(fmt.Sprintf("§%s = (%s + %d) %% 11", g.variable(), g.variable(), g.IntN(5)))
	case 1, 2:
		g.add(fmt.Sprintf("§%s = check(%s + %d);", g.variable(), g.variable(), g.IntN(5)))
	case 3:
		jump := "if (fuse === Infinity) return a"
		if len(g.labels) > 0 {
			jump = []string{"break ", "continue "}[g.IntN(2)] + g.labels[g.IntN(len(g.labels))]
		}
		g.add(fmt.Sprintf("§if (%s) %s;", g.test(), jump))
	case 4, 5:
		g.add("§if (" + g.test() + ") {")
		if g.block(depth-1, 3); kind == 5 {
			g.add("} else {")
			g.block(depth-1, 3)
		}
		g.add("}")
	case 6:
		g.loop(depth, "for (let # = 0; # < 3; #++)", "")
	case 7:
		g.loop(depth, "for (const # of [1, 2])", "")
	case 8:
		g.add(fmt.Sprintf("var l%d = 0;", g.count+1))
		g.loop(depth, "do", " while (++# < 3)")
	case 9:
		g.add(fmt.Sprintf("var l%d = 0;", g.count+1))
		g.loop(depth, "while (#++ < 2)", "")
	case 10:
		g.add("§switch (" + g.variable() + " % 4) {")
		for _, head := range []string{"case 0:", []string{"default:", "case 1:"}[g.IntN(2)], "case 2:"} {
			g.add(head)
			if g.block(depth-1, 2); g.IntN(2) == 0 {
				g.add("§break;")
			}
		}
		g.add("}")
	default:
		g.add("try {")
		g.block(depth-1, 2)
		g.add("§if (" + g.test() + ") throw 1;")
		g.add("} catch (thrown) {")
		g.add("§if (thrown !== 1) throw thrown;")
		if g.IntN(4) == 0 {
			g.add("} finally {")
			g.add("§d = (d + 1) % 5;")
		}
		g.add("}")
	}
}
