package config

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/recording"
)

// Load reads a YAML file. Paths in it are relative to its folder.
func Load(path string) (Config, error) {
	data, err := os.ReadFile(path)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return Config{}, fmt.Errorf("cannot read the configuration %s: %w; check the path given to -c", path, cause.Err)
	}
	l := loader{dir: filepath.Dir(path), names: map[string]int{}}
	root, err := parse(data)
	if err == nil {
		err = readKeys(root, "the file", []key{
			{"output", l.path(&l.config.Output)},
			{"node", each(l.command)},
			{"redis", each(l.proxy("a redis entry", &l.config.Redis, RedisSchemes...))},
			{"web", each(l.proxy("a web entry", &l.config.Web, WebSchemes...))},
			{"http", each(l.proxy("an http entry", &l.config.HTTP, WebSchemes...))},
			{"upstream", each(l.proxy("an upstream entry", &l.config.Upstream))},
			{"coordinator", l.coordinator},
		})
	}
	if fault, placed := errors.AsType[*lineError](err); placed {
		return Config{}, fmt.Errorf("%s:%d: %w", path, fault.line, fault.cause)
	}
	if err != nil {
		return Config{}, fmt.Errorf("%s: %w", path, err)
	}
	return l.config, nil
}

type loader struct {
	dir    string
	config Config
	names  map[string]int // the line that gave each name
}

func (l *loader) command(node *yaml.Node) error {
	var command Command
	err := readKeys(node, "a node entry", []key{
		{"name", l.name(&command.Name)},
		{"command", arguments(&command.Args)},
		{"dir", l.path(&command.Dir)},
		{"env", environment(&command.Env)},
	})
	if err == nil && len(command.Args) == 0 {
		err = errorAt(node, "this node entry has no command; add one, such as `command: npm start`")
	}
	if command.Dir == "" {
		command.Dir = l.dir
	}
	l.config.Commands = append(l.config.Commands, command)
	return err
}

func (l *loader) proxy(what string, list *[]Proxy, schemes ...string) reader {
	address := func(into *string, schemes ...string) reader {
		return text(func(value string) (err error) {
			*into, err = parseAddress(value, schemes...)
			return err
		})
	}
	return func(node *yaml.Node) error {
		var proxy Proxy
		err := readKeys(node, what, []key{{"name", l.name(&proxy.Name)}, {"listen", address(&proxy.Listen)}, {"target", address(&proxy.Target, schemes...)}})
		if err != nil {
			return err
		}
		if proxy.Listen == "" || proxy.Target == "" {
			return errorAt(node, "%s needs both listen (the proxy's address) and target (the server's)", what)
		}
		*list = append(*list, proxy)
		return at(node, proxy.check())
	}
}

func (l *loader) coordinator(node *yaml.Node) error {
	c := &l.config.Coordinator
	return readKeys(node, "coordinator", []key{
		{"url", text(func(value string) error {
			c.URL = strings.TrimSpace(value)
			return nil
		})},
		{"session", text(func(value string) error {
			c.Session = value
			return collect.CheckSession(value)
		})},
		{"ca", l.path(&c.CA)},
		{"allow-http", text(func(value string) (err error) {
			if c.AllowHTTP, err = strconv.ParseBool(value); err != nil {
				return fmt.Errorf("%q is neither true nor false; write one of those", value)
			}
			return nil
		})},
		{"spool", l.path(&c.Spool)},
		{"spool-size", text(c.SpoolSize.Set)},
		{"wait", text(func(value string) (err error) {
			if c.Wait, err = time.ParseDuration(value); err != nil || c.Wait <= 0 {
				return fmt.Errorf("%q is not a time to wait; write it as 30s or 2m", value)
			}
			return nil
		})},
	})
}

func (l *loader) name(into *string) reader {
	return func(node *yaml.Node) error {
		return text(func(name string) error {
			if line, taken := l.names[name]; taken {
				return fmt.Errorf("line %d already names a host %q; choose another name", line, name)
			}
			*into, l.names[name] = name, node.Line
			return recording.CheckHostName(name)
		})(node)
	}
}

func (l *loader) path(into *string) reader {
	return text(func(path string) error {
		if rest, atHome := strings.CutPrefix(path, "~/"); atHome {
			home, err := os.UserHomeDir()
			*into = filepath.Join(home, rest)
			return err
		}
		if *into = path; !filepath.IsAbs(path) {
			*into = filepath.Join(l.dir, path)
		}
		return nil
	})
}

// arguments reads a list of words, or a line for the shell.
func arguments(into *[]string) reader {
	return func(node *yaml.Node) error {
		if node.Kind == yaml.SequenceNode {
			return each(text(func(word string) error {
				*into = append(*into, word)
				return nil
			}))(node)
		}
		return text(func(line string) error {
			if strings.TrimSpace(line) != "" {
				*into = []string{"sh", "-c", line}
			}
			return nil
		})(node)
	}
}

func environment(into *[]string) reader {
	return func(node *yaml.Node) error {
		return eachPair(node, "env", func(name, value *yaml.Node) error {
			if name.Value == "" || strings.Contains(name.Value, "=") {
				return errorAt(name, "%q cannot name an environment variable; write NAME: VALUE", name.Value)
			}
			return text(func(setting string) error {
				*into = append(*into, name.Value+"="+setting)
				return nil
			})(value)
		})
	}
}
