package mpgn

import "example.com/gridflow/kernels"

// finish is the workspace of curvature steps.
type finish struct {
	step, correction, pull []float64
	linear, defect         []float64
}

// curvatureStep takes a damped Newton step on ‖F‖²/2 with the blocked unknowns
// held. Where the residual stays large, it converges and Gauss-Newton crawls.
func (s *Solver) curvatureStep() bool {
	w := &s.finish
	allocate(s.n, &w.step, &w.correction, &w.pull)
	allocate(s.m, &w.linear, &w.defect)
	held := s.region.blocked(s.held, s.x, s.gradient)
	s.damping = max(s.damping, 1e-12*s.norm*s.norm)
	for range 40 {
		if s.interrupted() {
			return false
		}
		s.beginFactor()
		if s.curvature.FactorCurvature(s.f, s.damping, held) {
			s.clock.enter(inSolve)
			s.curvature.SolveCurvature(w.step, s.gradient)
			promised := (kernels.Dot(s.gradient, w.step) + s.damping*kernels.Dot(w.step, w.step)) / 2
			if promised <= s.norm*s.resolution() {
				return false
			}
			if s.tryCurvature(promised) {
				return true
			}
		}
		s.damping *= 4
	}
	return false
}

// tryCurvature accepts the step −s.finish.step if it wins a fair share of the
// promised decrease of ‖F‖²/2, if need be after a correction.
func (s *Solver) tryCurvature(promised float64) bool {
	w := &s.finish
	share := func(reached float64) float64 { return (s.norm - reached) * (s.norm + reached) / 2 / promised }
	s.region.step(s.trial, s.x, -1, w.step)
	two, largest := s.evaluate(s.fTrial, s.trial)
	if finite(two) && share(two) < 0.25 {
		s.clock.enter(inDual)
		kernels.Combine(w.correction, 1, s.trial, -1, s.x)
		s.jacobian.Mul(w.linear, w.correction)
		kernels.Combine(w.linear, 1, w.linear, 1, s.f)
		kernels.Combine(w.defect, 1, s.fTrial, -1, w.linear)
		s.jacobian.MulTrans(w.pull, w.defect)
		s.clock.enter(inSolve)
		s.curvature.SolveCurvature(w.correction, w.pull)
		s.region.step(s.trial, s.trial, -1, w.correction)
		two, largest = s.evaluate(s.fTrial, s.trial)
	}
	won := share(two)
	if !(won >= 0.01) {
		return false
	}
	before := s.norm
	s.result.CurvatureSteps++
	s.accept(Iteration{Kind: CurvatureStep}, two, largest)
	if won > 0.5 {
		s.damping /= 8
	}
	if s.norm < before/2 && s.mayTryNewton() {
		s.next = NewtonStep
	}
	return true
}
