package redis

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/retake-debugger/retake/internal/blackbox/redis/engine"
	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
	"github.com/retake-debugger/retake/internal/recording"
)

// parseLine reads a command as it is typed at redis-cli, whose "-n DB" may stand before it.
func parseLine(line string) (db int, command resp.Command) {
	command = resp.ParseLine(line)
	if number, err := strconv.Atoi(command.Arg(0)); command.Name == "-N" && err == nil && number >= 0 {
		return number, resp.NewCommand(command.Args[1:]...)
	}
	return 0, command
}

// Apply runs a command between two events of an edited run, such as `SET total 5` or
// `-n 2 HDEL cart:7 tea`. Clients hear of it, if they are to, in the host's next event.
func (h *Host) Apply(line string) error {
	_, command := parseLine(line)
	switch {
	case !h.world.Edited():
		return errors.New("only an edited run can change Redis")
	case command.MayBlock() || (!command.MayWrite() && !command.Is("PUBLISH", "SPUBLISH")):
		return fmt.Errorf("%q does not change Redis; give a command that writes or publishes, such as SET KEY VALUE", line)
	}
	if err := h.goLive(); err != nil {
		return err
	}
	request := h.model.edit(line)
	if problem := h.live.problemWith(request); problem != "" {
		return errors.New(problem)
	}
	if reply := request.Replies[0]; reply.IsError() {
		return fmt.Errorf("%s refuses %s: %s", h.log.Name, command, reply.Text)
	}
	h.live.edits = append(h.live.edits, line)
	return nil
}

// edit runs a command that no client sent.
func (m *model) edit(line string) *engine.Request {
	db, command := parseLine(line)
	editor := m.engine.ConnectTo(db)
	defer editor.Close()
	request := &engine.Request{Command: command, Tag: &outcome{isEdit: true}}
	editor.Submit(request)
	return request
}

// applySaved makes again the edits that a saved run made just before the event.
func (m *model) applySaved(event *recording.Event) {
	for _, line := range savedChanges(event) {
		m.edit(line)
	}
}

func savedChanges(event *recording.Event) (lines []string) {
	if values := event.Values[changesValue]; len(values) > 0 {
		_ = json.Unmarshal(values[0], &lines) // The log's checksum has passed.
	}
	return lines
}
