package pf

import (
	"cmp"
	"math"
	"slices"
)

// unit is a generator or a DC converter in service, with its powers in p.u.
type unit struct {
	kind    unitKind
	index   int32 // in Generators or DCLines
	bus     int32
	target  int32 // the bus that it regulates, or −1
	station int32 // in its island's stations, if it regulates

	p, q       float64
	qMin, qMax float64
	vSet       float64
	qShare     float64
}

type unitKind uint8

const (
	generator unitKind = iota
	fromConverter
	toConverter
)

// read takes the unit's values from the network.
func (u *unit) read(g *grid) {
	base := g.net.baseMVA()
	if u.kind == generator {
		gen := &g.net.Generators[u.index]
		u.p, u.q, u.qMin, u.qMax = gen.PG*g.opts.Scale/base, gen.QG/base, gen.QMin/base, gen.QMax/base
		u.vSet, u.qShare = gen.VSet, cmp.Or(gen.QShare, 100)
		return
	}
	line := &g.net.DCLines[u.index]
	c, p := &line.From, -line.P
	if u.kind == toConverter {
		c, p = &line.To, line.P-line.Loss0-line.Loss1*line.P
	}
	u.p, u.q, u.qMin, u.qMax, u.vSet, u.qShare = p/base, c.Q/base, c.QMin/base, c.QMax/base, c.VSet, 100
}

func (g *grid) place(u unit) {
	u.read(g)
	is := &g.islands[g.islandOf[u.bus]]
	is.units = append(is.units, u)
}

func (g *grid) placeGenerators() {
	if len(g.islands) == 1 {
		g.islands[0].units = make([]unit, 0, len(g.net.Generators))
	}
	for i := range g.net.Generators {
		gen := &g.net.Generators[i]
		if bus := g.index.find(gen.Bus); !gen.OutOfService && g.islandOf[bus] >= 0 {
			g.place(unit{kind: generator, index: int32(i), bus: bus})
		}
	}
}

// placeConverters adds the DC lines. A line needs a live grid at both ends.
func (g *grid) placeConverters() {
	if g.opts.IgnoreDCLines {
		return
	}
	var receiving []unit
	for i, line := range g.net.DCLines {
		from, to := g.index.find(line.From.Bus), g.index.find(line.To.Bus)
		switch {
		case line.OutOfService:
		case !g.energized(from) || !g.energized(to):
			g.warnings.addf("DC line row %d is blocked: bus %d or %d has no generator to energise it", i+1, line.From.Bus, line.To.Bus)
		default:
			g.place(unit{kind: fromConverter, index: int32(i), bus: from})
			receiving = append(receiving, unit{kind: toConverter, index: int32(i), bus: to})
		}
	}
	for _, u := range receiving {
		g.place(u)
	}
}

func (g *grid) energized(bus int32) bool {
	return g.islandOf[bus] >= 0 && g.islands[g.islandOf[bus]].energized()
}

// isSource reports whether a unit can supply active power, as a condenser cannot.
func (gen *Generator) isSource() bool { return gen.capacity() > 0 }

func (gen *Generator) capacity() float64 { return max(gen.PMax, gen.PG, 0) }

// chooseReferences keeps the Reference buses that have a unit online. Failing
// that it takes the bus with the most capacity online, the first of equals, and
// any PV bus before a PQ bus.
func (is *island) chooseReferences() {
	g := is.grid
	for _, u := range is.units {
		if g.net.Buses[u.bus].Type == Reference {
			is.references = append(is.references, u.bus)
		}
	}
	if is.declared = is.energized(); is.declared {
		slices.Sort(is.references)
		is.references = slices.Compact(is.references)
		return
	}
	capacity := map[int32]float64{}
	for _, u := range is.units {
		if gen := &g.net.Generators[u.index]; gen.isSource() {
			capacity[u.bus] += gen.capacity()
		}
	}
	best := int32(-1)
	for bus := range capacity {
		if best < 0 || cmp.Or(cmp.Compare(g.net.Buses[bus].Type, g.net.Buses[best].Type),
			cmp.Compare(capacity[bus], capacity[best]), cmp.Compare(best, bus)) > 0 {
			best = bus
		}
	}
	if best < 0 {
		return
	}
	is.references = []int32{best}
	if lost := slices.IndexFunc(is.buses, func(bus int32) bool { return g.net.Buses[bus].Type == Reference }); lost >= 0 {
		g.warnings.addf("reference bus %d has no unit online, so bus %d is the reference", g.busID(is.buses[lost]), g.busID(best))
	} else {
		g.warnings.addf("the island of bus %d has no reference bus, so that bus is its reference", g.busID(best))
	}
}

// assignRegulation gives each unit the bus whose magnitude it holds, if any.
func (g *grid) assignRegulation() {
	for i := range g.islands {
		is := &g.islands[i]
		if !is.energized() {
			continue
		}
		// A converter with a set point makes a PV bus of its own.
		promoted := map[int32]bool{}
		for _, u := range is.units {
			if u.kind != generator && u.vSet > 0 {
				promoted[u.bus] = true
			}
		}
		for j := range is.units {
			u := &is.units[j]
			u.target = -1
			holds := u.vSet > 0 && (g.net.Buses[u.bus].Type != PQ || promoted[u.bus])
			if holds || u.kind == generator && u.bus == is.references[0] {
				u.target = g.targetOf(u)
			}
		}
	}
}

func (g *grid) targetOf(u *unit) int32 {
	if u.kind != generator || g.net.Generators[u.index].RegulatedBus == 0 {
		return u.bus
	}
	target := g.index.find(g.net.Generators[u.index].RegulatedBus)
	if g.islandOf[target] != g.islandOf[u.bus] {
		g.warnings.addf("generator row %d is cut off from bus %d, which it regulates, and holds its own bus instead", u.index+1, g.busID(target))
		return u.bus
	}
	return target
}

// slackWeight is a unit's part in a distributed slack, before normalising.
func (g *grid) slackWeight(u *unit) float64 {
	const unlimitedMW = 9999
	switch {
	case u.kind != generator || g.opts.Slack != SlackDistributed:
		return 0
	case g.opts.SlackWeights != nil:
		return g.opts.SlackWeights[u.index]
	case math.IsInf(g.net.Generators[u.index].PMax, 1):
		return unlimitedMW
	}
	return max(g.net.Generators[u.index].PMax, 0)
}
