package mpgn

import "math"

const (
	// newtonContraction is the most of ‖F‖ that a Newton step may leave.
	newtonContraction = 0.7
	// newtonCost is the price of a step with fresh factors, in steps with old ones.
	newtonCost = 3
	// roundingStep is the relative length below which a step that fails has met
	// the rounding error of F, and not its curvature.
	roundingStep = 1e-10
	// roundingTries limits such steps. Each is a fresh draw of the rounding error.
	roundingTries = 4
)

// runNewton takes Newton steps for as long as they work. If one fails, it goes
// back to where the run began: steps that look good on the way to a failure
// tend to lead to a wrong root or a local minimum.
func (s *Solver) runNewton() Status {
	startNorm, steps, tries := s.norm, 0, 0
	for kind := NewtonStep; !s.done(); {
		before := s.norm
		two, largest, tried := s.tryNewton(kind)
		contracts := tried && (two <= newtonContraction*before || largest <= s.settings.Tolerance)
		if !contracts && tried && kind == NewtonStep && finite(two) && s.trialIsRounding() {
			if tries++; tries > roundingTries {
				s.refresh()
				return Stalled
			}
		} else if !contracts {
			if kind == NewtonStep {
				return s.leaveNewton(startNorm, steps, tried)
			}
			if kind = NewtonStep; tried {
				s.refresh()
			}
			continue
		}
		s.accept(Iteration{Kind: kind}, two, largest)
		if steps++; steps == 1 {
			s.trial, s.spare = s.spare, s.trial // keeps the start of the run
		}
		kind = s.nextNewtonKind(kind, two/before)
	}
	return ""
}

// tryNewton puts the Newton point in s.trial. If that is worth trying, it
// overwrites s.f with the residual there, and returns its norms.
func (s *Solver) tryNewton(kind StepKind) (two, largest float64, tried bool) {
	if kind == NewtonStep {
		s.linearize()
		s.beginFactor()
		if s.err != nil || !s.newton.FactorNewton() {
			return 0, 0, false
		}
	}
	s.clock.enter(inSolve)
	s.canRetreat = false
	s.newton.SolveNewton(s.trial, s.f)
	if s.guard != nil && !s.guard.Trusts(s.trial) || s.region.step(s.trial, s.x, -1, s.trial) {
		return 0, 0, false
	}
	if s.guard == nil && !finite(norm(s.trial)) {
		return 0, 0, false
	}
	two, largest = s.evaluate(s.f, s.trial)
	return two, largest, true
}

func (s *Solver) trialIsRounding() bool {
	for i, v := range s.x {
		if !(math.Abs(s.trial[i]-v) <= roundingStep*max(math.Abs(v), 1e-2)) {
			return false
		}
	}
	return true
}

// nextNewtonKind keeps the factors if that should reach the tolerance sooner.
// After a Newton step that contracts by ρ, old factors contract by about 2ρ a
// step, whereas new ones give ρ² and then 2ρ² a step.
func (s *Solver) nextNewtonKind(last StepKind, contraction float64) StepKind {
	chord := contraction
	if last == NewtonStep {
		chord *= 2
	}
	if chord > 0.2 || s.solved() {
		return NewtonStep
	}
	needed := math.Log(s.settings.Tolerance / s.largest)
	fresh := chord * chord / 4
	if last == ChordStep {
		fresh *= chord
	}
	withOld := math.Ceil(needed / math.Log(chord))
	withNew := newtonCost + max(0, math.Ceil((needed-math.Log(fresh))/math.Log(2*fresh)))
	if withOld <= withNew && withOld < float64(s.settings.MaxIterations-s.result.Iterations) {
		return ChordStep
	}
	return NewtonStep
}

// leaveNewton ends a failed run of steps that began at ‖F‖ = startNorm.
func (s *Solver) leaveNewton(startNorm float64, steps int, overwritten bool) Status {
	reached := s.norm
	if steps > 0 {
		s.x, s.spare = s.spare, s.x
		s.linearized, s.undone = false, s.undone+steps
	}
	if steps > 0 || overwritten {
		s.refresh()
	}
	if s.settings.NewtonOnly {
		return Stalled
	}
	s.newtonFailed(startNorm, reached)
	return ""
}
