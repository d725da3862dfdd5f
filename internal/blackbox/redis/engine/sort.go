package engine

import (
	"strings"

	"github.com/retake-debugger/retake/internal/blackbox/redis/resp"
)

// sortLookups returns the reads that the BY and GET patterns of a SORT stand for.
func (s *store) sortLookups(db int, command resp.Command) (lookups []resp.Command) {
	if !command.Is("SORT", "SORT_RO") {
		return nil
	}
	var elements []string
	switch key := command.Arg(0); s.ask(db, "TYPE", key).Text {
	case "list":
		elements = s.ask(db, "LRANGE", key, "0", "-1").Texts()
	case "set":
		elements = s.ask(db, "SMEMBERS", key).Texts()
	case "zset":
		elements = s.ask(db, "ZRANGE", key, "0", "-1").Texts()
	}
	for i := 1; i < len(command.Args); i++ {
		option := strings.ToUpper(command.Args[i])
		if option != "BY" && option != "GET" {
			continue
		}
		i++
		before, after, starred := strings.Cut(command.Arg(i), "*")
		if !starred {
			continue
		}
		for _, element := range elements {
			if suffix, field, _ := strings.Cut(after, "->"); field != "" {
				lookups = append(lookups, resp.NewCommand("HGET", before+element+suffix, field))
			} else {
				lookups = append(lookups, resp.NewCommand("GET", before+element+after))
			}
		}
	}
	return lookups
}
