package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/recording"
	"github.com/retake-debugger/retake/internal/shellword"
)

func init() { registered = append(registered, packCommand) }

func packCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "pack REC -o FILE",
		Short: "Make one file of a recording, to attach or send",
		Long: `Make one file of a recording. Every command takes that file as it takes the folder.
It holds sources, traffic and secrets: see "retake scrub" before you share it.`,
		Example: "  retake pack rec -o incident.retake\n  retake replay incident.retake",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if output == "" {
				return fmt.Errorf("the pack needs a name: %s", shellword.Join("retake", "pack", args[0], "-o", "FILE"))
			}
			rec, err := recording.Read(args[0])
			if err != nil {
				return err
			}
			if err := rec.CheckBlobs(); err != nil {
				return err
			}
			if err := writePack(rec, output); err != nil {
				return err
			}
			size, _ := recording.Measure(output)
			fmt.Fprintf(cmd.ErrOrStderr(), "packed %s into %s (%s)\n", counted(len(rec.Logs), "host"), output, size)
			return nil
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write the pack to `FILE`, which must not exist")
	return cmd
}

func writePack(rec *recording.Recording, path string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists, and a recording never overwrites anything; choose another name with -o", path)
	}
	if err != nil {
		return fmt.Errorf("cannot write the pack: %w; choose another name with -o", err)
	}
	buffered := bufio.NewWriter(file)
	if err := cmp.Or(rec.Pack(buffered), buffered.Flush(), file.Sync(), file.Close()); err != nil {
		_ = os.Remove(path)
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}
