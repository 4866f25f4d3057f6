package pf_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/gridflow/pf"
	"example.com/gridflow/pf/synth"
)

func unitAt(bus int, pg, vSet float64) pf.Generator {
	return pf.Generator{Bus: bus, PG: pg, PMax: 300, VSet: vSet, QMin: -200, QMax: 200}
}

func lineBetween(from, to int, x float64) pf.Branch {
	return pf.Branch{From: from, To: to, R: x / 8, X: x, B: x / 2, RatingMVA: 200}
}

// ringGrid has three plants, on buses 1 to 3, behind step-up transformers (the
// first three branches) on a ring of buses 11 to 15 with one chord.
func ringGrid() *pf.Network {
	return &pf.Network{
		Buses: []pf.Bus{
			{ID: 1, Type: pf.Reference, VA: 5}, {ID: 2, Type: pf.PV}, {ID: 3, Type: pf.PV},
			{ID: 11}, {ID: 12, PD: 110, QD: 45}, {ID: 13, PD: 20, QD: 5}, {ID: 14, PD: 130, QD: 40, BS: 12}, {ID: 15, PD: 45, QD: 20, GS: 1},
		},
		Generators: []pf.Generator{unitAt(1, 80, 1.03), unitAt(2, 140, 1.02), unitAt(3, 75, 1.035)},
		Branches: []pf.Branch{
			{From: 1, To: 11, X: 0.05, Tap: 0.99}, {From: 2, To: 13, X: 0.045}, {From: 15, To: 3, R: 0.001, X: 0.07, Tap: 1.01},
			lineBetween(11, 12, 0.08), lineBetween(12, 13, 0.11), lineBetween(13, 14, 0.07),
			lineBetween(14, 15, 0.09), lineBetween(15, 11, 0.13), lineBetween(12, 14, 0.2),
		},
	}
}

// radialPair feeds a load of unity power factor over a reactance. Its largest
// load is 1/(2x) p.u.
func radialPair(loadMW, x float64) *pf.Network {
	return &pf.Network{
		Buses:      []pf.Bus{{ID: 1, Type: pf.Reference, VM: 1}, {ID: 2, PD: loadMW, VM: 1}},
		Generators: []pf.Generator{unitAt(1, 0, 1)},
		Branches:   []pf.Branch{{From: 1, To: 2, X: x}},
	}
}

// upperVoltage is the closed form for radialPair.
func upperVoltage(loadMW, x float64) float64 {
	px := loadMW / 100 * x
	return math.Sqrt(0.5 + math.Sqrt(0.25-px*px))
}

func generatedGrid(t testing.TB, buses int, seed uint64) *pf.Network {
	t.Helper()
	net, err := synth.Generate(buses, seed)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func busOf(r *pf.Result, id int) pf.BusResult {
	return r.Buses[slices.IndexFunc(r.Buses, func(b pf.BusResult) bool { return b.ID == id })]
}

func requireWarning(t testing.TB, r *pf.Result, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.Warnings, "\n"), part) {
		t.Fatalf("no warning with %q in %q", part, r.Warnings)
	}
}

func requireSameFlows(t testing.TB, got, want []pf.BranchResult, tolerance float64) {
	t.Helper()
	for i, w := range want {
		g := got[i]
		requireNear(t, "the difference of flows", math.Abs(g.PFrom-w.PFrom)+math.Abs(g.QFrom-w.QFrom)+math.Abs(g.PTo-w.PTo)+math.Abs(g.QTo-w.QTo), 0, tolerance)
	}
}
