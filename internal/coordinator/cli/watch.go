package cli

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/coordinator/config"
	"github.com/retake-debugger/retake/internal/coordinator/field"
	"github.com/retake-debugger/retake/internal/coordinator/field/watch"
	"github.com/retake-debugger/retake/internal/coordinator/record"
)

func init() { registered = append(registered, watchCommand) }

type watchFlags struct {
	options    watch.Options
	web, rules []string
	target     collect.Target
	quiet      bool
}

const traceUsage = "always keep a light trace, `FILE[:FUNCTION]=MODES`, of functions, calls, statements, frames, paths (may be repeated)"

func watchCommand() *cobra.Command {
	var f watchFlags
	cmd := &cobra.Command{
		Use:   "watch --state DIR [--web LISTEN=TARGET] [-- COMMAND...]",
		Short: "Run an app in field mode, which explains its crashes with no recording",
		Long: `Run an app in field mode. At first it only notices crashes. After each, the next processes and pages
trace a little more, until the way from the making of the object to the crash is known.
It passes on COMMAND's standard streams and exit status. See what it has learnt with retake crashes DIR.`,
		Example: "  retake watch --state crashes -- node server.js\n  retake watch --state crashes --web 127.0.0.1:8080=127.0.0.1:3000",
		Args:    takes(0, math.MaxInt),
		RunE:    f.watch,
	}
	flags := cmd.Flags()
	flags.SetInterspersed(false)
	flags.StringVar(&f.options.State, "state", "", "keep what is learnt in this `folder`")
	flags.StringArrayVar(&f.web, "web", nil, "watch the pages of a server, through a proxy: `LISTEN=TARGET` (may be repeated)")
	flags.Float64Var(&f.options.Share, "share", 1, "the `share` of processes and browsers, from 0 to 1, that trace open crashes")
	flags.StringArrayVar(&f.rules, "trace", nil, traceUsage)
	flags.StringVar(&f.target.URL, "coordinator", "", "report to the \"retake serve --crashes\" at `URL`, with the token in "+collect.TokenVariable)
	flags.StringVar(&f.target.CA, "ca", "", "trust the coordinator's certificate if it is in, or signed by one in, this PEM `file`")
	flags.BoolVar(&f.target.AllowHTTP, "allow-http", false, "allow a coordinator on another machine without TLS")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "say nothing when a crash is seen; warnings are still printed")
	return cmd
}

func parseRules(texts []string) (rules []field.Rule, err error) {
	for _, text := range texts {
		rule, err := field.ParseRule(text)
		if err != nil {
			return nil, fmt.Errorf("--trace: %w", err)
		}
		rules = append(rules, rule)
	}
	return rules, nil
}

func (f *watchFlags) check(args []string) (err error) {
	switch {
	case f.options.State == "":
		return errors.New("say where to keep what is learnt, with --state DIR")
	case len(args)+len(f.web) == 0:
		return errors.New("there is nothing to watch; give a command after --, or --web LISTEN=TARGET")
	case !(f.options.Share >= 0 && f.options.Share <= 1):
		return errors.New("--share is from 0 to 1; write 0.1 for one process in ten")
	case f.target.URL != "" && len(f.rules) > 0:
		return errors.New("the coordinator decides what is traced; give --trace to `retake serve`")
	case f.target.URL != "":
		f.target.Session = "field" // A client needs one, though crashes belong to none.
		f.options.Coordinator, err = collect.NewClient(f.target, takeToken())
		return err
	}
	f.options.Rules, err = parseRules(f.rules)
	return err
}

func (f *watchFlags) watch(cmd *cobra.Command, args []string) (err error) {
	if err := f.check(args); err != nil {
		return err
	}
	proxies, err := addProxies(nil, "--web", f.web, config.WebSchemes...)
	if err != nil {
		return err
	}
	out := cmd.ErrOrStderr()
	f.options.Warn = func(message string) { fmt.Fprintln(out, "retake:", plain(message, 600)) }
	f.options.Learnt = func(crash *field.Crash) { f.announce(out, crash) }
	watcher, err := watch.Start(f.options)
	if err != nil {
		return err
	}
	defer func() {
		if problem := watcher.Close(); problem != nil {
			f.options.Warn(problem.Error())
		}
	}()
	var addresses []string
	for _, wanted := range proxies {
		proxy, err := watcher.Web(wanted.Listen, wanted.Target)
		if err != nil {
			return err
		}
		defer proxy.Close()
		addresses = append(addresses, proxy.Addr())
	}
	options := record.Options{Stdin: cmd.InOrStdin(), Stdout: cmd.OutOrStdout(), Stderr: out, Logger: logger(cmd), Ready: func(config.Config) {
		for _, address := range addresses {
			fmt.Fprintf(out, "retake: watching the pages at http://%s/\n", address)
		}
	}}
	if len(args) > 0 {
		options.Commands = []config.Command{{Args: args, Main: true}}
	}
	result, err := record.Supervise(options, watcher.Env)
	if err == nil && result.Status != 0 {
		return exitStatus(result.Status)
	}
	return err
}

func (f *watchFlags) announce(out io.Writer, crash *field.Crash) {
	where := "`retake crashes " + f.options.State + "` shows it"
	if f.options.Coordinator != nil {
		where = "the coordinator has it"
	}
	if !f.quiet {
		fmt.Fprintf(out, "retake: crash %s, %s; %s\n", plain(crash.ID, 20), crashStatus(crash), where)
	}
}
