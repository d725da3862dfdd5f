package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/ui"
)

func init() { registered = append(registered, extensionCommand) }

func extensionCommand() *cobra.Command {
	var dir string
	cmd := &cobra.Command{
		Use:     "extension -o DIR",
		Short:   "Write the panel as a Chrome DevTools extension",
		Example: "  retake extension -o retake-extension",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if dir == "" {
				return errors.New("say where to write the extension with -o DIR")
			}
			if err := ui.WriteExtension(dir); err != nil {
				return err
			}
			fmt.Fprintf(cmd.ErrOrStderr(), `Wrote the extension to %s. To use it:
  1. Open chrome://extensions, turn on Developer mode, choose "Load unpacked" and pick that folder.
  2. Run "retake serve" in the folder that holds your recordings.
  3. Open DevTools on a recorded tab, choose its Retake panel and paste the URL that serve printed.
`, dir)
			return nil
		},
	}
	cmd.Flags().StringVarP(&dir, "output", "o", "", "write it into this `folder`")
	return cmd
}
