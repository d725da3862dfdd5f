package browser

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
)

var plainHost = regexp.MustCompile(`^[\w.:\[\]-]+$`)

// allowAgent widens each Content-Security-Policy by the agent's script and connection, and by
// nothing else.
func allowAgent(header http.Header, host, nonce string) {
	if !plainHost.MatchString(host) {
		return
	}
	for _, name := range []string{"Content-Security-Policy", "Content-Security-Policy-Report-Only"} {
		for i, value := range header[name] {
			policies := strings.Split(value, ",")
			for j, policy := range policies {
				policies[j] = widen(policy, host, nonce)
			}
			header[name][i] = strings.Join(policies, ", ")
		}
	}
}

func widen(policy, host, nonce string) string {
	var directives [][]string
	for text := range strings.SplitSeq(policy, ";") {
		if fields := strings.Fields(text); len(fields) > 0 {
			directives = append(directives, fields)
		}
	}
	directives = extend(directives, []string{"script-src-elem", "script-src", "default-src"}, func(sources []string) []string {
		// A nonce would turn 'unsafe-inline' off, so it is used only where a URL does not count.
		if slices.ContainsFunc(sources, func(source string) bool { return strings.EqualFold(source, "'strict-dynamic'") }) {
			return []string{"'nonce-" + nonce + "'"}
		}
		return []string{"http://" + host + ScriptPath}
	})
	directives = extend(directives, []string{"connect-src", "default-src"}, func([]string) []string {
		return []string{"http://" + host + recordsPath, "ws://" + host + recordsPath}
	})
	texts := make([]string, len(directives))
	for i, fields := range directives {
		texts[i] = strings.Join(fields, " ")
	}
	return strings.Join(texts, "; ")
}

// extend adds sources to the first of the named directives that the policy has.
// default-src governs much else, so it is copied under the name before it, and the copy is extended.
func extend(directives [][]string, names []string, more func(sources []string) []string) [][]string {
	for rank, name := range names {
		at := slices.IndexFunc(directives, func(fields []string) bool { return strings.EqualFold(fields[0], name) })
		if at < 0 {
			continue
		}
		sources := slices.DeleteFunc(slices.Clone(directives[at][1:]), func(source string) bool { return strings.EqualFold(source, "'none'") })
		sources = append(sources, more(sources)...)
		if name == "default-src" {
			return append(directives, append([]string{names[rank-1]}, sources...))
		}
		directives[at] = append([]string{name}, sources...)
		break
	}
	return directives
}

var guardsText = regexp.MustCompile(`(?i)'sha\d+-|trusted-types`)

// forbidsChanges reports whether a policy would block an inline script whose text the agent has changed.
func forbidsChanges(header http.Header) bool {
	return slices.ContainsFunc(header["Content-Security-Policy"], guardsText.MatchString)
}

// metaPolicy finds a policy in the start of a page. It comes after the agent, and so lets it run.
var metaPolicy = regexp.MustCompile(`(?i)http-equiv\s*=\s*["']?content-security-policy`)
