package redis

import (
	"strconv"
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/recording"
)

// Describe returns an event's commands as they would be typed, and what Redis sent during it,
// each one to a line.
func Describe(event *recording.Event) (commands, replies []string) {
	if event.Input != nil {
		var splitter resp.Splitter
		splitter.Add(event.Input.Data)
		for _, command := range splitter.Commands() {
			words := command.Masked().Words()
			for i, word := range words {
				if quoted := strconv.Quote(word); word == "" || strings.ContainsAny(word, " '") || quoted[1:len(quoted)-1] != word {
					words[i] = quoted
				}
			}
			commands = append(commands, strings.Join(words, " "))
		}
	}
	messages, _ := loggedSent(event) // A replay reports the damage.
	for _, message := range messages {
		var splitter resp.Splitter
		splitter.Add(message.Data)
		for _, frame := range splitter.Replies() {
			replies = append(replies, describeReply(frame.Value))
		}
	}
	return commands, replies
}

func describeReply(value resp.Value) string {
	switch {
	case value.Null:
		return "(nil)"
	case value.IsError():
		return "(error) " + value.Text
	case value.IsAggregate():
		items := make([]string, len(value.Items))
		for i, item := range value.Items {
			items[i] = describeReply(item)
		}
		return "[" + strings.Join(items, ", ") + "]"
	case value.Type == '$' || value.Type == '=':
		return strconv.Quote(value.Text)
	}
	return value.Text
}
