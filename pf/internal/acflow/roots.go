package acflow

import "math"

// WideAngle finds a branch with more than 90° across it, net of its shift.
// Such a branch carries less power as its angle grows, which no grid does in operation.
func (s *System) WideAngle(polar []float64) (from, to int32, radians float64, found bool) {
	for e, edge := range s.Edges {
		angle := polar[2*edge.Lo] - polar[2*edge.Hi] - float64(s.shift[e])
		if math.Abs(angle) <= math.Pi/2 || s.Y[edge.Up] == 0 {
			continue
		}
		if angle = math.Abs(math.Remainder(angle, 2*math.Pi)); angle > math.Pi/2 {
			return edge.Lo, edge.Hi, angle, true
		}
	}
	return 0, 0, 0, false
}

// ForgetFactors marks the factors as belonging to some other point.
func (s *System) ForgetFactors() { s.factored = false }

// Collapsed reports whether the solution of the latest evaluation lies on the
// lower half of the PV curve of its lowest node. There the node's block of J⁻¹
// has a negative determinant; a series capacitor, which reverses both of its
// sensitivities, leaves the sign alone. A low voltage by itself proves nothing.
func (s *System) Collapsed(polar []float64) (node int32, collapsed bool) {
	const healthy = 0.9
	lowest := healthy
	node = -1
	for i := 1; i < len(polar); i += 2 {
		if polar[i] < lowest && s.Free[i] != 0 && s.Free[i-1] != 0 {
			lowest, node = polar[i], int32(i/2)
		}
	}
	if node < 0 {
		return 0, false
	}
	negative := func() bool {
		s.solvePath(&s.path, node)
		b := inverseBlock(&s.path, &s.path)
		return b[0]*b[3]-b[1]*b[2] < 0
	}
	// Factors from the last few steps are near enough to clear a solution, but not to condemn one.
	if s.factored && !negative() {
		return node, false
	}
	s.Linearize(nil, nil)
	return node, s.FactorNewton() && negative()
}
