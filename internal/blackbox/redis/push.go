package redis

import (
	"slices"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis/cells"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

func describePush(push resp.Value) string {
	if channel, ok := pushChannel(push); ok {
		return "message " + resp.Printable(channel)
	}
	if push.IsAggregate() {
		return resp.Printable(push.Item(0).Text)
	}
	return ""
}

// pushChannel returns the pub/sub channel that a push came from, if it is a message.
func pushChannel(push resp.Value) (string, bool) {
	switch push.Item(0).Text {
	case "message", "smessage":
		return push.Item(1).Text, true
	case "pmessage":
		return push.Item(2).Text, true
	}
	return "", false
}

func isNotification(push resp.Value) bool {
	channel, _ := pushChannel(push)
	return push.Item(0).Text == "invalidate" || isServersChannel(channel)
}

// asksForNotifications reports whether the command has Redis tell of writes, though none may have come.
func asksForNotifications(command resp.Command) bool {
	return (command.IsSubscription() && slices.ContainsFunc(command.Args, isServersChannel)) ||
		(command.Name == "CLIENT" && command.Sub() == "TRACKING")
}

func isServersChannel(name string) bool {
	return strings.HasPrefix(name, "__key") || name == "__redis__:invalidate"
}

func pushAccesses(push resp.Value) []cells.Access {
	if channel, isMessage := pushChannel(push); isMessage {
		return cells.Heard(channel, push.Item(len(push.Items)-1).Text)
	}
	return nil
}
