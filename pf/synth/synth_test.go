package synth_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"reflect"
	"testing"

	"example.com/gridflow/pf"
	"example.com/gridflow/pf/synth"
)

func generate(t testing.TB, buses int, seed uint64) *pf.Network {
	t.Helper()
	net, err := synth.Generate(buses, seed)
	if err != nil {
		t.Fatal(err)
	}
	if len(net.Buses) != buses {
		t.Fatalf("got %d buses, want %d", len(net.Buses), buses)
	}
	return net
}

func solve(t *testing.T, net *pf.Network, opts pf.Options) *pf.Result {
	t.Helper()
	r, err := pf.Solve(t.Context(), net, opts)
	if err != nil {
		t.Fatalf("%s: %v", net.Name, err)
	}
	if r.Status != pf.Solved || len(r.Warnings) > 0 {
		t.Fatalf("%s with %+v: %s, warnings %q", net.Name, opts, r.Status, r.Warnings)
	}
	return r
}

func TestEverySizeSolvesWithinItsLimits(t *testing.T) {
	for buses := 10; buses < 8000; buses += 1 + buses/100*buses/20 {
		net := generate(t, buses, uint64(buses)*0x9e3779b97f4a7c15)
		var load float64
		for _, bus := range net.Buses {
			load += bus.PD
		}
		for _, opts := range []pf.Options{
			{Start: pf.StartFlat},
			{Start: pf.StartFlat, QLimits: true},
			{Start: pf.StartFlat, QLimits: true, Slack: pf.SlackDistributed, PLimits: true},
		} {
			r := solve(t, net, opts)
			if r.IslandCount != 1 || len(r.Violations) > 0 || r.LossesMW <= 0 || r.LossesMW > 0.03*load {
				t.Errorf("%s: %d islands, %.1f MW lost of %.0f, violations %v", net.Name, r.IslandCount, r.LossesMW, load, r.Violations)
			}
			for k, g := range net.Generators {
				if pg := r.Generators[k].PG; pg < g.PMin || pg > g.PMax || math.Abs(pg-g.PG) > 0.1*g.PMax {
					t.Errorf("%s: generator %d gives %.1f MW, scheduled as %+v", net.Name, k, pg, g)
				}
			}
		}
	}
}

func TestSeedDecidesTheGrid(t *testing.T) {
	if !reflect.DeepEqual(generate(t, 500, 7), generate(t, 500, 7)) {
		t.Error("one seed gave two grids")
	}
	if reflect.DeepEqual(generate(t, 500, 7).Branches, generate(t, 500, 8).Branches) {
		t.Error("two seeds gave one grid")
	}
}

func TestSizeOutOfRange(t *testing.T) {
	for _, buses := range []int{-1, 0, 9, 10_000_001, math.MaxInt} {
		if _, err := synth.Generate(buses, 1); !errors.Is(err, pf.ErrInvalid) {
			t.Errorf("%d buses: got %v", buses, err)
		}
	}
}

func TestGridHasTheFeaturesOfARealOne(t *testing.T) {
	net := generate(t, 5000, 1)
	levels, areas, names := map[float64]bool{}, map[int]bool{}, map[string]bool{}
	var shunts, taps, shifters, charged, extraUnits, limited int
	count := func(n *int, condition bool) {
		if condition {
			*n++
		}
	}
	for _, bus := range net.Buses {
		levels[bus.BaseKV], areas[bus.Area], names[bus.Name] = true, true, true
		count(&shunts, bus.BS != 0)
	}
	for _, b := range net.Branches {
		count(&taps, b.Tap != 0 && b.Tap != 1)
		count(&shifters, b.Shift != 0)
		count(&charged, b.B > 0)
	}
	for k, g := range solve(t, net, pf.Options{QLimits: true}).Generators {
		count(&extraUnits, k > 0 && net.Generators[k].Bus == net.Generators[k-1].Bus)
		count(&limited, g.AtQLimit)
	}
	if len(levels) != 6 || len(areas) < 2 || len(names) != len(net.Buses) {
		t.Errorf("%d voltage levels, %d areas, %d different names", len(levels), len(areas), len(names))
	}
	if min(shunts, taps, shifters, charged, extraUnits, limited) == 0 {
		t.Errorf("%d shunts, %d taps, %d shifters, %d charged lines, %d extra units, %d at a reactive limit",
			shunts, taps, shifters, charged, extraUnits, limited)
	}
	if perBus := float64(len(net.Branches)) / 5000; perBus < 1.2 || perBus > 1.7 {
		t.Errorf("%.2f branches a bus", perBus)
	}
}

func TestStoredVoltagesAreOnlyAStart(t *testing.T) {
	if r := solve(t, generate(t, 300, 1), pf.Options{Start: pf.StartCase}); r.Iterations < 2 {
		t.Errorf("solved in %d iterations", r.Iterations)
	}
}

func TestSomeOutagesBreakLimits(t *testing.T) {
	net := generate(t, 200, 1)
	var insecure int
	for k := range net.Branches {
		changed, err := net.With(pf.Change{Field: pf.BranchInService, Index: k})
		if err != nil {
			t.Fatal(err)
		}
		r, err := pf.Solve(t.Context(), changed, pf.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if r.Status != pf.Solved || len(r.Violations) > 0 {
			insecure++
		}
	}
	if insecure == 0 || insecure > len(net.Branches)/5 {
		t.Errorf("%d of %d outages break a limit", insecure, len(net.Branches))
	}
}

func BenchmarkGenerate(b *testing.B) {
	for b.Loop() {
		generate(b, 100_000, 1)
	}
}

func ExampleGenerate() {
	net, err := synth.Generate(1000, 1)
	if err != nil {
		log.Fatal(err)
	}
	result, err := pf.Solve(context.Background(), net, pf.Options{Start: pf.StartFlat})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(net.Buses), "buses:", result.Status, "with", len(result.Violations), "violations")
	// Output: 1000 buses: solved with 0 violations
}
