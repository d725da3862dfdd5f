package syntax

import (
	"github.com/dop251/goja"
)

// Importer stands for the keyword of `import()` and `import.meta` in a lowered text.
const Importer = "$mport"

// Lowered is a source with the syntax that goja's parser lacks respelled. No offset has moved.
type Lowered struct {
	Text string
	// Usings holds the offsets of the `const` declarations that were `using`: true for `await using`.
	Usings map[int]bool
	Module
}

type lowerer struct {
	*scanner
	Lowered
	out []byte
}

// Lower respells a script or a module. Its error is a *goja.CompilerSyntaxError.
func Lower(text string, module bool) (lowered Lowered, err error) {
	l := &lowerer{scanner: scan(text, module), out: []byte(text)}
	defer func() {
		switch fault := recover().(type) {
		case nil:
		case *goja.CompilerSyntaxError:
			err = fault
		default:
			panic(fault)
		}
	}()
	for _, span := range l.htmlComments {
		l.blank(span[0], span[1])
	}
	for i, w := range l.words {
		switch next := l.at(i + 1); {
		case !l.isKeyword(i, "import", "export", "using"):
		case w.text == "using":
			l.lowerUsing(i)
		case w.text == "import" && next.text == "." && l.at(i+2).text == "meta":
			if !module {
				l.fail(i+2, "Cannot use 'import.meta' outside a module")
			}
			l.write(w.start, Importer)
		case w.text == "import" && next.text == "(":
			// A method may be called import too.
			if after := l.at(int(next.partner) + 1); after.text != "{" || after.newline && l.at(int(w.parent)).text != "{" {
				l.write(w.start, Importer)
			}
		case module && w.parent < 0 && w.text == "import":
			l.lowerImport(i)
		case module && w.parent < 0:
			l.lowerExport(i)
		}
	}
	l.Text = string(l.out)
	return l.Lowered, nil
}

func (l *lowerer) fail(index int, message string) {
	panic(&goja.CompilerSyntaxError{CompilerError: goja.CompilerError{Message: message, Offset: l.at(index).start}})
}

func (l *lowerer) write(at int, text string) { copy(l.out[at:], text) }

// blank keeps line ends, so that tools count lines rightly.
func (l *lowerer) blank(start, end int) {
	for at := start; at < end; at++ {
		if l.out[at] != '\n' {
			l.out[at] = ' '
		}
	}
}

func (l *lowerer) lowerUsing(i int) {
	name, after := l.at(i+1), l.at(i+2).text
	if !name.isName() || name.newline || IsReserved(name.text) || after != "=" && after != "of" || name.text == "of" && after == "of" && l.at(i+3).text != "of" {
		return
	}
	start, awaits := l.at(i).start, l.isKeyword(i-1, "await") && !l.at(i).newline
	if awaits {
		l.blank(l.at(i-1).start, start)
	}
	l.write(start, "const")
	if l.Usings == nil {
		l.Usings = map[int]bool{}
	}
	l.Usings[start] = awaits
}
