package mpgn_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	bowman "github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"example.com/gridflow/mpgn"
)

func TestCheckerPassesRightJacobians(t *testing.T) {
	forRandomProblems(t, 30, func(t *testing.T, _ wavy, p mpgn.Problem, x vec) {
		if wrong, err := mpgn.CheckJacobian(p, x); err != nil || wrong != nil {
			t.Errorf("%v, %v", wrong, err)
		}
	})
}

func TestCheckerNamesTheWrongEntry(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for range 40 {
		w := wavy{affine{mat.NewDense(4, 3, normals(random, 12)), normals(random, 4)}}
		row, column := random.IntN(4), random.IntN(3)
		factor := vec{0, -1, 1.001, math.NaN()}[random.IntN(4)]
		spoilt := func(x vec) *mat.Dense {
			j := w.jacobian(x)
			j.Set(row, column, factor*j.At(row, column))
			return j
		}
		forms := jacobianForms(spoilt)
		if !math.IsNaN(factor) {
			forms["transposed"] = mpgn.ProductJacobian(
				func(dst, x, v vec) { multiply(dst, w.jacobian(x), v) },
				func(dst, x, v vec) { multiply(dst, spoilt(x).T(), v) })
		} else {
			delete(forms, "products") // gonum skips the zeros of a vector, and with them the NaN
		}
		for form, jacobian := range forms {
			wrong, err := mpgn.CheckJacobian(mpgn.Problem{Residuals: 4, Func: w.residual, Jacobian: jacobian}, normals(random, 3))
			if err != nil || len(wrong) != 1 || wrong[0].Row != row || wrong[0].Column != column || wrong[0].Transposed != (form == "transposed") {
				t.Errorf("%s with entry (%d, %d) times %g: %v, %v", form, row, column, factor, wrong, err)
			}
		}
	}
}

func TestCheckerFindsAnIncompletePattern(t *testing.T) {
	p := mpgn.Problem{Residuals: 2, Func: rosenbrock, Jacobian: mpgn.SparseDifferences(band(2, 2, 0, 1))}
	if wrong, err := mpgn.CheckJacobian(p, vec{2, 3}); err != nil || len(wrong) != 1 || wrong[0].Row != 1 || wrong[0].Column != 0 {
		t.Errorf("%v, %v", wrong, err)
	}
}

func TestColouringCostsTheBandwidth(t *testing.T) {
	const n = 500
	calls := 0
	p := mpgn.Problem{Residuals: n, Jacobian: mpgn.SparseDifferences(band(n, n, 5, 1)), Func: func(f, x vec) {
		calls++
		broydenBanded(f, x)
	}}
	result, err := mpgn.Solve(t.Context(), p, filled(n, -1), mpgn.Options{})
	if want := result.Evaluations + 2*7*result.Linearizations; err != nil || result.Status != mpgn.Solved || calls != want {
		t.Errorf("%d calls, want %d: %+v, %v", calls, want, result, err)
	}
}

func TestDifferencesStayInTheBox(t *testing.T) {
	box := mpgn.Box{Lower: vec{-2, 1}, Upper: vec{0.5, 1}}
	solve(t, mpgn.Problem{Residuals: 2, Set: box, Func: func(f, x vec) {
		if x[0] < -2 || x[0] > 0.5 || x[1] != 1 {
			t.Errorf("F is evaluated at %v", x)
		}
		rosenbrock(f, x)
	}}, vec{3, 3}, mpgn.Options{})
}

// A matrix built from triplets has unsorted rows and repeats, and here its pattern changes too.
func TestSparseJacobianFromTriplets(t *testing.T) {
	p := mpgn.Problem{Residuals: 2, Func: rosenbrock, Jacobian: mpgn.SparseJacobian(func(x vec) *bowman.CSR {
		j := bowman.NewCOO(2, 2, []int{0, 1, 0}, []int{1, 0, 1}, vec{4, -1, 6})
		if x[0] != 0 {
			j.Set(0, 0, -20*x[0])
		}
		return j.ToCSR()
	})}
	if result := solve(t, p, vec{0, 5}, mpgn.Options{}); result.Status != mpgn.Solved {
		t.Errorf("%+v", result)
	}
}

