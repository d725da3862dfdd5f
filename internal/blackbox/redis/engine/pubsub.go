package engine

import (
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// The families of subscription, each named by the command that starts one.
const (
	channels = "SUBSCRIBE"
	patterns = "PSUBSCRIBE"
	shards   = "SSUBSCRIBE"
)

func push(items ...resp.Value) resp.Value { return resp.Value{Type: '>', Items: items} }

// isListeningOnly reports whether the client is in RESP2's subscribed state.
func (c *Client) isListeningOnly() bool {
	return !c.resp3 && c.subscriptions(channels)+c.subscriptions(shards) > 0
}

// subscriptions returns the count that Redis confirms, in which shard channels stand apart.
func (c *Client) subscriptions(family string) int {
	if family == shards {
		return len(c.subscribed[shards])
	}
	return len(c.subscribed[channels]) + len(c.subscribed[patterns])
}

func (c *Client) subscribe(command resp.Command) []resp.Value {
	family := strings.Replace(command.Name, "UN", "", 1)
	joining, kind, names := family == command.Name, resp.Bulk(strings.ToLower(command.Name)), command.Args
	if len(names) == 0 {
		if joining {
			return []resp.Value{wrongArity(command)}
		}
		if names = slices.Clone(c.subscribed[family]); len(names) == 0 {
			return []resp.Value{push(kind, resp.NullBulk, resp.Int(c.subscriptions(family)))}
		}
	}
	if c.subscribed == nil {
		c.subscribed = map[string][]string{}
	}
	replies := make([]resp.Value, len(names))
	for i, name := range names {
		c.subscribed[family] = slices.DeleteFunc(c.subscribed[family], func(other string) bool { return other == name })
		if joining {
			c.subscribed[family] = append(c.subscribed[family], name)
		}
		replies[i] = push(kind, resp.Bulk(name), resp.Int(c.subscriptions(family)))
	}
	return replies
}

// pushesFor returns what the client gets of a message.
func (c *Client) pushesFor(channel, message string, sharded bool) []resp.Value {
	var pushes []resp.Value
	add := func(texts ...string) { pushes = append(pushes, push(resp.Strings(texts...).Items...)) }
	if sharded {
		if slices.Contains(c.subscribed[shards], channel) {
			add("smessage", channel, message)
		}
		return pushes
	}
	if slices.Contains(c.subscribed[channels], channel) {
		add("message", channel, message)
	}
	for _, pattern := range c.subscribed[patterns] {
		if matches(pattern, channel) {
			add("pmessage", pattern, channel, message)
		}
	}
	return pushes
}

// Hears reports whether a message on the channel would reach the client.
func (c *Client) Hears(channel string) bool {
	return c.pushesFor(channel, "", false) != nil || c.pushesFor(channel, "", true) != nil
}

func (e *Engine) publish(command resp.Command) resp.Value {
	if len(command.Args) != 2 {
		return wrongArity(command)
	}
	before := len(e.published)
	for _, client := range e.clients {
		for _, push := range client.pushesFor(command.Args[0], command.Args[1], command.Name == "SPUBLISH") {
			e.published = append(e.published, Output{Client: client, Push: push, Data: push.Encode(nil, client.resp3)})
		}
	}
	return resp.Int(len(e.published) - before)
}

// describeSubscriptions runs PUBSUB.
func (e *Engine) describeSubscriptions(request *Request, command resp.Command) resp.Value {
	family := channels
	sub, sharded := strings.CutPrefix(command.Sub(), "SHARD")
	if sharded {
		family = shards
	} else if sub == "NUMPAT" {
		family = patterns
	}
	counts := map[string]int{}
	var names []string
	for _, client := range e.clients {
		for _, name := range client.subscribed[family] {
			if counts[name]++; counts[name] == 1 && (len(command.Args) < 2 || matches(command.Args[1], name)) {
				names = append(names, name)
			}
		}
	}
	switch sub {
	case "CHANNELS":
		return resp.Strings(names...)
	case "NUMPAT":
		return resp.Int(len(counts))
	case "NUMSUB":
		var items []resp.Value
		for _, name := range command.Args[1:] {
			items = append(items, resp.Bulk(name), resp.Int(counts[name]))
		}
		return resp.Array(items...)
	}
	return request.unsupported("the command " + command.String())
}

// matches reports whether text fits a Redis glob pattern, byte by byte.
func matches(pattern, text string) bool {
	// Only the latest star ever needs to take more of the text.
	var afterStar, starText string
	starred := false
	for text != "" {
		if rest, star := strings.CutPrefix(pattern, "*"); star {
			pattern, afterStar, starText, starred = rest, rest, text, true
		} else if rest, ok := matchByte(pattern, text[0]); ok {
			pattern, text = rest, text[1:]
		} else if starred {
			starText = starText[1:]
			pattern, text = afterStar, starText
		} else {
			return false
		}
	}
	return strings.Trim(pattern, "*") == ""
}

// matchByte tries the first element of a pattern, and returns what follows it.
func matchByte(pattern string, b byte) (string, bool) {
	switch {
	case pattern == "":
		return "", false
	case pattern[0] == '\\' && len(pattern) > 1:
		return pattern[2:], pattern[1] == b
	case pattern[0] != '[':
		return pattern[1:], pattern[0] == '?' || pattern[0] == b
	}
	class, negated := strings.CutPrefix(pattern[1:], "^")
	found := false
	for class != "" && class[0] != ']' {
		switch {
		case class[0] == '\\' && len(class) > 1:
			found, class = found || class[1] == b, class[2:]
		case len(class) > 2 && class[1] == '-':
			found, class = found || (min(class[0], class[2]) <= b && b <= max(class[0], class[2])), class[3:]
		default:
			found, class = found || class[0] == b, class[1:]
		}
	}
	return strings.TrimPrefix(class, "]"), found != negated
}
