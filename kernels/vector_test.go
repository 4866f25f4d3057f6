package kernels

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// eachPath runs body on every path that this machine has.
func eachPath(body func()) {
	chosen := useAVX2
	defer func() { useAVX2 = chosen }()
	for _, useAVX2 = range slices.Compact([]bool{false, chosen}) {
		body()
	}
}

// random returns values that begin at an odd address and are followed by a sentinel.
func random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n+2)[1:]
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x[:n]
}

func TestEveryPathAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	eachPath(func() {
		for n := 1; n < 70; n++ {
			x, y, dst := random(rng, n), random(rng, n), random(rng, n)
			sentinel := dst[:n+1][n]
			two, largest := Norms(x)
			Combine(dst, 1, x, -0.7, y)
			sum := floats.AddScaledTo(make([]float64, n), x, -0.7, y)
			got := append([]float64{Dot(x, y), two, largest}, dst...)
			want := append([]float64{floats.Dot(x, y), floats.Norm(x, 2), floats.Norm(x, math.Inf(1))}, sum...)

			clamped := StepInBox(dst, x, -0.7, y, slices.Repeat([]float64{-3}, n), slices.Repeat([]float64{2.5}, n))
			for i, v := range sum {
				got, want = append(got, dst[i]), append(want, min(max(v, -3), 2.5))
			}
			if !floats.EqualApprox(got, want, 1e-13) || clamped != (slices.Min(sum) < -3 || slices.Max(sum) > 2.5) || dst[:n+1][n] != sentinel {
				t.Fatalf("%s, length %d, clamped %v:\ngot  %v\nwant %v", Path(), n, clamped, got, want)
			}
		}
	})
}

func TestNaNAndInfinityAreNeverLost(t *testing.T) {
	const n = 37
	eachPath(func() {
		for at := range n {
			x, open := make([]float64, n), slices.Repeat([]float64{math.Inf(1)}, n)
			x[at] = math.Inf(-1)
			if two, largest := Norms(x); !math.IsInf(two, 1) || !math.IsInf(largest, 1) {
				t.Fatalf("%s: norms %v and %v with an infinity at %d", Path(), two, largest, at)
			}
			x[at] = math.NaN()
			StepInBox(x, x, 0, x, make([]float64, n), open)
			if two, largest := Norms(x); !math.IsNaN(two) || !math.IsNaN(largest) {
				t.Fatalf("%s: norms %v and %v with a NaN at %d", Path(), two, largest, at)
			}
		}
	})
}

func BenchmarkKernels(b *testing.B) {
	const n = 20_000
	rng := rand.New(rand.NewPCG(1, 1))
	x, y, dst, upper := random(rng, n), random(rng, n), random(rng, n), slices.Repeat([]float64{9}, n)
	lower := slices.Repeat([]float64{-9}, n)
	for name, run := range map[string]func(){
		"Dot":       func() { Dot(x, y) },
		"Norms":     func() { Norms(x) },
		"Combine":   func() { Combine(dst, 2, x, 3, y) },
		"StepInBox": func() { StepInBox(dst, x, -1, y, lower, upper) },
	} {
		eachPath(func() {
			b.Run(name+"/"+Path(), func(b *testing.B) {
				for b.Loop() {
					run()
				}
			})
		})
	}
}
