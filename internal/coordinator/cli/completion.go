package cli

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/retake-debugger/retake/internal/recording"
)

// completing tells the shell what a command's arguments and flags take. It goes by the words that
// stand for them in the help, such as REC and DIR, so a new command needs nothing more.
func completing(cmd *cobra.Command) *cobra.Command {
	if cmd.ValidArgsFunction == nil {
		cmd.ValidArgsFunction = completeArgument
	}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if complete := flagCompletion(flag); complete != nil {
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, complete) // The command may have set its own.
		}
	})
	return cmd
}

func completeArgument(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	usage := strings.Fields(cmd.Use)[1:]
	switch next := len(args); {
	case strings.Contains(cmd.Use, "..."), next < len(usage) && usage[next] == "REC":
		return nil, cobra.ShellCompDirectiveDefault // A recording is a folder or a file.
	case next < len(usage) && usage[next] == "DIR":
		return nil, cobra.ShellCompDirectiveFilterDirs
	}
	return nil, cobra.ShellCompDirectiveNoFileComp
}

func flagCompletion(flag *pflag.Flag) cobra.CompletionFunc {
	switch value, _ := pflag.UnquoteUsage(flag); {
	case value == "host" || value == "hosts":
		return completeHost
	case len(choices[flag.Name]) > 0:
		return oneOf(flag.Name)
	case strings.EqualFold(value, "DIR"), value == "folder":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	case value == "" || strings.Contains(strings.ToUpper(value), "FILE"):
		return nil
	}
	return cobra.NoFileCompletions
}

// choices lists the values of the flags that take one of a few words.
var choices = map[string]string{
	"log-level": "trace debug info warn error off",
	"format":    "story list json dot svg",
	"strategy":  "combined slice context ddmin",
}

func oneOf(flag string) cobra.CompletionFunc {
	return cobra.FixedCompletions(strings.Fields(choices[flag]), cobra.ShellCompDirectiveNoFileComp)
}

// completeHost offers the hosts of the recording that the line names.
func completeHost(_ *cobra.Command, args []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	if len(args) > 0 {
		names = recording.HostNames(args[0])
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
