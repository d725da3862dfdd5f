package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/export"
	"github.com/retake-debugger/retake/internal/coordinator/provenance"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() { registered = append(registered, whyCommand) }

// A whyRequest is all that an answer depends on, but the recording.
type whyRequest struct {
	Question        provenance.Question
	Options         provenance.Options
	Affects, Writes bool
	Cause           string
}

type whyFlags struct {
	whyRequest
	failure              int
	format, query        string
	asJSON, ids, noCache bool
}

func whyCommand() *cobra.Command {
	var f whyFlags
	cmd := &cobra.Command{
		Use:   "why REC [EXPR]",
		Short: "Say where a value, an element's content or a failure came from",
		Long: `Say where a value came from, across hosts, origin first. With no EXPR, --dom or --at, explain the
first failure. With --at alone, explain why that line ran.
Exits 1 if --cause had no part in the value, or if the replay diverged.`,
		Example: "  retake why rec\n  retake why rec --at cart.js:31 total\n  retake why rec --host tab-2 --dom '#total'\n" +
			"  retake why rec --host redis cart:7\n  retake why rec --at cart.js:12#1 price --affects\n  retake why rec --format svg > why.svg",
		Args: takes(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 1 {
				f.Question.Expression = args[1]
			}
			if err := f.check(args); err != nil {
				return err
			}
			if f.query != "" {
				return f.runQuery(cmd, args[0])
			}
			return f.answer(cmd, args[0])
		},
	}
	flags, q, o := cmd.Flags(), &f.Question, &f.Options
	flags.SortFlags = false
	flags.StringVar(&q.Host, "host", "", "the `host` to ask")
	flags.StringVar(&q.At, "at", "", "ask at this `point`: FILE:LINE for its last execution, or FILE:LINE#N")
	flags.StringVar(&q.After, "after", "", "ask after this `event`, not at the end of the run")
	flags.StringVar(&q.Selector, "dom", "", "ask about what the element with this `selector` shows")
	flags.IntVar(&f.failure, "failure", 1, "ask about the failure with this `number`, counted from 1")
	flags.StringVar(&q.Assertion, "assert", "", "count it a failure if this `expression` is false on --host at the end")
	flags.IntVar(&o.Node, "node", 0, "ask about the node with this `id` in the answer to the same question")
	flags.BoolVar(&f.Affects, "affects", false, "ask what the value went on to affect")
	flags.BoolVar(&f.Writes, "writes", false, "list every write of the variable, property or element")
	flags.StringVar(&f.Cause, "cause", "", "ask whether this variable, FILE:LINE or event had a part in the value")
	flags.StringVar(&f.query, "query", "", "run this JavaScript `file` over the graph, and print its result")
	flags.BoolVar(&o.DataOnly, "data-only", false, "leave out why statements ran")
	flags.StringSliceVar(&o.Variables, "var", nil, "keep only the variables and properties with these `names`")
	flags.StringSliceVar(&o.Hosts, "on", nil, "keep only what happened on these `hosts`")
	flags.StringSliceVar(&o.Scripts, "script", nil, "keep only these `scripts`: files, folders, patterns or origins")
	flags.StringVar(&o.Since, "since", "", "follow nothing before this `event`")
	flags.StringVar(&o.Until, "until", "", "keep nothing after this `event`")
	flags.StringVar(&o.Only, "only", "", "keep only the `heap` or only the dom")
	flags.IntVar(&o.Limit, "limit", provenance.DefaultLimit, "past this many nodes, keep one for each place in the code")
	flags.BoolVar(&o.UnfoldAll, "unfold", false, "show the story's copies and its steps inside libraries")
	flags.BoolVar(&f.ids, "ids", false, "show the ids that --node takes")
	flags.StringVar(&f.format, "format", "story", "print a story, a list of every node, json, dot or svg")
	flags.BoolVar(&f.asJSON, "json", false, "the same as --format json")
	flags.BoolVar(&f.noCache, "no-cache", false, "neither use nor keep a cached answer")
	cmd.MarkFlagsMutuallyExclusive("affects", "writes", "cause", "query")
	cmd.MarkFlagsMutuallyExclusive("json", "format")
	return cmd
}

