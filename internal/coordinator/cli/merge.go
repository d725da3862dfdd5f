package cli

import (
	"errors"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/merge"
	"github.com/retake-debugger/retake/internal/recording"
)

func init() { registered = append(registered, mergeCommand) }

func mergeCommand() *cobra.Command {
	var output string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "merge REC... -o DIR",
		Short: "Join recordings that were made on several machines",
		Long: `Join recordings of one incident that were made apart. Messages between their hosts are linked, and
the machines' clocks need not agree. A host whose name is taken is numbered. Given one pack, it unpacks it.`,
		Example: "  retake merge api.retake worker.retake -o incident",
		Args:    takes(1, math.MaxInt),
		RunE: func(cmd *cobra.Command, paths []string) error {
			if output == "" {
				return errors.New("the merged recording needs a folder; give one with -o")
			}
			all, err := readAll(paths)
			if err != nil {
				return err
			}
			sources, err := merge.Write(output, all...)
			if err != nil {
				return err
			}
			for _, source := range sources {
				if source.Name != source.Was {
					fmt.Fprintf(cmd.ErrOrStderr(), "%s of %s is now %s\n", source.Was, source.Recording, source.Name)
				}
			}
			fmt.Fprintf(cmd.ErrOrStderr(), "merged %s into %s\n", counted(len(sources), "host"), output)
			if asJSON {
				return printJSON(cmd, map[string]any{"hosts": sources})
			}
			return nil
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "put the recording in `DIR`, which must be absent or empty")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func readAll(paths []string) (all []*recording.Recording, _ error) {
	for _, path := range paths {
		rec, err := recording.Read(path)
		if err != nil {
			return nil, err
		}
		all = append(all, rec)
	}
	return all, nil
}
