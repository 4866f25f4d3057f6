package mpgn

import "example.com/gridflow/kernels"

// dualStep searches for an M whose regularised step passes the descent test.
func (s *Solver) dualStep() bool {
	paper := s.opts.Method == Paper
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
		if s.projectionIsNoisy(p) {
			closed = false
		} else if s.norm-p.value <= s.resolution() {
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
		// A step that fails while expecting to leave much of ‖F‖, or that runs into
		// many bounds, is the first sign of a minimum with a residual.
		if s.mayCurve() && (!closed || p.linearNorm > s.norm/4) {
			s.next, s.damping = CurvatureStep, s.weight*min(p.linearNorm, s.norm)
			return s.curvatureStep()
		}
		if raised && !paper {
			growth = min(2*growth, 64)
		}
		raised = true
	}
	return false
}

// projectionIsNoisy reports that M is so small, and the point to be projected so
// far away, that the rounding error of the projection hides the decrease.
func (s *Solver) projectionIsNoisy(p *dualPoint) bool {
	return s.region.other != nil && epsilon*kernels.Dot(p.g, p.g)/s.weight > max(s.resolution(), (s.norm-p.value)/10)
}

// stepIsLostInRounding tells, when the model promises no decrease, an M that is
// far too large from a stationary point.
func (s *Solver) stepIsLostInRounding() bool {
	_, cosine := s.scaledGradient()
	return cosine > s.opts.GradientTolerance
}

// tryDual takes the step of p if it descends, if need be after corrections.
func (s *Solver) tryDual(p *dualPoint, iterations int, raised bool) bool {
	s.placeStep(s.trial, p.g)
	trial := s.evaluateTrial()
	if plain, _ := s.dualSolver(); !plain && s.opts.Method != Paper {
		trial = s.correct(trial, s.norm-goodShare*(s.norm-p.linearNorm), func(dst []float64) { s.bendDual(dst, p) })
	}
	if !s.descends(p, trial.norm) {
		return false
	}
	s.result.DualSteps++
	s.planAfterDual(s.accept(Iteration{
		Kind: DualStep, M: s.weight, LinearNorm: p.linearNorm, Model: p.model, Gap: p.gap(), DualIterations: iterations,
	}, trial), raised)
	return true
}

// placeStep sets dst to the point that belongs to g = Jᵀs.
func (s *Solver) placeStep(dst, g []float64) {
	s.region.step(dst, s.x, -1/s.weight, g)
	if s.region.other != nil {
		s.region.other.Project(dst) // the first projection may have come from far away
	}
}

// bendDual is the correction of a dual step. It keeps p.g at the corrected
// point, and p.r at the residual that the linear model expects there.
func (s *Solver) bendDual(dst []float64, p *dualPoint) {
	w := &s.dual
	kernels.Combine(s.fTrial, 1, s.fTrial, -1, p.r)
	s.solveMetric(w.ds, w.dg, s.fTrial)
	kernels.Combine(p.g, 1, p.g, 1, w.dg)
	kernels.Combine(p.r, 1, p.r, w.kappa, w.ds)
	s.placeStep(dst, p.g)
}

// descends reports whether a step that leads to ‖F‖ = reached is good enough.
func (s *Solver) descends(p *dualPoint, reached float64) bool {
	if !(reached < s.norm) {
		return false
	}
	if s.opts.Method == Paper {
		return reached+s.opts.Delta/2*p.stepSquared <= p.model
	}
	return reached <= p.model || s.norm-reached >= (s.norm-p.linearNorm)/4
}

// planAfterDual relaxes M, the more so the better the model did, and chooses
// the kind of the next step.
func (s *Solver) planAfterDual(step Iteration, raised bool) {
	s.linearShare = step.LinearNorm / step.PreviousNorm
	if s.opts.Method == Paper {
		s.weight = max(s.weight/2, s.opts.L0)
		return
	}
	won := (step.PreviousNorm - s.norm) / (step.PreviousNorm - step.LinearNorm)
	easy := !raised && !step.Corrected && won > 0.9
	plain, limit := s.dualSolver()
	idle := step.Model-step.LinearNorm < (step.PreviousNorm-step.LinearNorm)/100
	switch {
	case raised:
	case step.DualIterations >= max(limit/4, 4) || idle && (plain || s.region.other != nil):
		// A smaller M would make the dual harder, and not the step better.
	case easy && !plain:
		s.weight /= 32
	case won > 0.5:
		s.weight /= 4
	}
	if s.norm < 0.7*step.PreviousNorm {
		s.slowSteps = 0
	} else if !easy || step.DualIterations > 2 {
		s.slowSteps++
	}
	switch {
	case (s.linearShare < 0.1 || s.norm < s.retryBelow) && s.mayTryNewton():
		s.next = NewtonStep
	case s.mayCurve() && s.slowSteps >= 2:
		s.next, s.damping = CurvatureStep, step.M*step.LinearNorm
	}
}
