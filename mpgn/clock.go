package mpgn

import (
	"context"
	"time"

	"example.com/gridflow/internal/phase"
)

type stage int

const (
	inResidual stage = iota
	inJacobian
	inFactor
	inSolve
	inDual
	stageCount
)

var stageNames = [stageCount]string{"residual", "jacobian", "factor", "solve", "dual"}

// epoch lets the clock use time.Since, which costs half as much as time.Now.
var epoch = time.Now()

// clock charges every moment of a solve to one stage, in the result and in profiles.
type clock struct {
	marker  phase.Marker
	span    phase.Span
	current stage
	since   time.Duration
	spent   [stageCount]time.Duration
}

func (c *clock) start(ctx context.Context) {
	*c = clock{marker: phase.From(ctx), since: time.Since(epoch)}
	c.span = c.marker.Begin(stageNames[c.current])
}

func (c *clock) enter(next stage) {
	if next == c.current {
		return
	}
	c.charge()
	c.current, c.span = next, c.marker.Begin(stageNames[next])
}

func (c *clock) charge() {
	now := time.Since(epoch)
	c.spent[c.current] += now - c.since
	c.since = now
	c.span.End()
}

func (c *clock) stop() Times {
	c.charge()
	t := c.spent
	*c = clock{}
	return Times{t[inResidual], t[inJacobian], t[inFactor], t[inSolve], t[inDual]}
}
