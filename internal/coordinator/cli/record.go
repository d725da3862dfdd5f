package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/coordinator/config"
	"github.com/retake-debugger/retake/internal/coordinator/record"
	"github.com/retake-debugger/retake/internal/coordinator/spool"
	"github.com/retake-debugger/retake/internal/recording"
)

type recordFlags struct {
	output, file, name string
	redis, web         []string
	http, upstream     []string
	quiet              bool
	coordinator        config.Coordinator
}

func recordCommand() *cobra.Command {
	var flags recordFlags
	cmd := &cobra.Command{
		Use:   "record -o DIR [--redis LISTEN=TARGET] [--web LISTEN=TARGET] [-c FILE] [-- COMMAND...]",
		Short: "Record Node processes, browser tabs and Redis",
		Long: `Record starts the proxies, then runs COMMAND with its Node processes recorded, and passes on its
standard streams and exit status. It ends with COMMAND, or on SIGINT or SIGTERM, which it passes on.

Point the app at the Redis proxy and the browser at the web proxy: what goes past them is not recorded.
An address is HOST:PORT, or a port alone for 127.0.0.1.`,
		Example: `  retake record -o rec -- node script.js
  REDIS_PORT=6380 retake record -o rec --redis 6380=6379 --web 8080=3000 -- npm start
  retake record -c retake.yaml
  retake record --coordinator https://retake.example:7383 --session checkout -- npm start`,
		DisableFlagsInUseLine: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			plan, err := flags.plan(args)
			if err != nil {
				return err
			}
			say := cmd.ErrOrStderr()
			if flags.quiet {
				say = io.Discard
			}
			// Idle threads spin while they look for work, and that is time taken from the app.
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(max(runtime.GOMAXPROCS(0)/2, 1)))
			result, err := record.Run(record.Options{
				Config: plan, Token: takeToken(), Stdin: cmd.InOrStdin(), Stdout: cmd.OutOrStdout(), Stderr: cmd.ErrOrStderr(), Logger: logger(cmd),
				Ready: func(bound config.Config) { record.Announce(say, bound) },
			})
			if err != nil {
				return err
			}
			record.Summarise(say, plan, result)
			if result.Unsent != nil {
				fmt.Fprintln(cmd.ErrOrStderr(), "retake:", result.Unsent)
			}
			if result.Incomplete != nil {
				fmt.Fprintln(cmd.ErrOrStderr(), "retake: the recording is incomplete:", result.Incomplete)
				return exitStatus(cmp.Or(result.Status, 2))
			}
			return exitStatus(result.Status)
		},
	}
	set := cmd.Flags()
	set.SetInterspersed(false) // what follows the program's name is the program's
	set.StringVarP(&flags.output, "output", "o", "", "put the recording in `DIR`, which must be absent or empty")
	set.StringArrayVar(&flags.redis, "redis", nil, "record a Redis server through a proxy, `LISTEN=TARGET` (may be repeated)")
	set.StringArrayVar(&flags.web, "web", nil, "record the pages of a web server through a proxy, `LISTEN=TARGET` (may be repeated)")
	set.StringArrayVar(&flags.http, "http", nil, "record an HTTP service that Node calls through a proxy, `LISTEN=TARGET` (may be repeated)")
	set.StringArrayVar(&flags.upstream, "upstream", nil, "stand between Node and a gateway that is the target of --web, `LISTEN=TARGET` (may be repeated)")
	set.StringVarP(&flags.file, "config", "c", "", "read what to record from a YAML `FILE`; flags add to it")
	set.StringVar(&flags.name, "name", "", "call COMMAND's Node host `NAME` rather than node")
	set.BoolVarP(&flags.quiet, "quiet", "q", false, "print no addresses and no summary")
	set.StringVar(&flags.coordinator.URL, "coordinator", "", "send the recording to the \"retake serve --collect\" at `URL`, with the token in "+collect.TokenVariable)
	set.StringVar(&flags.coordinator.Session, "session", "", "add to the coordinator's recording of this `NAME`")
	set.StringVar(&flags.coordinator.CA, "ca", "", "trust the coordinator's certificate if it is in, or signed by one in, this PEM `FILE`")
	set.BoolVar(&flags.coordinator.AllowHTTP, "allow-http", false, "allow a coordinator on another machine without TLS")
	set.StringVar(&flags.coordinator.Spool, "spool", "", "keep what is yet to be sent in `DIR` (default: retake/spool in the user's cache)")
	set.Var(&flags.coordinator.SpoolSize, "spool-size", "stop recording when this much is waiting to be sent (default "+recording.Size(spool.DefaultSize).String()+")")
	set.DurationVar(&flags.coordinator.Wait, "wait", 0, "go on sending for this long after the recording ends (default "+config.DefaultWait.String()+")")
	return cmd
}

