package pf

import (
	"context"
	"errors"
	"fmt"

	"example.com/gridflow/kernels"
	"example.com/gridflow/mpgn"
)

// attempt is how a solve from one start ended.
type attempt struct {
	status   mpgn.Status
	norm     float64
	doubt    string // why a root may be no operating point
	warnings notes
}

func (a *attempt) good() bool { return a.status == mpgn.Solved && a.doubt == "" }

func (a *attempt) betterThan(b *attempt) bool {
	if a.status == mpgn.Solved || b.status == mpgn.Solved {
		return a.good() || b.status != mpgn.Solved
	}
	// A local minimum is a verdict, which a point on the way down is not.
	if unfinished := b.status == mpgn.IterationLimit; unfinished != (a.status == mpgn.IterationLimit) {
		return unfinished && a.norm < b.norm*1.01
	}
	return a.norm < b.norm*(1-1e-4)
}

// converge solves the island from its start. If that finds no operating point
// it tries other starts, and keeps the best end.
func (is *island) converge(ctx context.Context, previous *Result) error {
	is.outcome = Convergence{}
	first := is.grid.opts.Start
	if previous != nil {
		first = startPrevious
	}
	best, err := is.attempt(ctx, first, previous, true)
	if err == nil && !best.good() && !is.grid.opts.NewtonOnly {
		best, err = is.tryOtherStarts(ctx, first, best)
	}
	if err == nil {
		is.conclude(&best)
	}
	return err
}

// tryOtherStarts leaves the island at the best end that it finds. It is after a
// solution, so it gives up on a start as soon as the mismatch levels off, and
// finishes the descent only if that is already lower than the best.
func (is *island) tryOtherStarts(ctx context.Context, first Start, best attempt) (attempt, error) {
	var kept checkpoint
	kept.save(is)
	for _, kind := range otherStarts(first, &best) {
		is.scouting = best.status != mpgn.IterationLimit
		next, err := is.attempt(ctx, kind, nil, false)
		scouted := is.scouting && next.status == mpgn.Stationary
		if is.scouting = false; err == nil && scouted && next.betterThan(&best) {
			next, err = is.descend(ctx)
		}
		if err != nil {
			return best, err
		}
		if next.betterThan(&best) {
			best = next
			kept.save(is)
		}
		if best.good() {
			break
		}
	}
	kept.restore(is)
	is.evaluate()
	return best, nil
}

// otherStarts lists what to try after the first start. A doubtful root shows
// that solutions exist, and so is worth more tries than a local minimum.
func otherStarts(first Start, end *attempt) []Start {
	switch {
	case first == StartDC:
		return []Start{StartFlat}
	case first != StartFlat && end.doubt != "":
		return []Start{StartDC, StartFlat}
	}
	return []Start{StartDC}
}

func (is *island) attempt(ctx context.Context, kind Start, previous *Result, first bool) (attempt, error) {
	is.warnings = notes{}
	is.resetLimits(previous)
	is.configure()
	polar := is.start
	if !first || polar == nil {
		polar = is.startVoltages(kind, previous)
	}
	// A DC start is an answer of sorts, so each solve works it out anew.
	if first && kind != StartDC {
		is.start = polar
	}
	is.begin(polar, previous)
	return is.descend(ctx)
}

// descend solves from x.
func (is *island) descend(ctx context.Context) (attempt, error) {
	status, err := is.settle(ctx)
	end := attempt{status: status, norm: is.outcome.ResidualNorm, warnings: is.warnings}
	if status == mpgn.Solved {
		end.doubt = is.doubt()
	}
	return end, err
}

// The gradient tolerances for a point of least mismatch, and for a scouting
// solve. The mismatch is then within about their squares of its minimum.
const (
	leastMismatchGradient = 1e-4
	scoutingGradient      = 3e-2
)

// iterate runs MPG-N from x with the limits as they stand. It leaves the latest evaluation at x.
func (is *island) iterate(ctx context.Context, tolerance float64) (mpgn.Status, error) {
	opts := is.grid.opts
	is.configure()
	settings := mpgn.Options{
		Tolerance: tolerance, GradientTolerance: leastMismatchGradient,
		MaxIterations: opts.MaxIterations, NewtonOnly: opts.NewtonOnly, OnIteration: opts.OnIteration,
	}
	if is.scouting {
		settings.GradientTolerance = scoutingGradient
	}
	result, err := is.solver.Solve(ctx, is.x, settings)
	if errors.Is(err, mpgn.ErrNotFinite) {
		return "", invalidf("the powers in the island of bus %d overflow; look for an absurd load, output or set point", is.grid.busID(is.references[0]))
	}
	is.outcome.Iterations += result.Iterations
	is.outcome.Factorizations += result.Factorizations
	is.outcome.ResidualNorm, is.outcome.MaxMismatch = result.ResidualNorm, result.MaxResidual
	if err == nil && result.Status != mpgn.Solved {
		is.evaluate()
	}
	return result.Status, err
}

// evaluate brings the voltages, powers and mismatch to x.
func (is *island) evaluate() {
	f := is.solver.Residual()
	is.system.Residual(f, is.x)
	is.outcome.ResidualNorm, is.outcome.MaxMismatch = kernels.Norms(f)
}

// doubt says why the root at x is unlikely to be the operating point, if it is.
func (is *island) doubt() string {
	polar := is.system.Polar(is.x)
	if from, to, angle, wide := is.system.WideAngle(polar); wide {
		return fmt.Sprintf("there are %.0f° between buses %d and %d", angle/degree, is.busOfNode(from), is.busOfNode(to))
	}
	if node, collapsed := is.system.Collapsed(polar); collapsed {
		return fmt.Sprintf("bus %d, at %.3f p.u., is on the lower half of its PV curve", is.busOfNode(node), polar[2*node+1])
	}
	return ""
}

// roundingMismatch is the most, in p.u., that is blamed on rounding when no step helps.
const roundingMismatch = 1e-6

func (is *island) conclude(end *attempt) {
	is.warnings = end.warnings
	switch {
	case end.status == mpgn.Solved:
		is.outcome.Status = Solved
		if end.doubt != "" {
			is.warnings.addf("the equations are solved, but this may not be an operating point: %s", end.doubt)
		}
	case end.status == mpgn.IterationLimit || is.grid.opts.NewtonOnly:
		is.outcome.Status = IterationLimit
	default:
		is.outcome.Status = NoSolutionFound
		if end.status == mpgn.Stalled && is.outcome.MaxMismatch < roundingMismatch {
			is.warnings.addf("rounding keeps the mismatch at %.1e p.u.; a tolerance above that would be met", is.outcome.MaxMismatch)
		}
	}
}
