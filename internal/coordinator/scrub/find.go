package scrub

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"net/url"
	"regexp"
	"strings"
)

// The kinds of secret.
const (
	kindPassword      = "password"
	kindAuthorization = "authorization"
	kindCookie        = "cookie"
	kindRedis         = "redis-auth"
	kindEnvironment   = "environment"
	kindPattern       = "pattern"
)

const (
	// shortest is the least that can be replaced everywhere without hitting what only looks like it.
	shortest = 4
	// shortestCookie leaves settings such as theme=dark alone.
	shortestCookie = 8
)

// A finder gathers secrets, each with where it was first seen.
type finder struct {
	patterns []*regexp.Regexp
	found    map[string]Secret
	tooShort map[Secret]bool
}

func (f *finder) add(kind, name, value string) {
	switch _, known := f.found[value]; {
	case known || strings.Trim(value, "*") == "": // The Redis proxy logs stars for a password.
	case len(value) < shortest:
		f.tooShort[Secret{Kind: kind, Name: name}] = true
	default:
		f.found[value] = Secret{Kind: kind, Name: name}
	}
}

// addEscaped takes a value that may be percent-encoded.
func (f *finder) addEscaped(kind, name, value string) {
	if decoded, err := url.PathUnescape(value); err == nil {
		f.add(kind, name, decoded)
	}
	if len(value) >= shortest {
		f.add(kind, name, value)
	}
}

const (
	headerNames   = `((?:proxy-)?authorization|(?:set-)?cookie|x-api-key|x-auth-token)`
	passwordNames = `(\w*pass(?:word|wd|phrase)\w*)`
	jsonString    = `("(?:[^"\\]|\\.)*")`
)

var (
	rawHeader     = regexp.MustCompile(`(?i)\n` + headerNames + `: *([^\r\n]+)\r`)
	jsonHeader    = regexp.MustCompile(`(?i)"` + headerNames + `":` + jsonString)
	request       = regexp.MustCompile(`^((GET|POST|PUT|PATCH|DELETE) /|\{"method":)`)
	formPassword  = regexp.MustCompile(`(?i)[?&\n]` + passwordNames + `=([^&\s"]+?)(?:[&\s"]|$|(?:GET|POST) /)`)
	jsonPassword  = regexp.MustCompile(`(?i)"` + passwordNames + `": ?` + jsonString)
	flagPassword  = regexp.MustCompile(`(--[a-z-]*(?:password|token|secret|api-key))(?:=|",")([^\s"]+)`)
	urlPassword   = regexp.MustCompile(`://[^\s:/@"]*:([^\s/@"]+)@`)
	redisPassword = regexp.MustCompile(`(?i)(?:\*2\r\n\$4\r\nauth|\$4\r\nauth\r\n\$\d+\r\n[^\r]*)\r\n\$\d+\r\n([^\r]+)\r\n`)
	// setting matches a line of a .env file, also where it stands in a JSON string.
	setting    = regexp.MustCompile(`(?:^"?|\n|\\n)(?:export )?([A-Z][A-Z0-9_]*) ?= ?(?:\\?["'])?([^\s"'\\]+)`)
	secretName = regexp.MustCompile(`(?i)secret|token|passw|passphrase|credential|apikey|(^|_)(pass|key|auth|salt|dsn)(_|$)|_pwd$`)
	plainName  = regexp.MustCompile(`(?i)_(file|path|dir|sock|url|uri|host|port|name|header|type|ttl|expiry|length|enabled)$`)
	plainValue = regexp.MustCompile(`(?i)^(true|false|null|none)$`)
	source     = regexp.MustCompile(`\.([cm]?[jt]sx?|map|wasm)([?#]|$)`)
)

// scan looks for secrets, and changes nothing.
func (f *finder) scan(where place, data []byte) []byte {
	for _, pattern := range f.patterns {
		for _, match := range pattern.FindAllSubmatch(data, -1) {
			f.add(kindPattern, pattern.String(), string(match[min(1, len(match)-1)]))
		}
	}
	// Code is full of examples that only look like secrets.
	if where.isFile && source.MatchString(where.what) {
		return data
	}
	if name, isVariable := strings.CutPrefix(where.what, "env "); isVariable {
		f.variable(name, unquote(string(data)))
	}
	if strings.HasSuffix(where.what, ".cookie") {
		f.header("cookie", unquote(string(data)))
	}
	each := func(hint string, pattern *regexp.Regexp, take func(name, value string)) {
		if bytes.Contains(data, []byte(hint)) {
			for _, match := range pattern.FindAllSubmatch(data, -1) {
				take(string(match[1]), string(match[len(match)-1]))
			}
		}
	}
	each("\r\n", rawHeader, f.header)
	each(`"`, jsonHeader, func(name, value string) { f.header(name, unquote(value)) })
	each("=", setting, f.variable)
	each("$4\r\n", redisPassword, func(_, value string) { f.add(kindRedis, "AUTH", value) })
	if request.Match(data) {
		each("=", formPassword, func(name, value string) { f.addEscaped(kindPassword, name, strings.ReplaceAll(value, "+", " ")) })
		each(`"`, jsonPassword, func(name, value string) { f.add(kindPassword, name, unquote(value)) })
	}
	if where.what == "command" || where.what == "description" {
		each("--", flagPassword, func(name, value string) { f.add(kindPassword, name, value) })
		each("://", urlPassword, func(_, value string) { f.addEscaped(kindPassword, "in a URL", value) })
	}
	return data
}

func unquote(quoted string) (text string) {
	_ = json.Unmarshal([]byte(quoted), &text) // What is no string holds no secret.
	return text
}

func (f *finder) variable(name, value string) {
	if match := urlPassword.FindStringSubmatch(value); match != nil {
		f.addEscaped(kindEnvironment, name, match[1])
	} else if secretName.MatchString(name) && !plainName.MatchString(name) && !plainValue.MatchString(value) {
		f.add(kindEnvironment, name, value)
	}
}

var cookiePair = regexp.MustCompile(`([^\s;,=]+)="?([^;,"]*)`)

func (f *finder) header(name, value string) {
	name = strings.ToLower(name)
	if strings.HasSuffix(name, "cookie") {
		for _, pair := range cookiePair.FindAllStringSubmatch(value, -1) {
			isAttribute := strings.Contains(" path domain expires max-age samesite priority ", " "+strings.ToLower(pair[1])+" ")
			if len(pair[2]) >= shortestCookie && !isAttribute {
				f.addEscaped(kindCookie, pair[1], pair[2])
			}
		}
		return
	}
	scheme, credentials, hasScheme := strings.Cut(strings.TrimSpace(value), " ")
	if !hasScheme {
		credentials = scheme
	}
	// The app may hold the password itself, and what it sends must follow from that.
	if decoded, err := base64.StdEncoding.DecodeString(credentials); err == nil && strings.EqualFold(scheme, "Basic") {
		user, password, _ := strings.Cut(string(decoded), ":")
		if credentials = password; password == "" {
			credentials = user
		}
	}
	f.add(kindAuthorization, name, credentials)
}
