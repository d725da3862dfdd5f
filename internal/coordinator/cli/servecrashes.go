package cli

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/coordinator/field"
)

// crashFlags are the flags of `serve` for field mode.
type crashFlags struct {
	dir   string
	rules []string
}

func (f *crashFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.dir, "crashes", "", "show the crashes in this state `folder`; if "+collect.TokenVariable+" is set, also take watchers' reports into it")
	cmd.Flags().StringArrayVar(&f.rules, "trace", nil, traceUsage)
}

// before takes watchers' requests, and leaves the rest to next. With no token it takes none.
func (f *crashFlags) before(token string, next http.Handler) (http.Handler, error) {
	switch {
	case f.dir == "" && len(f.rules) > 0:
		return nil, errors.New("--trace is a setting of field mode; turn that on with --crashes DIR")
	case f.dir == "":
		return next, nil
	}
	if token == "" && len(f.rules) > 0 {
		return nil, fmt.Errorf("--trace is for the watchers that report here, and none can; set %s, or give --trace to `retake watch`", collect.TokenVariable)
	}
	rules, err := parseRules(f.rules)
	if err != nil {
		return nil, err
	}
	store, err := field.Open(f.dir, rules)
	if err != nil || token == "" {
		return next, err
	}
	return store.Before(token, next), collect.CheckToken(token)
}

// announce says how watchers reach the server at base, which is SCHEME://HOST:PORT.
func (f *crashFlags) announce(out io.Writer, token, base string) {
	switch {
	case f.dir == "":
	case token == "":
		fmt.Fprintf(out, "Showing the crashes in %s. To take reports from other machines too, set %s.\n", f.dir, collect.TokenVariable)
	default:
		fmt.Fprintf(out, "Taking crash reports. With this machine's public name in the URL, watch with:\n  retake watch --state DIR --coordinator %s -- COMMAND\n", base)
	}
}
