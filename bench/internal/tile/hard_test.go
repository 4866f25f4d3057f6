package tile

import (
	"math"
	"testing"

	"example.com/gridflow/internal/testenv"
	"example.com/gridflow/pf"
	"example.com/gridflow/pf/casefile"
)

func TestTiledGridsSolveFromFlat(t *testing.T) {
	if testing.Short() {
		t.Skip("takes some seconds")
	}
	for name, copies := range map[string]int{"case9241pegase": 12, "case6515rte": 16} {
		t.Run(name, func(t *testing.T) {
			net, err := casefile.Load(testenv.Shared(t, "cases", "matpower", name+".m"), casefile.Options{})
			if err != nil {
				t.Fatal(err)
			}
			want, err := pf.Solve(t.Context(), net, pf.Options{Start: pf.StartCase})
			if err != nil {
				t.Fatal(err)
			}
			tiled, err := Copies(t.Context(), net, copies)
			if err != nil {
				t.Fatal(err)
			}
			got, err := pf.Solve(t.Context(), tiled, pf.Options{Start: pf.StartFlat})
			if err != nil {
				t.Fatal(err)
			}
			if got.Status != pf.Solved || len(got.Buses) != copies*len(want.Buses) {
				t.Fatalf("%d buses: %+v", len(got.Buses), got.Convergence)
			}
			for i, bus := range got.Buses {
				if original := want.Buses[i%len(want.Buses)]; !(math.Abs(bus.VM-original.VM) <= 1e-6 && math.Abs(bus.VA-original.VA) <= 1e-4) {
					t.Fatalf("got %+v, want the voltage of %+v", bus, original)
				}
			}
		})
	}
}
