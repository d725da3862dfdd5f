package cluster

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/retake-debugger/retake/internal/coordinator/collect"
	"github.com/retake-debugger/retake/internal/recording"
)

// A Mirror keeps a copy of every session on disk, for the panel. The copy can be lost at any time.
type Mirror struct {
	from   *Sessions
	to     *collect.Disk
	copies map[string]*mirrored
}

type mirrored struct {
	cursor
	created time.Time
}

// NewMirror starts each copy afresh.
func NewMirror(from *Sessions, to *collect.Disk) *Mirror {
	return &Mirror{from: from, to: to, copies: map[string]*mirrored{}}
}

// Update copies what is new, and removes what has expired.
func (m *Mirror) Update(ctx context.Context) error {
	states, err := m.from.states(ctx)
	if err != nil {
		return err
	}
	for _, session := range states {
		if failure := m.update(ctx, session); failure != nil {
			err = errors.Join(err, fmt.Errorf("copying %s: %w", session.Name, failure))
		}
	}
	for _, name := range m.to.Names() {
		if _, kept := states[name]; !kept {
			delete(m.copies, name)
			err = errors.Join(err, m.to.Remove(ctx, name))
		}
	}
	return err
}

func (m *Mirror) update(ctx context.Context, session state) (err error) {
	local := m.copies[session.Name]
	if local == nil || local.done < session.archived || !local.created.Equal(session.created) {
		var archive *recording.Recording
		if session.archived > 0 {
			archive, err = m.from.objects.getPack(ctx, archiveName(session.Name, session.archived))
		}
		if err == nil {
			err = m.to.Replace(session.Name, archive)
		}
		if err != nil {
			return err
		}
		local = &mirrored{cursor{done: session.archived}, session.created}
		m.copies[session.Name] = local
	}
	return m.from.read(ctx, session, &local.cursor, func(pieces ...recording.Piece) error { return m.to.Add(ctx, session.Name, pieces) })
}
