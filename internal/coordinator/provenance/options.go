package provenance

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/coordinator/graph"
)

// Options prune an answer. A node that is pruned is folded: edges pass through it.
type Options struct {
	// DataOnly leaves out why statements ran.
	DataOnly bool
	// Variables, Hosts and Scripts each keep only the nodes that match one of their entries. A script
	// is a file's name or its end, a folder, a pattern with *, or an origin such as https://example.com.
	Variables, Hosts, Scripts []string
	// Since and Until are events, as HOST:N. Nothing outside them is followed.
	Since, Until string
	// Only is "heap" or "dom", or empty for both.
	Only string
	// Node, if set, asks about a node of an earlier answer about the same subject.
	Node int
	// Unfold lists the story's steps whose folded steps are wanted, and UnfoldAll wants them all.
	Unfold    []int
	UnfoldAll bool
	// Limit is about the most nodes to return. Beyond it, only the nearest of each place in the code
	// is kept. Zero means DefaultLimit.
	Limit int
}

// DefaultLimit is the Limit of Options that set none.
const DefaultLimit = 5000

// Check finds the faults in the options that no replay is needed for.
func (o *Options) Check() error {
	if o.Only != "" && o.Only != "heap" && o.Only != "dom" {
		return fmt.Errorf("--only takes heap or dom, not %q", o.Only)
	}
	if o.Limit < 0 || o.Node < 0 {
		return errors.New("--limit and --node cannot be negative")
	}
	for _, script := range o.Scripts {
		if _, err := path.Match(script, ""); err != nil {
			return fmt.Errorf("--script %q is not a pattern; close its brackets", script)
		}
	}
	return nil
}

// newSlice makes an empty slice with the options' bounds.
func (o *Options) newSlice(g *graph.Graph) (*slice, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	for _, name := range o.Hosts {
		if !slices.ContainsFunc(g.Steps, func(step graph.Step) bool { return step.Host == name }) {
			return nil, fmt.Errorf("no host named %s has run; `retake log` lists the hosts", name)
		}
	}
	s := newSlice(g, o.DataOnly)
	for _, event := range []string{o.Since, o.Until} {
		at := slices.IndexFunc(g.Steps, func(step graph.Step) bool { return step.Name == event })
		if event != "" && at < 0 {
			return nil, fmt.Errorf("the run has no event %s up to that moment; `retake log` lists them", event)
		}
		if event != "" && event == o.Since {
			s.since = g.Steps[at].First
		}
		if event != "" && event == o.Until {
			s.until = g.End(at) - 1
		}
	}
	if s.since > s.until {
		return nil, fmt.Errorf("--since %s comes after --until %s; swap them", o.Since, o.Until)
	}
	return s, nil
}

// wants reports whether the options keep a node.
func (o *Options) wants(s *slice, id graph.ID) bool {
	node := s.At(id)
	inDOM := node.Kind.IsCell() && s.Objects[node.Owner].Space == "dom"
	switch {
	case s.hidden(id), id < s.since, id > s.until:
		return false
	case o.Only == "dom" && !inDOM, o.Only == "heap" && (node.Kind.IsCell() || node.Site == 0):
		return false
	case len(o.Hosts) > 0 && !slices.Contains(o.Hosts, s.StepOf(id).Host):
		return false
	case len(o.Scripts) > 0 && !slices.ContainsFunc(o.Scripts, func(script string) bool { return isFrom(s.SiteOf(id), script) }):
		return false
	}
	return len(o.Variables) == 0 || slices.ContainsFunc(o.Variables, func(variable string) bool { return isNamed(s.name(id), variable) })
}

// isNamed reports whether an expression is a variable, or ends in a property, of that name.
func isNamed(expression, name string) bool { return strings.HasSuffix("."+expression, "."+name) }

func hasPathSuffix(whole, end string) bool { return strings.HasSuffix("/"+whole, "/"+end) }

func (o *Options) limit() int { return cmp.Or(o.Limit, DefaultLimit) }

func isFrom(site *graph.Site, script string) bool {
	if site.Source == nil {
		return false
	}
	if address, err := url.Parse(site.Source.URL); err == nil && address.Host != "" {
		if origin := strings.TrimSuffix(script, "/"); origin == address.Scheme+"://"+address.Host || origin == address.Host || origin == address.Hostname() {
			return true
		}
	}
	file := site.Place().File
	whole, _ := path.Match(script, file)
	base, _ := path.Match(script, path.Base(file))
	return whole || base || strings.Contains("/"+file+"/", "/"+strings.Trim(script, "/")+"/")
}
