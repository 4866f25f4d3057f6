package pf

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// result gathers the state of every island into tables in the caller's order.
func (g *grid) result(outcome Convergence) (*Result, error) {
	net := g.net
	r := &Result{
		Buses:      make([]BusResult, len(net.Buses)),
		Generators: make([]GeneratorResult, len(net.Generators)),
		DCLines:    make([]DCLineResult, len(net.DCLines)),
		Islands:    make([]IslandResult, len(g.islands)),
	}
	r.Convergence, r.IslandCount = outcome, len(g.islands)
	r.Warnings = g.allWarnings()
	v := make([]complex128, len(net.Buses))
	for i := range g.islands {
		is := &g.islands[i]
		r.Islands[i] = IslandResult{Buses: len(is.buses), Energized: is.energized()}
		if is.energized() {
			r.Islands[i].Status, r.Islands[i].ReferenceBus = is.outcome.Status, g.busID(is.references[0])
			is.fillBuses(r, v)
			is.fillUnits(r)
			r.UndistributedMW += is.undistributed() * net.baseMVA()
		}
	}
	g.fillUnserved(r)
	r.Branches = net.flows(g.wiring, v)
	if len(g.ties.branches) > 0 {
		if err := g.ties.recoverFlows(net, g.wiring, g.surplus(r), r.Branches); err != nil {
			return nil, err
		}
	}
	g.summarize(r)
	if r.Status != Solved {
		r.Shortfall = g.shortfall(r)
	}
	return r, nil
}

// overflows finds absurd data at a reference bus, which has no equation to overflow.
func (r *Result) overflows() bool {
	total := r.LossesMW + r.MaxLoadingPct + r.UnservedMW
	for _, out := range r.Generators {
		total += out.PG + out.QG
	}
	return !finite(total)
}

// fillBuses gives the mismatch of buses that are tied together to the first of them.
func (is *island) fillBuses(r *Result, v []complex128) {
	g, base := is.grid, is.grid.net.baseMVA()
	polar, at, f := is.system.Polar(is.x), is.system.Latest(), is.solver.Residual()
	for _, bus := range is.buses {
		node, out := g.node[bus], &r.Buses[bus]
		factor, offset := g.ties.offset(bus)
		out.Energized, out.VM, out.VA = true, polar[2*node+1]*factor, (polar[2*node]+offset)/degree
		if v[bus] = at.V[node]; g.ties.rootOf(bus) == bus {
			out.PMismatch, out.QMismatch = f[2*node]*base+0, f[2*node+1]*base+0
		} else {
			v[bus] *= g.ties.ratio[bus]
		}
	}
	// The round trip through radians must not change a given angle.
	for _, bus := range is.anchors() {
		if stored := g.net.Buses[bus].VA; math.Abs(r.Buses[bus].VA-stored) < 1e-12 {
			r.Buses[bus].VA = stored
		}
	}
}

func (is *island) fillUnits(r *Result) {
	g, base := is.grid, is.grid.net.baseMVA()
	p, q := is.unitP(), is.splitQ()
	for i, u := range is.units {
		switch u.kind {
		case generator:
			out, gen := &r.Generators[u.index], &g.net.Generators[u.index]
			out.PG, out.QG = gen.PG*g.opts.Scale+(p[i]-u.p)*base, gen.QG
			if u.target >= 0 {
				out.QG, out.AtQLimit = q[i]*base, is.stations[u.station].limit != within
			}
		case fromConverter:
			r.DCLines[u.index].PFrom, r.DCLines[u.index].QFrom = 0-p[i]*base, 0-q[i]*base
		case toConverter:
			r.DCLines[u.index].PTo, r.DCLines[u.index].QTo = 0-p[i]*base, 0-q[i]*base
		}
	}
}

// load returns the power, in MVA, that a bus's load draws at a magnitude.
func (b *Bus) load(vm float64) complex128 {
	return complex(b.PD+(b.PCurrent+b.PImpedance*vm)*vm, b.QD+(b.QCurrent+b.QImpedance*vm)*vm)
}

func (g *grid) fillUnserved(r *Result) {
	dead := 0
	for i := range r.Buses {
		out, bus := &r.Buses[i], &g.net.Buses[i]
		if out.ID, out.Island = bus.ID, int(g.islandOf[i]); out.Energized {
			continue
		}
		mw := real(bus.load(1)) * g.opts.Scale
		if r.UnservedMW += mw; out.Island >= 0 {
			r.Islands[out.Island].UnservedMW += mw
			dead++
		}
	}
	r.warnOfUnserved(dead, g.isolated)
	r.warnOfUndistributed()
}

