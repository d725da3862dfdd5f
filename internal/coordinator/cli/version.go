package cli

import (
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/recording"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version of retake and of the format that it writes",
		Example: "  retake version",
		Args:    takes(0, 0),
		Run:     func(cmd *cobra.Command, _ []string) { fmt.Fprint(cmd.OutOrStdout(), versionLine()) },
	}
}

func versionLine() string {
	version := "(unknown)"
	if info, known := debug.ReadBuildInfo(); known {
		version = info.Main.Version
	}
	return fmt.Sprintf("retake %s, recording format %d\n", version, recording.Format)
}
