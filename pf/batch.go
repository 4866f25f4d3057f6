package pf

import (
	"context"
	"errors"
	"sync"
)

// Batch solves many variants of one network on its base case's analysis and
// factors: scenarios with new injections or one outage iterate side by side in
// vector lanes, and the rest go through the full solver. It is safe for
// concurrent use: each call of Solve runs on its caller's goroutine, in a
// workspace of its own. Like a Solver, it reads the network without copying it.
type Batch struct {
	solver *Solver // holds the base case, and is only read
	base   *Result
	lanes  *laneBase // nil if every scenario needs the full solver

	mutex sync.Mutex
	idle  []*workspace
}

// Outcome is the result of one scenario of a Batch.
type Outcome struct {
	Summary
	// Err is set, and Summary is empty, if the scenario's changes are invalid.
	Err error
}

// NewBatch solves the base case, which need not have a solution.
func NewBatch(ctx context.Context, net *Network, opts Options) (*Batch, error) {
	s, err := NewSolver(ctx, net, opts)
	if err != nil {
		return nil, err
	}
	b := &Batch{solver: s}
	if b.base, err = s.Solve(ctx); err != nil {
		return nil, err
	}
	b.lanes = newLaneBase(s.grid, b.base)
	return b, nil
}

// Base returns the result of the base case. Do not modify it.
func (b *Batch) Base() *Result { return b.base }

// Solve solves each scenario, a list of changes to the base case, to the full
// tolerance. Every outcome is the same, bit for bit, whatever else is in the
// call, so a scenario that fails never affects another. Calls of 50 scenarios
// or more are the most efficient. Options.OnIteration is not called. The only
// error is that of ctx.
func (b *Batch) Solve(ctx context.Context, scenarios [][]Change) ([]Outcome, error) {
	w := b.take()
	defer b.give(w)
	outcomes := make([]Outcome, len(scenarios))
	var stragglers []int
	if w.lanes != nil {
		var err error
		if stragglers, err = w.lanes.run(ctx, scenarios, outcomes); err != nil {
			return nil, err
		}
	} else {
		for i := range scenarios {
			stragglers = append(stragglers, i)
		}
	}
	for _, i := range stragglers {
		if err := w.solveAlone(ctx, scenarios[i], &outcomes[i]); err != nil {
			return nil, err
		}
	}
	return outcomes, nil
}

// workspace is what one goroutine needs to solve scenarios.
type workspace struct {
	lanes  *laneRunner
	solver *Solver
	undo   []Change
}

func (b *Batch) take() *workspace {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	if last := len(b.idle) - 1; last >= 0 {
		w := b.idle[last]
		b.idle = b.idle[:last]
		return w
	}
	base := b.solver
	s := &Solver{net: base.net, opts: base.opts, wiring: base.wiring, analysis: base.analysis, stale: staleGrid}
	s.opts.Workers, s.opts.OnIteration = 1, nil
	if b.base.Status == Solved {
		s.previous = b.base
	}
	w := &workspace{solver: s}
	if b.lanes != nil {
		w.lanes = newLaneRunner(b.lanes)
	}
	return w
}

func (b *Batch) give(w *workspace) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.idle = append(b.idle, w)
}

// solveAlone sends a scenario through the full solver.
func (w *workspace) solveAlone(ctx context.Context, changes []Change, out *Outcome) error {
	s := w.solver
	var r *Result
	var err error
	if w.undo, err = s.applyUndoably(changes, w.undo[:0]); err == nil {
		defer s.undo(w.undo)
		if _, err = s.Converge(ctx); err == nil {
			r, err = s.result(ctx)
		}
	}
	switch {
	case err == nil:
		*out = Outcome{Summary: r.Summary}
	case errors.Is(err, ErrInvalid):
		*out, err = Outcome{Err: err}, nil
	}
	return err
}
