package pf_test

import (
	"testing"

	"example.com/gridflow/pf"
)

func withTriangle(net *pf.Network, firstID int, loadMW float64) *pf.Network {
	a, b, c := firstID, firstID+1, firstID+2
	net.Buses = append(net.Buses, pf.Bus{ID: a, Type: pf.PV}, pf.Bus{ID: b, Type: pf.PV}, pf.Bus{ID: c, PD: loadMW, QD: 10})
	net.Branches = append(net.Branches, lineBetween(a, b, 0.1), lineBetween(b, c, 0.1), lineBetween(c, a, 0.1))
	return net
}

func TestEachIslandHasItsOwnReferenceAndStatus(t *testing.T) {
	net := withTriangle(withTriangle(withTriangle(ringGrid(), 100, 60), 200, 35), 300, 5000)
	larger := unitAt(101, 0, 1.01)
	larger.PMax = 500
	condenser := pf.Generator{Bus: 200, VSet: 1, QMin: -50, QMax: 50}
	net.Generators = append(net.Generators, unitAt(100, 20, 1), larger, condenser, unitAt(300, 0, 1))
	r := solve(t, net, pf.Options{})
	verifyBalance(t, net, pf.Options{}, r)
	want := []pf.IslandResult{
		{Buses: 8, Energized: true, Status: pf.Solved, ReferenceBus: 1},
		{Buses: 3, Energized: true, Status: pf.Solved, ReferenceBus: 101},
		{Buses: 3, UnservedMW: 35},
		{Buses: 3, Energized: true, Status: pf.NoSolutionFound, ReferenceBus: 300},
	}
	for i, island := range want {
		if r.Islands[i] != island {
			t.Errorf("island %d is %+v, want %+v", i, r.Islands[i], island)
		}
	}
	if r.Status != pf.NoSolutionFound || r.UnservedMW != 35 || r.IslandCount != 4 || r.Shortfall.Buses[0].ID != 302 || busOf(r, 202).VM != 0 {
		t.Errorf("summary %+v", r.Summary)
	}
	requireSameFlows(t, r.Branches, solve(t, ringGrid(), pf.Options{}).Branches, 0)
}

func TestALoneBusServesItsOwnLoad(t *testing.T) {
	for _, opts := range []pf.Options{{}, {Slack: pf.SlackDistributed, QLimits: true, PLimits: true}} {
		net := ringGrid()
		net.Buses = append(net.Buses, pf.Bus{ID: 50, Type: pf.PV, PD: 10, QD: 2})
		net.Generators = append(net.Generators, unitAt(50, 0, 1.02))
		out := solveVerified(t, net, opts).Generators[3]
		requireNear(t, "PG", out.PG, 10, 1e-6)
		requireNear(t, "QG", out.QG, 2, 1e-6)
	}
}

func TestTheReferenceMovesWhenItHasNoUnit(t *testing.T) {
	net := ringGrid()
	net.Generators[0].OutOfService, net.Generators[2].PMax = true, 400
	r := solveVerified(t, net, pf.Options{})
	requireWarning(t, r, "reference bus 1 has no unit online, so bus 3 is the reference")
	if r.Generators[0] != (pf.GeneratorResult{}) || r.Generators[1].PG != 140 || r.Generators[2].PG < 165 {
		t.Errorf("outputs %+v", r.Generators)
	}
}

func TestTheMainIslandSurvivesTheLossOfItsReference(t *testing.T) {
	net := ringGrid()
	net.Branches[0].OutOfService = true
	r := solveVerified(t, net, pf.Options{})
	if r.IslandCount != 2 || r.UnservedMW != 0 || r.Islands[1].ReferenceBus != 2 {
		t.Errorf("islands %+v", r.Islands)
	}
}

func TestAnIsolatedBusTakesItsBranchesWithIt(t *testing.T) {
	net := ringGrid()
	net.Buses[4].Type = pf.Isolated
	if r := solveVerified(t, net, pf.Options{}); r.UnservedMW != 110 || r.IslandCount != 1 || r.Buses[4].Island != -1 {
		t.Errorf("summary %+v", r.Summary)
	}
	net.Buses = append(net.Buses, pf.Bus{ID: 50, PD: 5})
	requireWarning(t, solveVerified(t, net, pf.Options{}), "2 buses have no source and are de-energised; 115.000 MW")
}

func TestAGridWithNoGeneratorIsNotSolved(t *testing.T) {
	net := ringGrid()
	net.Generators = nil
	r := solve(t, net, pf.Options{})
	if requireWarning(t, r, "nothing is energised"); r.Status != pf.NoSolutionFound || r.UnservedMW != 305 || r.VMMin != 0 {
		t.Errorf("summary %+v", r.Summary)
	}
}

func TestSeveralReferencesEachHoldTheirAngle(t *testing.T) {
	net := ringGrid()
	net.Buses[1].Type, net.Buses[1].VA = pf.Reference, 9
	for _, start := range everyStart {
		if r := solveVerified(t, net, pf.Options{Start: start}); r.Buses[0].VA != 5 || r.Buses[1].VA != 9 {
			t.Errorf("angles %g and %g", r.Buses[0].VA, r.Buses[1].VA)
		}
	}
}

func TestManyIslandsGiveFewWarnings(t *testing.T) {
	net := &pf.Network{}
	for id := 1; id <= 50; id++ {
		net.Buses = append(net.Buses, pf.Bus{ID: id, Type: pf.Reference, QD: 300})
		net.Generators = append(net.Generators, unitAt(id, 0, 1))
	}
	r := solve(t, net, pf.Options{QLimits: true})
	if requireWarning(t, r, "not listed"); len(r.Warnings) > 10 {
		t.Errorf("%d warnings", len(r.Warnings))
	}
	requireNear(t, "the MVAr short", r.Shortfall.MVAr, 50*100, 1e-6)
}
