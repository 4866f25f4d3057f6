package bench_test

import (
	"fmt"
	"testing"

	"example.com/gridflow/bench/internal/tile"
	"example.com/gridflow/pf"
	"example.com/gridflow/sparse"
)

// BenchmarkEliminationTree times the analysis of a bus graph, and reports how
// far its factorisation can run in parallel.
func BenchmarkEliminationTree(b *testing.B) {
	for _, copies := range []int{12, 108} {
		b.Run(fmt.Sprint("tiled", copies), func(b *testing.B) {
			net, err := tile.Copies(b.Context(), pegase(b), copies)
			if err != nil {
				b.Fatal(err)
			}
			analyze(b, net)
		})
	}
	for _, buses := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint("synth", buses), func(b *testing.B) { analyze(b, generate(b, buses)) })
	}
}

func analyze(b *testing.B, net *pf.Network) {
	g, _, err := net.Admittance()
	if err != nil {
		b.Fatal(err)
	}
	narrow := func(wide []int) []int32 {
		out := make([]int32, 0, len(wide))
		for _, v := range wide {
			out = append(out, int32(v))
		}
		return out
	}
	start, index := narrow(g.RawMatrix().Indptr), narrow(g.RawMatrix().Ind)
	var cost sparse.Cost
	for b.Loop() {
		symbolic, err := sparse.Analyze(start, index, nil)
		if err != nil {
			b.Fatal(err)
		}
		cost = symbolic.Cost()
	}
	b.ReportMetric(float64(cost.Entries)/float64(len(net.Buses)), "blocks/bus")
	b.ReportMetric(cost.Work/float64(len(net.Buses)), "work/bus")
	b.ReportMetric(float64(cost.Tasks), "tasks")
	b.ReportMetric(100*cost.CriticalWork/cost.Work, "critical-%")
}
