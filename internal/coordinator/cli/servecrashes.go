package cli

import (
	"errors"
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
