package direct

import (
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
		f, err := NewLDL(lower)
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

func normalVector(random *rand.Rand, n int) *mat.VecDense {
	v := mat.NewVecDense(n, nil)
	for i := range n {
		v.SetVec(i, random.NormFloat64())
	}
	return v
}

func TestLUSolvesUnsymmetricPatterns(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 60 {
		n, density := 1+random.IntN(120), random.Float64()/8
		dense := mat.NewDense(n, n, nil)
		start, index, values := []int{0}, []int{}, []float64{}
		for i := range n {
			for j := range n {
				if v := random.NormFloat64(); i == j || random.Float64() < density {
					if i == j {
						v += math.Copysign(20, v)
					}
					dense.Set(i, j, v)
					index, values = append(index, j), append(values, v)
				}
			}
			start = append(start, len(index))
		}
		a, err := sparse.NewCSR(n, n, start, index, values)
		if err != nil {
			t.Fatal(err)
		}
		f, err := NewLU(a)
		if err != nil {
			t.Fatal(err)
		}
		for range 2 {
			if _, ok := f.Factor(values); !ok {
				t.Fatal("a matrix with a strong diagonal was not factored")
			}
			x := normalVector(random, n)
			var b mat.VecDense
			b.MulVec(dense, x)
			if f.Solve(b.RawVector().Data); !mat.EqualApprox(&b, x, 1e-11) {
				t.Fatalf("the solution is %v, want %v", &b, x)
			}
		}
	}
}
