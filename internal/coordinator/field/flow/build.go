package flow

import (
	"slices"

	"github.com/dop251/goja/ast"
	"github.com/dop251/goja/token"

	"github.com/retake-debugger/retake/internal/coordinator/syntax"
)

// A builder makes one function's graph, going forwards through its statements.
type builder struct {
	*Function
	// open holds the nodes from which control comes to the next one.
	open    []*Node
	guard   *Node
	handler *Node
	// around holds the statements that a jump may leave, outermost first.
	around []*target
	labels []string
	// leader starts the straight run that the next statement is part of, or is nil if that starts one.
	leader *Node
	// leaders holds each node's leader. exits counts the jumps so far, and breaks those that leave only a loop or switch.
	leaders       map[*Node]*Node
	exits, breaks int
}

// A target is a loop, switch or labelled statement, or else a try statement that has a finally.
type target struct {
	labels            []string
	loop, breakable   bool
	breaks, continues []*Node
	// finally is set for a try statement, and jumps holds those that must go on once it has run.
	finally *Node
	jumps   []ast.Statement
}

func build(function *Function) {
	b := &builder{Function: function, leaders: map[*Node]*Node{}}
	b.Entry = b.add(Entry, function.Syntax, syntax.Span{})
	b.leader = b.Entry
	if parameters := function.Parameters(); parameters != nil && function.Holder != nil {
		b.Entry.Span, b.Entry.Parts = b.File.Span(function.Syntax), []ast.Node{parameters}
	}
	b.Exit = b.make(Exit, function.Syntax, syntax.Span{})
	statements, concise := function.Body()
	if concise != nil {
		b.add(Plain, concise, b.File.Outer(concise), concise)
	}
	b.list(statements[b.File.Directives(statements):])
	b.flowTo(b.Exit)
	for _, node := range b.Nodes {
		node.findFacts()
		for at := node; len(node.Calls) > 0 && at != nil; at = at.Guard {
			if leader := b.leaders[at]; leader != nil {
				leader.Leads = true
			}
		}
	}
}

func (b *builder) make(kind Kind, statement ast.Node, span syntax.Span, parts ...ast.Node) *Node {
	node := &Node{
		ID: len(b.File.Nodes), Local: len(b.Nodes), Kind: kind, Function: b.Function, Statement: statement, Span: span,
		Parts: slices.DeleteFunc(parts, func(part ast.Node) bool { return part == nil }), Handler: b.handler, Guard: b.guard,
	}
	b.File.Nodes, b.Nodes = append(b.File.Nodes, node), append(b.Nodes, node)
	if span.End > 0 {
		// In a try block, an exception is to be expected.
		if b.leader == nil || b.handler != nil {
			b.leader = node
		}
		b.leaders[node] = b.leader
		node.Walk(func(part ast.Node) {
			switch part.(type) {
			case *ast.AwaitExpression, *ast.YieldExpression:
				b.leader, b.exits = nil, b.exits+1 // It may never go on.
			}
		})
	}
	return node
}

func (b *builder) flowTo(node *Node) {
	for _, from := range b.open {
		if !slices.Contains(from.Next, node) {
			from.Next = append(from.Next, node)
		}
	}
	b.open = []*Node{node}
}

func (b *builder) add(kind Kind, statement ast.Node, span syntax.Span, parts ...ast.Node) *Node {
	node := b.make(kind, statement, span, parts...)
	b.flowTo(node)
	return node
}

// test adds a node for an expression in a statement's head, which may be left out.
func (b *builder) test(kind Kind, statement ast.Node, expression ast.Expression) *Node {
	if expression == nil {
		return b.add(kind, statement, syntax.Span{})
	}
	return b.add(kind, statement, b.File.Span(expression), expression)
}

// arm starts what a branch may choose. Whatever is open falls into it too.
func (b *builder) arm(from *Node, body ast.Node, parts ...ast.Node) *Node {
	b.open, b.guard, b.leader = append(b.open, from), from, nil
	node := b.add(Arm, body, syntax.Span{}, parts...)
	node.From = from
	return node
}

