package psse

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"example.com/gridflow/internal/testenv"
	"example.com/gridflow/pf"
)

func solveFromFlat(t *testing.T, net *pf.Network) *pf.Result {
	t.Helper()
	result, err := pf.Solve(t.Context(), net, pf.Options{Start: pf.StartFlat, QLimits: true})
	if err != nil {
		t.Fatal(err)
	}
	if result.Status != pf.Solved {
		t.Fatalf("status %s, mismatch %g p.u.", result.Status, result.MaxMismatch)
	}
	return result
}

func storedMismatch(t *testing.T, net *pf.Network) float64 {
	t.Helper()
	found, err := pf.Check(net)
	if err != nil {
		t.Fatal(err)
	}
	if len(found.Suspects) > 0 {
		t.Fatalf("suspects: %+v", found.Suspects)
	}
	return found.Mismatch.MaxMVA
}

func TestSolvedFilesReproduceTheirVoltages(t *testing.T) {
	paths, err := filepath.Glob(testenv.Shared(t, "cases", "psse", "*.raw"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no files: %v", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			net := mustParse(t, string(text))
			if mva := storedMismatch(t, net); mva > 2 {
				t.Errorf("%g MVA of mismatch at the stored voltages", mva)
			}
			var worstVM, worstVA float64
			for i, got := range solveFromFlat(t, net).Buses {
				want := net.Buses[i]
				if want.Type == pf.Isolated {
					continue
				}
				vm, va := math.Abs(got.VM-want.VM), math.Abs(got.VA-want.VA)
				if !(vm <= 1e-3 && va <= 0.1) {
					t.Errorf("bus %d: %.5f∠%.4f°, stored %.5f∠%.4f°", want.ID, got.VM, got.VA, want.VM, want.VA)
				}
				worstVM, worstVA = max(worstVM, vm), max(worstVA, va)
			}
			t.Logf("largest differences: %.1e p.u., %.1e°", worstVM, worstVA)
		})
	}
}

func TestEveryElementSolvesTogether(t *testing.T) {
	net := mustParse(t, valley(t, 35))
	result := solveFromFlat(t, net)
	near(t, "the remotely regulated voltage", result.Buses[2].VM, 1.002)
	near(t, "the voltage behind the converter's breaker", result.Buses[4].VM, 1)
	for i, b := range result.Buses {
		net.Buses[i].VM, net.Buses[i].VA = b.VM, b.VA
	}
	if mva := storedMismatch(t, net); mva > 1e-5 {
		t.Errorf("%g MVA of mismatch at the solution", mva)
	}
}

// With no load, each bus sits at its winding's tapped voltage, even where a
// leg of the star has no impedance.
func TestUnloadedWindingsFollowTheirRatios(t *testing.T) {
	for _, impedances := range []string{"0,0.1,,0,0.2,,0,0.25", "0,0.1,,0,0.2,,0,0.3", "0,0.1,,0,0.2,,0,0.35"} {
		result := solveFromFlat(t, raw{
			"generator":   "1,'1'",
			"transformer": "1,2,3,'1',2\n" + impedances + "\n220\n121,,-30\n13.2,,150",
		}.parse(t, 33))
		for i, want := range []struct{ kV, angle float64 }{{230, 0}, {121 * 230 / 220.0, -30}, {13.2 * 230 / 220, 150}} {
			got := result.Buses[i]
			if math.Abs(got.VM*busKV[i]-want.kV) > 1e-5 || math.Abs(math.Remainder(got.VA-want.angle, 360)) > 1e-5 {
				t.Errorf("%s: bus %d is at %g kV and %g°, want %+v", impedances, got.ID, got.VM*busKV[i], got.VA, want)
			}
		}
	}
}
