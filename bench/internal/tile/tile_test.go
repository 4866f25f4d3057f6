package tile

import (
	"errors"
	"math"
	"testing"

	"example.com/gridflow/pf"
	"example.com/gridflow/pf/synth"
)

func TestEveryCopyHasTheOriginalSolution(t *testing.T) {
	for _, buses := range []int{10, 400} {
		net, err := synth.Generate(buses, 1)
		if err != nil {
			t.Fatal(err)
		}
		net.Generators[1].PG += 10 // so that the reference is off its schedule
		want, err := pf.Solve(t.Context(), net, pf.Options{})
		if err != nil {
			t.Fatal(err)
		}
		tiled, err := Copies(t.Context(), net, 7)
		if err != nil {
			t.Fatal(err)
		}
		got, err := pf.Solve(t.Context(), tiled, pf.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got.Status != pf.Solved || got.IslandCount != 1 || len(got.Buses) != 7*buses {
			t.Fatalf("%s, with %d buses in %d islands", got.Status, len(got.Buses), got.IslandCount)
		}
		for i, bus := range got.Buses {
			if original := want.Buses[i%buses]; math.Abs(bus.VM-original.VM) > 1e-6 || math.Abs(bus.VA-original.VA) > 1e-4 {
				t.Fatalf("got %+v, want the voltage of %+v", bus, original)
			}
		}
	}
}

func TestWhatCannotBeTiled(t *testing.T) {
	net, err := synth.Generate(10, 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, copies := range []int{0, math.MaxInt} {
		if _, err := Copies(t.Context(), net, copies); !errors.Is(err, pf.ErrInvalid) {
			t.Errorf("%d copies: got %v", copies, err)
		}
	}
	net.Buses[5].PD = 1e5
	if _, err := Copies(t.Context(), net, 2); !errors.Is(err, pf.ErrInvalid) {
		t.Errorf("unsolvable grid: got %v", err)
	}
}
