package pf_test

import (
	"testing"

	"example.com/gridflow/pf"
)

var timedCases = []struct {
	name  string
	start pf.Start
}{
	{"case118", pf.StartFlat}, {"case300", pf.StartFlat},
	{"case1354pegase", pf.StartFlat}, {"case2869pegase", pf.StartFlat}, {"case3120sp", pf.StartFlat}, {"case9241pegase", pf.StartFlat},
	{"case6515rte", pf.StartCase}, {"case_ACTIVSg10k", pf.StartCase}, {"case13659pegase", pf.StartCase},
}

// BenchmarkPhases times the stages of a solve on one worker.
func BenchmarkPhases(b *testing.B) {
	for _, c := range timedCases {
		net := publicCase(b, "matpower", c.name+".m")
		prepare := func(b *testing.B) *pf.Solver {
			s, err := pf.NewSolver(b.Context(), net, pf.Options{Start: c.start, Workers: 1})
			if err != nil {
				b.Fatal(err)
			}
			return s
		}
		converge := func(b *testing.B, s *pf.Solver) pf.Convergence {
			outcome, err := s.Converge(b.Context())
			if err != nil || outcome.Status != pf.Solved {
				b.Fatal(outcome, err)
			}
			return outcome
		}
		b.Run("analyze/"+c.name, func(b *testing.B) {
			for b.Loop() {
				prepare(b)
			}
		})
		b.Run("converge/"+c.name, func(b *testing.B) {
			s := prepare(b)
			outcome := converge(b, s)
			for b.Loop() {
				converge(b, s)
			}
			b.ReportMetric(float64(outcome.Iterations), "iterations")
			b.ReportMetric(float64(outcome.Factorizations), "factorizations")
		})
		b.Run("results/"+c.name, func(b *testing.B) {
			s := prepare(b)
			converge(b, s)
			for b.Loop() {
				s.Result()
			}
		})
	}
}
