package test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/retake-debugger/retake/internal/livetest"
	"github.com/retake-debugger/retake/internal/recording"
)

// The pack was written by a retake of that format. It has a snapshot of one key, an RPUSH and an INCR.
func TestARecordingOfFormat1StillOpens(t *testing.T) {
	t.Parallel()
	pack := livetest.Root() + "/test/testdata/format-1.retake"
	livetest.Faithful(t, pack)
	if keys := livetest.JSON[map[string]any](t, "eval", pack, "--host", "redis", ""); fmt.Sprint(keys) != "map[before:2 tips:[3 4]]" {
		t.Errorf("Redis ends with %v", keys)
	}
}

func TestTheVersionNamesTheFormat(t *testing.T) {
	t.Parallel()
	command, flag := livetest.Run(t, "", "version"), livetest.Run(t, "", "--version")
	if want := fmt.Sprintf("recording format %d\n", recording.Format); flag != command || !strings.HasSuffix(flag.Stdout, want) {
		t.Errorf("the command gives %+v, and the flag %+v", command, flag)
	}
}
