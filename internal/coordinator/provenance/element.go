package provenance

import (
	"errors"

	"github.com/retake-debugger/retake/internal/coordinator/assertion"
	"github.com/retake-debugger/retake/internal/coordinator/instrument"
	"github.com/retake-debugger/retake/internal/host"
)

func (s *Session) hostOf(q Question) (string, error) { return assertion.ScriptHost(s.rec, q.Host) }

func findElement(*Subject, host.Host, *instrument.Host) error {
	return errors.New("--dom needs a tab, and this retake cannot replay one")
}