func (b *builder) list(statements []ast.Statement) {
	for _, statement := range statements {
		b.statement(statement)
	}
}

func (b *builder) statement(statement ast.Statement) {
	labels, guard := b.labels, b.guard
	b.labels = nil
	switch s := statement.(type) {
	case nil, *ast.EmptyStatement:
	case *ast.BlockStatement:
		b.list(s.List)
		b.guard = guard
	case *ast.FunctionDeclaration:
		b.Entry.Parts = append(b.Entry.Parts, s) // It is hoisted.
	case *ast.LabelledStatement:
		b.labels = append(labels, s.Label.Name.String())
		b.within(&target{labels: b.labels}, func(*target) { b.statement(s.Statement) })
	case *ast.IfStatement:
		b.choose(s)
	case *ast.SwitchStatement:
		b.within(&target{breakable: true}, func(*target) { b.cases(s) })
	case *ast.WhileStatement, *ast.DoWhileStatement, *ast.ForStatement, *ast.ForInStatement, *ast.ForOfStatement:
		b.within(&target{labels: labels, loop: true, breakable: true}, func(loop *target) { b.loop(s, loop) })
	case *ast.TryStatement:
		b.try(s)
		b.leader, b.exits = nil, b.exits+1
	case *ast.WithStatement:
		b.Dynamic = true
		b.test(Plain, s, s.Object)
		b.statement(s.Body)
	case *ast.ReturnStatement, *ast.BranchStatement, *ast.ThrowStatement:
		b.add(Plain, s, b.File.Extent(s), s)
		if branch, is := s.(*ast.BranchStatement); is && branch.Label == nil {
			b.breaks++
		} else {
			b.exits++
		}
		b.jump(s, len(b.around))
	default:
		b.add(Plain, s, b.File.Extent(s), s)
	}
}

func (b *builder) within(around *target, body func(*target)) {
	guard, leader, exits, breaks := b.guard, b.leader, b.exits, b.breaks
	b.around = append(b.around, around)
	body(around)
	if b.leader = nil; b.exits == exits && around.breakable {
		b.leader, b.breaks = leader, breaks
	}
	b.around, b.open, b.guard = b.around[:len(b.around)-1], append(b.open, around.breaks...), guard
}

func (b *builder) choose(s *ast.IfStatement) {
	guard, test := b.guard, b.test(Branch, s, s.Test)
	leader, jumps := b.leader, b.exits+b.breaks
	b.open = nil
	b.arm(test, s.Consequent)
	b.statement(s.Consequent)
	taken := b.open
	b.open, b.guard, b.leader = []*Node{test}, test, nil
	b.statement(s.Alternate)
	if b.leader = nil; b.exits+b.breaks == jumps {
		b.leader = leader
	}
	// After `if (…) return`, the rest is as good as an else.
	if leaves := len(taken) == 0 || len(b.open) == 0; leaves && guard == nil {
		guard = test
	}
	b.open, b.guard = append(taken, b.open...), guard
}

func (b *builder) cases(s *ast.SwitchStatement) {
	test := b.test(Branch, s, s.Discriminant)
	b.open = nil
	for _, each := range s.Body {
		if each.Test != nil {
			test.Parts = append(test.Parts, each.Test)
		}
		b.arm(test, each)
		b.list(each.Consequent)
	}
	if !slices.ContainsFunc(s.Body, func(each *ast.CaseStatement) bool { return each.Test == nil }) {
		b.open = append(b.open, test)
	}
}

