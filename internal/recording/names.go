package recording

import (
	"fmt"
	"regexp"
	"strconv"
)

var (
	hostName   = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$`)
	hostNumber = regexp.MustCompile(`-[0-9]+$`)

	defaultNames = map[HostKind]string{Node: "node", Browser: "tab-1", Redis: "redis", HTTP: "web"}
)

// CheckHostName returns an error if name cannot be a host's: it is a file name and part of HOST:N.
func CheckHostName(name string) error {
	if !hostName.MatchString(name) {
		return fmt.Errorf("%.80q cannot name a host; use up to 64 letters, digits, dots, dashes and underscores", name)
	}
	return nil
}

// hostNames is the names that a recording has given out.
type hostNames map[string]bool

// free returns name, or if that is taken the next of its series: node-2 after node, tab-2 after tab-1.
func (taken hostNames) free(name string) string {
	base := hostNumber.ReplaceAllString(name, "")
	base = base[:min(len(base), 58)]
	for n := 2; taken[name]; n++ {
		name = base + "-" + strconv.Itoa(n)
	}
	return name
}
