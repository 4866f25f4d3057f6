package pf

import (
	"cmp"
	"slices"

	"example.com/gridflow/internal/layout"
)

// laneBase is what every lane of a Batch shares: the largest island of the
// base case, frozen at its solution, in the form that summaries read fastest.
type laneBase struct {
	*island
	number  int32 // of the island
	bridges *bridges
	unitOf  []int32 // by generator; its position in the island's units, or −1
	// entangled marks the buses whose controls reach other buses or islands.
	entangled []bool
	stationQs []float64

	links   []layout.Link // by branch, between nodes and in MVA; zero outside the island
	ratings []float64
	limits  []busLimits

	// rest is the summary of all that lies outside the island.
	rest      Summary
	restTally tally
	deadBuses int
}

type busLimits struct {
	bus, node int32
	factor    float64
	// The squared magnitudes between which the bus breaks no limit.
	quietAbove, quietBelow float64
}

// newLaneBase returns nil if the base case does not lend itself to lanes.
func newLaneBase(g *grid, base *Result) *laneBase {
	if base.Status != Solved {
		return nil
	}
	b := &laneBase{}
	for i := range g.islands {
		if is := &g.islands[i]; is.energized() && (b.island == nil || len(is.buses) > len(b.buses)) {
			b.island, b.number = is, int32(i)
		}
	}
	// The flow through a tie takes the full solver's balance of every bus.
	ratedTie := func(tie int32) bool { return g.net.Branches[tie].RatingMVA > 0 }
	if slices.ContainsFunc(g.ties.branches, ratedTie) || len(b.warnings.lines) > 0 ||
		b.distributed() && b.slack.exhausted || !b.system.Freeze(b.x) {
		return nil
	}
	b.bridges = findBridges(b.island)
	b.indexUnits()
	b.tabulate(base)
	return b
}

func (b *laneBase) indexUnits() {
	g := b.grid
	b.unitOf, b.entangled = slices.Repeat([]int32{-1}, len(g.net.Generators)), make([]bool, len(g.node))
	for i := range b.units {
		u := &b.units[i]
		if u.kind == generator {
			b.unitOf[u.index] = int32(i)
		}
		if u.target >= 0 && u.target != u.bus {
			b.entangled[u.bus], b.entangled[u.target] = true, true
		}
		if u.kind != generator || g.slackWeight(u) > 0 || g.net.Buses[u.bus].Type == Reference {
			b.entangled[u.bus] = true
		}
	}
	for i := range b.stations {
		b.stationQs = append(b.stationQs, b.stationQ(&b.stations[i]))
	}
}

func (b *laneBase) tabulate(base *Result) {
	g := b.grid
	b.links, b.ratings = make([]layout.Link, len(g.ends)), slices.Repeat([]float64{bound(0)}, len(g.ends))
	mva := complex(g.net.baseMVA(), 0)
	for _, branch := range b.branches {
		l := &b.links[branch]
		g.nodeLink(branch, l)
		l.FF, l.TT, l.FT, l.TF = l.FF*mva, l.TT*mva, l.FT*mva, l.TF*mva
		b.ratings[branch] = bound(g.net.Branches[branch].RatingMVA)
	}
	for _, bus := range b.buses {
		factor, _ := g.ties.offset(bus)
		above, below := max(g.net.Buses[bus].VMin, g.opts.VMin*factor), min(bound(g.net.Buses[bus].VMax), g.opts.VMax*factor)
		b.limits = append(b.limits, busLimits{bus, g.node[bus], factor, above * above, below * below})
	}
	slices.SortFunc(b.limits, func(x, y busLimits) int { return cmp.Compare(x.node, y.node) })

	b.rest = Summary{IslandCount: base.IslandCount, UnservedMW: base.UnservedMW, UndistributedMW: base.UndistributedMW}
	b.rest.Warnings = g.allWarnings()
	b.restTally = newTally(&b.rest)
	for i := range g.islands {
		is := &g.islands[i]
		if !is.energized() {
			b.deadBuses += len(is.buses)
		} else if is != b.island {
			b.rest.add(is.outcome)
			for _, branch := range is.branches {
				b.restTally.addBranch(int(branch), base.Branches[branch].flows(), g.net.Branches[branch].RatingMVA)
			}
			for _, bus := range is.buses {
				b.restTally.addBus(int(bus), base.Buses[bus].VM, g.net.Buses[bus].VMin, g.net.Buses[bus].VMax)
			}
		}
	}
	b.rest.Iterations, b.rest.Factorizations = 0, 0
}