func (b *builder) loop(statement ast.Statement, loop *target) {
	var head *Node
	body := func(body ast.Statement, parts ...ast.Node) {
		b.open = nil
		b.arm(head, body, parts...).Restarts = true
		b.statement(body)
		b.open = append(b.open, loop.continues...)
	}
	each := func(source ast.Expression, into ast.Node, repeated ast.Statement) {
		b.test(Plain, statement, source)
		head = b.add(Branch, statement, syntax.Span{})
		body(repeated, into)
	}
	switch s := statement.(type) {
	case *ast.DoWhileStatement:
		start := b.add(Arm, s.Body, syntax.Span{})
		b.statement(s.Body)
		b.open = append(b.open, loop.continues...)
		head = b.test(Branch, s, s.Test)
		start.From, start.Restarts, head.Next = head, true, []*Node{start}
		return
	case *ast.WhileStatement:
		head = b.test(Branch, s, s.Test)
		body(s.Body)
	case *ast.ForStatement:
		if s.Initializer != nil {
			start := syntax.Offset(s.For)
			b.add(Plain, s, syntax.Span{Start: start, End: start + 1}, s.Initializer).widen()
		}
		head = b.test(Branch, s, s.Test)
		if body(s.Body); s.Update != nil {
			b.test(Plain, s, s.Update)
		}
	case *ast.ForInStatement:
		each(s.Source, s.Into, s.Body)
	case *ast.ForOfStatement:
		each(s.Source, s.Into, s.Body)
	}
	b.flowTo(head)
}

// widen makes the span of a for statement's first node reach over its initialiser.
func (n *Node) widen() {
	file := n.Function.File
	switch initialiser := n.Parts[0].(type) {
	case *ast.ForLoopInitializerExpression:
		n.Span.End = file.Span(initialiser.Expression).End
	case *ast.ForLoopInitializerVarDeclList:
		n.Span.End = file.BindingEnd(initialiser.List[len(initialiser.List)-1])
	case *ast.ForLoopInitializerLexicalDecl:
		n.Span.End = file.BindingEnd(initialiser.LexicalDeclaration.List[len(initialiser.LexicalDeclaration.List)-1])
	}
}

// jump sends what is open to a statement's destination, from within the first depth of around.
func (b *builder) jump(statement ast.Statement, depth int) {
	defer func() { b.open = nil }()
	if _, throws := statement.(*ast.ThrowStatement); throws {
		if b.handler == nil {
			b.flowTo(b.Exit)
		}
		return
	}
	branch, _ := statement.(*ast.BranchStatement)
	for _, around := range slices.Backward(b.around[:depth]) {
		switch {
		case around.finally != nil:
			around.jumps = append(around.jumps, statement)
			b.flowTo(around.finally)
			return
		case branch == nil || branch.Label != nil && !slices.Contains(around.labels, branch.Label.Name.String()):
		case branch.Token == token.CONTINUE && around.loop:
			around.continues = append(around.continues, b.open...)
			return
		case branch.Token == token.BREAK && (around.breakable || branch.Label != nil):
			around.breaks = append(around.breaks, b.open...)
			return
		}
	}
	b.flowTo(b.Exit)
}

func (b *builder) try(s *ast.TryStatement) {
	outer, leaving := b.handler, &target{}
	if s.Finally != nil {
		b.Finalises, leaving.finally = true, b.make(Arm, s.Finally, syntax.Span{})
		b.around, b.handler = append(b.around, leaving), leaving.finally
	}
	if s.Catch == nil {
		b.statement(s.Body)
	} else {
		catch := b.make(Arm, s.Catch.Body, syntax.Span{}, s.Catch.Parameter)
		catch.Restarts, b.handler = true, catch
		b.statement(s.Body)
		done := b.open
		b.open, b.handler, b.leader = []*Node{catch}, catch.Handler, nil
		b.statement(s.Catch.Body)
		b.open = append(b.open, done...)
	}
	if b.handler = outer; s.Finally == nil {
		return
	}
	b.around = b.around[:len(b.around)-1]
	b.flowTo(leaving.finally)
	b.leader = nil
	b.statement(s.Finally)
	done := b.open
	for _, jump := range append(leaving.jumps, &ast.ThrowStatement{}) {
		b.open = slices.Clone(done)
		b.jump(jump, len(b.around))
	}
	b.open = done
}
