package mpgn

// Jacobian is the derivative J of F, known through its products. One that
// also implements NewtonFactorizer, MetricFactorizer, CurvatureFactorizer or
// StepGuard gives the solver faster or safer steps. The solver calls it from
// one goroutine, and no method may keep the slices that it is given.
//
// The Jacobians that this package returns can only be put in a Problem. Their
// methods panic if called directly, so they cannot be wrapped or embedded.
type Jacobian interface {
	// Linearize moves J to x, where F is f. It always follows an evaluation of
	// F at that same x, with no other between them. Later evaluations of F must
	// leave J where it is.
	Linearize(x, f []float64)
	// Mul sets dst to J v.
	Mul(dst, v []float64)
	// MulTrans sets dst to Jᵀ v.
	MulTrans(dst, v []float64)
}

// NewtonFactorizer is a square Jacobian that can take Newton steps.
type NewtonFactorizer interface {
	// FactorNewton factors J, and reports false if it is singular.
	FactorNewton() bool
	// SolveNewton sets dst to J⁻¹ v, for the J that was factored last.
	SolveNewton(dst, v []float64)
}

// MetricFactorizer is a Jacobian that can factor the metric of the dual,
// K = J_f J_fᵀ/m + kappa·I, where J_f lacks the columns that are held.
type MetricFactorizer interface {
	// FactorMetric factors K, and reports false on a breakdown. A nil held
	// means that no column is.
	FactorMetric(m, kappa float64, held []bool) bool
	// SolveMetric sets dst to K⁻¹ v.
	SolveMetric(dst, v []float64)
}

// CurvatureFactorizer is a Jacobian that also knows the second derivatives of
// F, which finish a problem with a large residual in few steps. Its matrix is
// H = JᵀJ + Σ fᵢ∇²Fᵢ + damping·I, less the rows and columns that are held. The
// weights f are an estimate of F, and change only after a Linearize. H may share
// storage with K, so factoring one discards the other.
type CurvatureFactorizer interface {
	// FactorCurvature factors H, and reports whether it is positive definite.
	FactorCurvature(f []float64, damping float64, held []bool) bool
	// SolveCurvature sets dst to H⁻¹ v, and to zero where held.
	SolveCurvature(dst, v []float64)
}

// StepGuard is a Jacobian that knows how far its linear model can be trusted.
type StepGuard interface {
	// Trusts reports whether the Newton step −d is short enough to try.
	Trusts(d []float64) bool
}