// surplus returns the power, in MVA, that each bus has left after its load and the flows in r.
func (g *grid) surplus(r *Result) []complex128 {
	net := g.net
	left := make([]complex128, len(net.Buses))
	for i, out := range r.Buses {
		if b := &net.Buses[i]; out.Energized {
			left[i] = complex(out.PMismatch-b.GS*out.VM*out.VM, out.QMismatch+b.BS*out.VM*out.VM) - b.load(out.VM)*complex(g.opts.Scale, 0)
		}
	}
	for i, out := range r.Generators {
		left[g.index.find(net.Generators[i].Bus)] += complex(out.PG, out.QG)
	}
	for i, out := range r.DCLines {
		left[g.index.find(net.DCLines[i].From.Bus)] -= complex(out.PFrom, out.QFrom)
		left[g.index.find(net.DCLines[i].To.Bus)] -= complex(out.PTo, out.QTo)
	}
	for i, out := range r.Branches {
		left[g.ends[i][0]] -= complex(out.PFrom, out.QFrom)
		left[g.ends[i][1]] -= complex(out.PTo, out.QTo)
	}
	return left
}

func (g *grid) summarize(r *Result) {
	t := newTally(&r.Summary)
	var flows [flowPiece][4]float64
	var bounds [flowPiece]float64
	for first := 0; first < len(r.Branches); first += flowPiece {
		piece := r.Branches[first:min(first+flowPiece, len(r.Branches))]
		for i := range piece {
			b, ends := &g.net.Branches[first+i], g.ends[first+i]
			piece[i].rate(b.RatingMVA)
			if flows[i], bounds[i] = piece[i].flows(), bound(0); !b.OutOfService && r.Buses[ends[0]].Energized && r.Buses[ends[1]].Energized {
				bounds[i] = bound(b.RatingMVA)
			}
		}
		t.addBranches(first, flows[:len(piece)], bounds[:])
	}
	for i := range r.Buses {
		if r.Buses[i].Energized {
			t.addBus(i, r.Buses[i].VM, g.net.Buses[i].VMin, g.net.Buses[i].VMax)
		}
	}
	t.finish(g.net)
}

// shortfall ranks what the buses lack, leaving out what is within the tolerance.
func (g *grid) shortfall(r *Result) *Shortfall {
	const mostBuses = 20
	s, areas := &Shortfall{}, map[int]AreaShortfall{}
	least := g.opts.Tolerance * g.net.baseMVA()
	for i, b := range r.Buses {
		if !b.Energized || r.Islands[b.Island].Status == Solved {
			continue
		}
		is, slot := &g.islands[b.Island], 2*g.node[i]+1
		if g.ties.rootOf(int32(i)) == int32(i) && (is.x[slot] <= is.box.Lower[slot] || is.x[slot] >= is.box.Upper[slot]) {
			s.Bounds = append(s.Bounds, Bound{b.ID, b.VM})
		}
		s.MW, s.MVAr = s.MW+b.PMismatch, s.MVAr+b.QMismatch
		if max(math.Abs(b.PMismatch), math.Abs(b.QMismatch)) > least {
			s.Buses = append(s.Buses, BusShortfall{b.ID, b.PMismatch, b.QMismatch, b.VM})
			id := g.net.Buses[i].Area
			areas[id] = AreaShortfall{id, areas[id].MW + b.PMismatch, areas[id].MVAr + b.QMismatch}
		}
	}
	slices.SortStableFunc(s.Buses, func(a, b BusShortfall) int {
		return cmp.Compare(b.MW*b.MW+b.MVAr*b.MVAr, a.MW*a.MW+a.MVAr*a.MVAr)
	})
	s.Buses = slices.Clone(s.Buses[:min(len(s.Buses), mostBuses)])
	s.Areas = slices.SortedFunc(maps.Values(areas), func(a, b AreaShortfall) int {
		return cmp.Or(cmp.Compare(b.MW*b.MW+b.MVAr*b.MVAr, a.MW*a.MW+a.MVAr*a.MVAr), cmp.Compare(a.Area, b.Area))
	})
	return s
}