// arrow is xᵢ³ + xᵢ = x₀ + 1 for i > 0, with a mean of 1: one dense row and one dense column.
func arrow(n int) (mpgn.Problem, vec) {
	start, index := []int{0, n}, make([]int, n, 3*n)
	for i := range n {
		if index[i] = i; i > 0 {
			index = append(index, 0, i)
			start = append(start, len(index))
		}
	}
	values := filled(len(index), 1/float64(n))
	jacobian := bowman.NewCSR(n, n, start, index, values)
	return mpgn.Problem{
		Residuals: n,
		Func: func(f, x vec) {
			f[0] = 0
			for i, v := range x {
				if f[0] += (v - 1) / float64(n); i > 0 {
					f[i] = v*v*v + v - x[0] - 1
				}
			}
		},
		Jacobian: mpgn.SparseJacobian(func(x vec) *bowman.CSR {
			for i := 1; i < n; i++ {
				values[start[i]], values[start[i]+1] = -1, 3*x[i]*x[i]+1
			}
			return jacobian
		}),
		Set: mpgn.Box{Lower: filled(n, 0)},
	}, filled(n, 3)
}

// bratu is −Δu = 6 exp(u) on a square of side×side points.
func bratu(side int) (mpgn.Problem, vec) {
	n := side * side
	start, index := []int{0}, []int{}
	for i := range n {
		for _, j := range []int{i - side, i - 1, i, i + 1, i + side} {
			if j >= 0 && j < n && (j/side == i/side || j%side == i%side) {
				index = append(index, j)
			}
		}
		start = append(start, len(index))
	}
	source := 6 / float64((side+1)*(side+1))
	return mpgn.Problem{Residuals: n, Jacobian: mpgn.SparseDifferences(bowman.NewCSR(n, n, start, index, make(vec, len(index)))), Func: func(f, x vec) {
		for i, u := range x {
			f[i] = 5*u - source*math.Exp(u)
			for _, j := range index[start[i]:start[i+1]] {
				f[i] -= x[j]
			}
		}
	}}, make(vec, n)
}

type largeProblem struct {
	problem mpgn.Problem
	start   vec
	want    mpgn.Status
}

func largeProblems(n int) map[string]largeProblem {
	banded := func(f func(f, x vec), below, above int, set mpgn.Set) mpgn.Problem {
		return mpgn.Problem{Residuals: n, Func: f, Jacobian: mpgn.SparseDifferences(band(n, n, below, above)), Set: set}
	}
	arrowProblem, arrowStart := arrow(n)
	bratuProblem, bratuStart := bratu(int(math.Ceil(math.Sqrt(float64(n)))))
	ceiling := tabulated(n, func(i float64) float64 { return -0.7 + 0.1*math.Sin(i) })
	return map[string]largeProblem{
		"BroydenTridiagonal": {banded(broydenTridiagonal, 1, 1, nil), filled(n, -1), mpgn.Solved},
		"BroydenInBox":       {banded(broydenTridiagonal, 1, 1, mpgn.Box{Upper: ceiling}), filled(n, -1), mpgn.Stationary},
		"BroydenBanded":      {banded(broydenBanded, 5, 1, nil), filled(n, -1), mpgn.Solved},
		"Rosenbrock":         {banded(rosenbrock, 1, 1, nil), slices.Repeat(vec{-1.2, 1}, n/2), mpgn.Solved},
		"Arrow":              {arrowProblem, arrowStart, mpgn.Solved},
		"Bratu":              {bratuProblem, bratuStart, mpgn.Solved},
	}
}

func TestLargeSparseProblems(t *testing.T) {
	for name, c := range largeProblems(2000) {
		if result := solve(t, c.problem, c.start, mpgn.Options{}); result.Status != c.want || result.Factorizations > 60 {
			t.Errorf("%s: %+v", name, result)
		}
	}
}

// The time includes colouring, ordering and analysis.
func BenchmarkSparse100000(b *testing.B) {
	for name, c := range largeProblems(100_000) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				result, err := mpgn.Solve(b.Context(), c.problem, slices.Clone(c.start), mpgn.Options{})
				if err != nil || result.Status != c.want {
					b.Fatalf("%+v, %v", result, err)
				}
				b.ReportMetric(float64(result.Factorizations), "factorizations")
			}
		})
	}
}
