package mpgn

import (
	"math"
	"math/rand/v2"

	"example.com/gridflow/kernels"
)

// probe is the workspace of the test for a stationary point.
type probe struct {
	columns, product []float64
	signs            []float64
}

// stationary reports whether the scaled projected gradient is within the
// tolerance, and records it in the result. It needs s.gradient.
func (s *Solver) stationary(tolerance float64) bool {
	s.result.Gradient, _ = s.scaledGradient()
	return s.result.Gradient <= tolerance
}

// maxDoubts is enough steps for M to fall by many orders of magnitude.
const maxDoubts = 30

// atRest is stationary, for a point where ‖F‖ has stopped falling. A column that
// is tiny but points along F may be vanishing at a minimum, or may belong to an
// unknown that has very far to go. Without second derivatives only more steps can tell.
func (s *Solver) atRest() bool {
	gradient, cosine := s.scaledGradient()
	tolerance := s.opts.GradientTolerance
	if s.result.Gradient = gradient; !(gradient <= tolerance) {
		return false
	}
	s.doubts++
	return cosine <= 100*tolerance || s.curvature != nil || s.doubts > maxDoubts
}

// scaledGradient returns Result.Gradient, and the same with the column norms as
// the only scale, which is the largest cosine between F and a column of J.
func (s *Solver) scaledGradient() (gradient, cosine float64) {
	s.clock.enter(inDual)
	p := &s.probe
	allocate(s.n, &p.columns, &p.product)
	allocate(s.m, &p.signs)
	s.estimateColumnNorms()
	s.projectGradient(p.product)
	for j, g := range p.product {
		if g = math.Abs(g); g != 0 {
			gradient = max(gradient, g/max(p.columns[j], s.norm/max(math.Abs(s.x[j]), 1)))
			cosine = max(cosine, g/p.columns[j])
		}
	}
	return gradient, cosine
}

// projectGradient sets dst to the part of the gradient of ‖F‖ that the set lets x follow.
func (s *Solver) projectGradient(dst []float64) {
	scale(dst, 1/s.norm, s.gradient)
	length := norm(dst)
	if s.region.other == nil || length == 0 {
		for j, held := range s.region.blocked(s.held, s.x, s.gradient) {
			if held {
				dst[j] = 0
			}
		}
		return
	}
	t := s.region.shortStep(s.x) / length
	s.region.step(dst, s.x, -t, dst)
	kernels.Combine(dst, 1, s.x, -1, dst)
	scale(dst, 1/t, dst)
}

// estimateColumnNorms needs products only: for random signs z, the mean of
// (Jᵀz)ⱼ² is the squared norm of column j.
func (s *Solver) estimateColumnNorms() {
	const probes = 3
	p := &s.probe
	var random rand.PCG
	random.Seed(1, 2)
	clear(p.columns)
	for range probes {
		for i := range p.signs {
			// Uniform with variance 1, since exact signs would often cancel.
			p.signs[i] = float64(int64(random.Uint64())) * (math.Sqrt(3) / (1 << 63))
		}
		s.jacobian.MulTrans(p.product, p.signs)
		for j, v := range p.product {
			p.columns[j] += v * v
		}
	}
	for j, sum := range p.columns {
		p.columns[j] = math.Sqrt(sum / probes)
	}
}
