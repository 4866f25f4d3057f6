package mpgn

import "example.com/gridflow/kernels"

// dualStep searches for an M whose regularised step passes the descent test.
func (s *Solver) dualStep() bool {
	paper := s.settings.Method == Paper
	growth, raised, lowered := 4.0, false, 0
	if paper {
		growth = 2
	}
	spent := s.result.DualIterations
	for range maxTrials {
		p, closed := s.solveDual()
		if s.interrupted() {
			return false
		}
		if s.norm-p.value <= s.resolution() {
			if lowered++; raised || paper || lowered > 4 || !s.stepIsLostInRounding() {
				return false
			}
			s.weight *= 1e-4
			continue
		}
		if closed && s.tryDual(p, s.result.DualIterations-spent, raised) {
			return true
		}
		s.weight *= growth
		if raised && !paper {
			growth = min(2*growth, 64)
		}
		raised = true
	}
	return false
}

// stepIsLostInRounding tells, when the model promises no decrease, an M that is
// far too large from a stationary point.
func (s *Solver) stepIsLostInRounding() bool {
	_, cosine := s.scaledGradient()
	return cosine > s.settings.GradientTolerance
}

// tryDual takes the step of p if it descends, if need be after a correction.
func (s *Solver) tryDual(p *dualPoint, iterations int, raised bool) bool {
	step := Iteration{
		Kind: DualStep, M: s.weight, LinearNorm: p.linearNorm, Model: p.model, Gap: p.gap(),
		DualIterations: iterations,
	}
	two, largest := s.evaluateStep(p.g)
	if !s.descends(p, two) {
		if step.Corrected = finite(two) && s.correct(p); !step.Corrected {
			return false
		}
		if two, largest = s.evaluateStep(s.dual.dg); !s.descends(p, two) {
			return false
		}
	}
	step.PreviousNorm, step.ResidualNorm = s.norm, two
	s.result.DualSteps++
	s.accept(step, two, largest)
	s.planAfterDual(step, raised)
	return true
}

// evaluateStep makes the trial point of the step that belongs to g = Jᵀs.
func (s *Solver) evaluateStep(g []float64) (two, largest float64) {
	s.region.step(s.trial, s.x, -1/s.weight, g)
	if s.region.other != nil {
		s.region.other.Project(s.trial) // the first projection may have come from far away
	}
	return s.evaluate(s.fTrial, s.trial)
}

// correct bends a rejected step back into the valley that it left, for one more
// solve: it adds the step for the error of the linear model at the trial point.
// It leaves the new Jᵀs in s.dual.dg, and reports whether that is worth trying.
func (s *Solver) correct(p *dualPoint) bool {
	if plain, _ := s.dualSolver(); plain || s.settings.Method == Paper {
		return false
	}
	w := &s.dual
	kernels.Combine(s.fTrial, 1, s.fTrial, -1, p.r)
	s.solveMetric(w.ds, w.dg, s.fTrial)
	kernels.Combine(w.dg, 1, w.dg, 1, p.g)
	s.primalStep(w.dg)
	kernels.Combine(w.d, 1, w.d, 1, s.x)
	bend := distance(w.d, s.trial)
	return bend*bend <= p.stepSquared/4
}

// descends reports whether a step that leads to ‖F‖ = reached is good enough.
func (s *Solver) descends(p *dualPoint, reached float64) bool {
	if !(reached < s.norm) {
		return false
	}
	if s.settings.Method == Paper {
		return reached+s.settings.Delta/2*p.stepSquared <= p.model
	}
	return reached <= p.model || s.norm-reached >= (s.norm-p.linearNorm)/4
}

// planAfterDual relaxes M and chooses the kind of the next step.
func (s *Solver) planAfterDual(step Iteration, raised bool) {
	s.linearShare = step.LinearNorm / step.PreviousNorm
	if s.settings.Method == Paper {
		s.weight = max(s.weight/2, s.settings.L0)
		return
	}
	if _, limit := s.dualSolver(); !raised && step.DualIterations < limit/4 {
		s.weight /= 4
	}
	if s.norm > 0.8*step.PreviousNorm {
		s.slowSteps++
	} else {
		s.slowSteps = min(s.slowSteps, 0)
	}
	switch {
	case s.linearShare < 0.1 && s.mayTryNewton():
		s.next = NewtonStep
	case s.curvature != nil && s.slowSteps >= 3 && raised:
		s.next, s.damping = CurvatureStep, step.M*step.LinearNorm
	}
}