func (f *whyFlags) check(args []string) (err error) {
	if f.asJSON {
		f.format = "json"
	}
	if !slices.Contains([]string{"story", "list", "json", "dot", "svg"}, f.format) {
		return fmt.Errorf("--format takes story, list, json, dot or svg, not %q", f.format)
	}
	if len(args) > 1 && args[1] == "" {
		return errors.New("the expression is empty; check the shell's quotes")
	}
	f.Question.ToTheEnd, f.Question.Optional = f.Affects || f.Writes || f.query != "", f.query != ""
	if f.Question.Failure, err = failureIndex(f.failure); err != nil {
		return err
	}
	return f.Options.Check()
}

// failureIndex checks the value of --failure.
func failureIndex(number int) (int, error) {
	if number < 1 {
		return 0, fmt.Errorf("--failure counts from 1, so it cannot be %d", number)
	}
	return number - 1, nil
}

func (r *whyRequest) subject(cmd *cobra.Command, path string) (*provenance.Subject, error) {
	rec, err := recording.Read(path)
	if err != nil {
		return nil, err
	}
	session := provenance.Open(rec)
	defer session.Close()
	return session.Find(cmd.Context(), r.Question)
}

func (r *whyRequest) ask(cmd *cobra.Command, path string) (*provenance.Answer, error) {
	subject, err := r.subject(cmd, path)
	switch {
	case err != nil:
		return nil, err
	case r.Affects:
		return subject.Affects(r.Options)
	case r.Writes:
		return subject.Writes(r.Options)
	case r.Cause != "":
		return subject.Influence(r.Options, r.Cause)
	}
	return subject.Why(r.Options)
}

func (f *whyFlags) answer(cmd *cobra.Command, path string) (err error) {
	var answer *provenance.Answer
	if f.noCache {
		answer, err = f.ask(cmd, path)
	} else {
		answer, err = provenance.Cached(path, f.whyRequest, f.format == "story", func() (*provenance.Answer, error) { return f.ask(cmd, path) })
	}
	if err != nil {
		return err
	}
	printer := provenance.Printer{Out: cmd.OutOrStdout(), Colour: wantsColour(cmd), IDs: f.ids}
	switch f.format {
	case "story":
		printer.Story(answer)
	case "list":
		printer.List(answer)
	case "dot":
		export.DOT(printer.Out, answer)
	case "svg":
		export.SVG(printer.Out, answer)
	default:
		err = printJSON(cmd, answer)
	}
	if f.format == "story" && !f.Writes {
		answer.Notes = nil // They are about the nodes, which a story does not list.
	}
	if err == nil {
		err = reportDoubts(cmd, answer.Notes, answer.Divergences)
	}
	if err == nil && answer.Influenced != nil && !*answer.Influenced {
		return errNo
	}
	return err
}

func (f *whyFlags) runQuery(cmd *cobra.Command, path string) error {
	script, err := os.ReadFile(f.query)
	if err != nil {
		return fmt.Errorf("reading the query: %w", err)
	}
	subject, err := f.subject(cmd, path)
	if err != nil {
		return err
	}
	result, err := subject.Query(cmd.Context(), f.Options, f.query, string(script))
	if err == nil {
		err = printJSON(cmd, result)
	}
	if err != nil {
		return err
	}
	return reportDoubts(cmd, nil, subject.Divergences)
}

func wantsColour(cmd *cobra.Command) bool {
	file, isFile := cmd.OutOrStdout().(*os.File)
	return isFile && isatty.IsTerminal(file.Fd()) && os.Getenv("NO_COLOR") == ""
}
