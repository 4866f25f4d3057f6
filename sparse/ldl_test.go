package sparse_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/gridflow/sparse"
)

// quasiDefinite returns a random matrix with so many positive eigenvalues, and its lower triangle.
func quasiDefinite(t *testing.T, random *rand.Rand, n, positive int) (*mat.SymDense, sparse.CSR) {
	dense := mat.NewSymDense(n, nil)
	start, index, values := []int{0}, []int{}, []float64{}
	for i := range n {
		for j := range i + 1 {
			v := random.NormFloat64()
			if j == i {
				v = math.Copysign(0.1+math.Abs(v), float64(positive-i)-0.5)
			} else if i < positive || j >= positive || random.IntN(4) > 0 {
				continue
			}
			dense.SetSym(i, j, v)
			index, values = append(index, j), append(values, v)
		}
		start = append(start, len(index))
	}
	lower, err := sparse.NewCSR(n, n, start, index, values)
	if err != nil {
		t.Fatal(err)
	}
	return dense, lower
}

func TestLDLSolvesAndCountsPositiveEigenvalues(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		n := 1 + random.IntN(40)
		want := random.IntN(n + 1)
		dense, lower := quasiDefinite(t, random, n, want)
		f, err := sparse.NewLDL(lower)
		if err != nil {
			t.Fatal(err)
		}
		_, _, values := lower.Raw()
		// Neither a failure nor a success may leave anything behind.
		for _, spoiler := range []float64{0, math.NaN()} {
			spoilt := make([]float64, len(values))
			spoilt[0] = spoiler
			if _, ok := f.Factor(spoilt); ok {
				t.Fatalf("a matrix of zeros and %g was factored", spoiler)
			}
			if positive, ok := f.Factor(values); !ok || positive != want {
				t.Fatalf("%d positive eigenvalues (%t), want %d", positive, ok, want)
			}
			x := normalVector(random, n)
			var b mat.VecDense
			b.MulVec(dense, x)
			if f.Solve(b.RawVector().Data); !mat.EqualApprox(&b, x, 1e-9) {
				t.Fatalf("the solution is %v, want %v", &b, x)
			}
		}
	}
}

func TestLDLWantsASquareLowerTriangle(t *testing.T) {
	for _, cols := range []int{2, 3} {
		a, err := sparse.NewCSR(2, cols, []int{0, 2, 3}, []int{0, 1, 1}, make([]float64, 3))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := sparse.NewLDL(a); !errors.Is(err, sparse.ErrMalformed) {
			t.Errorf("%d columns: %v", cols, err)
		}
	}
}
