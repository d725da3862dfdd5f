package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/edit"
	"github.com/retake-debugger/retake/internal/coordinator/trial"
	"github.com/retake-debugger/retake/internal/recording"
)

// editFlags are the flags of `try` that say what to change.
type editFlags struct {
	patches, at, code, conditions, messages []string
	source, from                            string
	diffs                                   [][]byte
}

func (f *editFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.patches, "patch", nil, "apply this unified diff (`file`, or - for standard input; may be repeated)")
	flags.StringVar(&f.source, "source", "", "take changed files from this `folder`")
	flags.StringVar(&f.from, "from", "", "change the code at this `event`; closures that exist by then run the new code")
	flags.StringArrayVar(&f.at, "at", nil, "the `place` for --eval: FILE:LINE, FILE:LINE#N or an event (may be repeated, with --eval)")
	flags.StringArrayVar(&f.code, "eval", nil, "run this `code` at --at: JavaScript, or on Redis a command")
	flags.StringArrayVar(&f.conditions, "if", nil, "run --eval only where this `expression` holds; without #N, at every such execution")
	flags.StringArrayVar(&f.messages, "message", nil, "give an event other data than it received: `EVENT=TEXT` or EVENT=@FILE (may be repeated)")
}

// prepare checks the flags and reads the patches, once for any number of recordings.
func (f *editFlags) prepare(cmd *cobra.Command) error {
	switch {
	case len(f.at) != len(f.code):
		return errors.New("each --eval needs one --at, which says where it runs, as in --at server.js:12#3 --eval 'total = 0'")
	case len(f.conditions) > 0 && len(f.conditions) != len(f.at):
		return errors.New("give one --if for each --at, or none; --if '' sets no condition")
	}
	for _, name := range f.patches {
		diff, err := readPatch(cmd, name)
		if err != nil {
			return err
		}
		f.diffs = append(f.diffs, diff)
	}
	return nil
}

func readPatch(cmd *cobra.Command, name string) ([]byte, error) {
	if name == "-" {
		return io.ReadAll(cmd.InOrStdin())
	}
	diff, err := os.ReadFile(name)
	if err != nil {
		return nil, fmt.Errorf("cannot read the patch: %w; give --patch a file made by `git diff` or `diff -u`", err)
	}
	return diff, nil
}

// plan makes the edits for one recording, and tells out which files they change.
func (f *editFlags) plan(rec *recording.Recording, hostName string, out io.Writer) (plan trial.Plan, err error) {
	if f.from != "" {
		from, err := recording.ParseRef(f.from)
		if err != nil {
			return plan, fmt.Errorf("--from: %w", err)
		}
		plan.From = &from
	}
	for i, at := range f.at {
		plan.Statements = append(plan.Statements, trial.Statement{At: at, Host: hostName, Code: f.code[i]})
		if len(f.conditions) > 0 {
			plan.Statements[i].Condition = f.conditions[i]
		}
	}
	if plan.Messages, err = f.readMessages(); err != nil {
		return plan, err
	}
	if f.source != "" || f.from != "" || len(f.patches) > 0 || len(f.at)+len(f.messages) == 0 {
		plan.Code, err = f.changeFiles(rec, out)
	}
	return plan, err
}

func (f *editFlags) readMessages() (map[recording.Ref][]byte, error) {
	messages := map[recording.Ref][]byte{}
	for _, given := range f.messages {
		event, text, whole := strings.Cut(given, "=")
		ref, err := recording.ParseRef(event)
		if err != nil || !whole {
			return nil, fmt.Errorf("--message takes EVENT=TEXT or EVENT=@FILE, as in tab-2:7=@reply.json, and not %q", given)
		}
		messages[ref] = []byte(text)
		if name, isFile := strings.CutPrefix(text, "@"); isFile {
			if messages[ref], err = os.ReadFile(name); err != nil {
				return nil, fmt.Errorf("cannot read the message for %s: %w", ref, err)
			}
		}
	}
	return messages, nil
}

func (f *editFlags) changeFiles(rec *recording.Recording, out io.Writer) (*recording.Recording, error) {
	changes := edit.New(rec)
	source := f.source
	if source == "" && len(f.patches) == 0 {
		source = "."
	}
	if source != "" {
		// With nothing named and nothing found, the run is simply tried as it is.
		if err := changes.Source(source); err != nil && (f.source != "" || !errors.Is(err, edit.ErrNoSources)) {
			return nil, err
		}
	}
	for i, name := range f.patches {
		if err := changes.Patch(name, f.diffs[i]); err != nil {
			return nil, err
		}
	}
	if len(changes.Files) == 0 {
		fmt.Fprintln(out, "no file differs from the recording; if you edited a file that is compiled or bundled, build it first")
	} else {
		fmt.Fprintln(out, "edited:", plain(strings.Join(changes.Files, ", "), 500))
	}
	if len(changes.Unused) > 0 {
		fmt.Fprintln(out, "left out, since the recorded run never loaded them:", plain(strings.Join(changes.Unused, ", "), 500))
	}
	for _, note := range changes.Notes {
		fmt.Fprintln(out, "note:", plain(note, 500))
	}
	return changes.Recording, nil
}
