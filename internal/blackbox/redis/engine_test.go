package redis_test

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/blackbox/redis"
)

var fraction = regexp.MustCompile(`(\$\d+\r\n)?\d+\.\d{1,30}\r`)

// rounded hides how many digits a fraction is written with, which differs between versions of Redis.
func rounded(reply []byte) string {
	return fraction.ReplaceAllStringFunc(string(reply), func(text string) string {
		number, _ := strconv.ParseFloat(text[strings.LastIndex(text, "\n")+1:len(text)-1], 64)
		return strconv.FormatFloat(number, 'g', 15, 64)
	})
}

func TestTheEngineAnswersAsRedisDoes(t *testing.T) {
	t.Parallel()
	corpus, err := os.ReadFile("testdata/commands.txt")
	if err != nil {
		t.Fatal(err)
	}
	embedded, err := redis.StartEmbedded()
	if err != nil {
		t.Fatal(err)
	}
	defer embedded.Close()
	real, model := dial(t, startRedis(t)), dial(t, embedded.Addr())
	for _, protocol := range []string{"2", "3"} {
		for _, line := range strings.Split(strings.TrimSpace(string(corpus)), "\n")[1:] {
			real.do("FLUSHALL ; HELLO " + protocol)
			model.do("FLUSHALL ; HELLO " + protocol)
			for command := range strings.SplitSeq(line, " ; ") {
				real.heard, model.heard = nil, nil
				real.do(command)
				if model.do(command); rounded(model.heard) != rounded(real.heard) {
					t.Errorf("RESP%s: %s gave %q, and in Redis %q", protocol, command, model.heard, real.heard)
				}
			}
		}
	}
}