// takeToken also removes the token from the environment, so that no app can read or record it.
func takeToken() string {
	defer os.Unsetenv(collect.TokenVariable)
	return strings.TrimSpace(os.Getenv(collect.TokenVariable))
}

// overlay returns the file's coordinator with the flags' settings in place.
func overlay(file, flags config.Coordinator) (config.Coordinator, error) {
	c := config.Coordinator{
		Target: collect.Target{
			URL: cmp.Or(flags.URL, file.URL), Session: cmp.Or(flags.Session, file.Session),
			CA: cmp.Or(flags.CA, file.CA), AllowHTTP: flags.AllowHTTP || file.AllowHTTP,
		},
		Spool: cmp.Or(flags.Spool, file.Spool), SpoolSize: cmp.Or(flags.SpoolSize, file.SpoolSize), Wait: cmp.Or(flags.Wait, file.Wait),
	}
	var err error
	switch {
	case c.URL == "" && c != config.Coordinator{}:
		err = errors.New("there are settings for a coordinator, but not its address; give it with --coordinator URL")
	case c.URL != "" && c.Session == "":
		err = errors.New("a coordinator needs to know which recording to add to; give --session NAME, the same on every machine")
	case c.CA != "":
		c.CA, err = filepath.Abs(c.CA) // The spool keeps it for `retake send`.
	}
	return c, err
}

// plan joins the file, the flags and the command.
func (f recordFlags) plan(args []string) (plan config.Config, err error) {
	if f.file != "" {
		if plan, err = config.Load(f.file); err != nil {
			return plan, err
		}
	}
	if plan.Redis, err = addProxies(plan.Redis, "--redis", f.redis, config.RedisSchemes...); err != nil {
		return plan, err
	}
	if plan.Web, err = addProxies(plan.Web, "--web", f.web, config.WebSchemes...); err != nil {
		return plan, err
	}
	if plan.HTTP, err = addProxies(plan.HTTP, "--http", f.http, config.WebSchemes...); err != nil {
		return plan, err
	}
	if plan.Upstream, err = addProxies(plan.Upstream, "--upstream", f.upstream); err != nil {
		return plan, err
	}
	if len(args) > 0 {
		plan.Commands = append(plan.Commands, config.Command{Name: f.name, Args: args, Main: true})
	}
	plan.Output = cmp.Or(f.output, plan.Output)
	if plan.Coordinator, err = overlay(plan.Coordinator, f.coordinator); err != nil {
		return plan, err
	}
	switch {
	case plan.Output == "" && plan.Coordinator.URL == "":
		return plan, fmt.Errorf("the recording needs a folder, given before the command: retake record -o DIR -- %s", cmp.Or(strings.Join(args, " "), "COMMAND"))
	case plan.Empty():
		return plan, errors.New("there is nothing to record; give a command after --, or --web, --redis or -c")
	case f.name != "" && len(args) == 0:
		return plan, errors.New("--name names the host of a command, and there is none; give one after --")
	case f.name != "":
		return plan, recording.CheckHostName(f.name)
	}
	return plan, nil
}

func addProxies(proxies []config.Proxy, flag string, values []string, schemes ...string) ([]config.Proxy, error) {
	for _, value := range values {
		proxy, err := config.ParseProxy(value, schemes...)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", flag, err)
		}
		proxies = append(proxies, proxy)
	}
	return proxies, nil
}
