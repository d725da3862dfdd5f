package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// helpOrder is the order in which help shows the commands.
var helpOrder = strings.Fields("record demo log replay eval why path try diff debug shrink serve extension " +
	"watch crashes pack merge verify scrub send fetch worker version")

// registered is added to by the file of each command.
var registered = []func() *cobra.Command{recordCommand, demoCommand, logCommand, replayCommand, tryCommand, versionCommand}

func commands() (all []*cobra.Command) {
	for _, build := range registered {
		all = append(all, completing(limited(build())))
	}
	slices.SortFunc(all, func(a, b *cobra.Command) int {
		return slices.Index(helpOrder, a.Name()) - slices.Index(helpOrder, b.Name())
	})
	return all
}
