package pf

import (
	"slices"

	"example.com/gridflow/pf/internal/acflow"
)

// laneJob is a scenario in the terms of a lane.
type laneJob struct {
	scenario int // −1 while the lane is idle
	variant  acflow.Variant
	outage   int32   // the branch, or −1
	cutOff   []int32 // buses
	unserved float64 // added MW on buses with no source

	iterations int
	squares    [2]float64 // of the last two mismatches
}

// translator turns changes into a laneJob. Lanes take new loads and outputs,
// the loss of one branch, and the loss of a unit that leaves the controls as they are.
type translator struct {
	*laneBase
	// The last change of a value wins, so changes are read backwards and stamped.
	stamp              int
	busSeen, generated [][2]int // by bus or generator, for P and Q
}

func newTranslator(b *laneBase) translator {
	return translator{laneBase: b, busSeen: make([][2]int, len(b.grid.node)), generated: make([][2]int, len(b.unitOf))}
}

// translate reports false if the scenario needs the full solver.
func (t *translator) translate(changes []Change, job *laneJob) bool {
	t.stamp++
	injections := slices.Grow(job.variant.Injections[:0], len(changes))
	*job = laneJob{outage: -1, variant: acflow.Variant{Injections: injections, CutOff: job.variant.CutOff[:0]}}
	for _, c := range slices.Backward(changes) {
		ok := finite(c.Value) && t.grid.net.checkChange(c) == nil
		switch {
		case !ok:
		case c.Field == BusPD || c.Field == BusQD:
			ok = t.changeLoad(c, job)
		case c.Field == GeneratorPG || c.Field == GeneratorQG:
			ok = t.changeOutput(c, job)
		case c.Field == BranchInService && c.Value == 0 && job.outage < 0:
			ok = t.loseBranch(int32(c.Index), job)
		case c.Field == GeneratorInService && c.Value == 0 && len(changes) == 1:
			ok = t.loseUnit(c.Index, job)
		default:
			ok = false
		}
		if !ok {
			return false
		}
	}
	// The part that is cut off is solved from the base's data.
	return len(job.cutOff) == 0 || len(changes) == 1
}

func (t *translator) firstSeen(stamp *int) bool {
	first := *stamp != t.stamp
	*stamp = t.stamp
	return first
}

func (job *laneJob) inject(row int32, power float64) {
	if power != 0 {
		job.variant.Injections = append(job.variant.Injections, acflow.Injection{Row: row, Power: power})
	}
}

func (t *translator) changeLoad(c Change, job *laneJob) bool {
	g, part := t.grid, int32(c.Field-BusPD)
	if !t.firstSeen(&t.busSeen[c.Index][part]) {
		return true
	}
	bus := &g.net.Buses[c.Index]
	rise := (c.Value - [2]float64{bus.PD, bus.QD}[part]) * g.opts.Scale
	switch {
	case g.islandOf[c.Index] == t.number:
		job.inject(2*g.node[c.Index]+part, -rise/g.net.baseMVA())
	case g.energized(int32(c.Index)):
		return rise == 0
	case c.Field == BusPD:
		job.unserved += rise
	}
	return true
}

func (t *translator) changeOutput(c Change, job *laneJob) bool {
	g, part := t.grid, int32(c.Field-GeneratorPG)
	if !t.firstSeen(&t.generated[c.Index][part]) || g.net.Generators[c.Index].OutOfService {
		return true
	}
	if t.unitOf[c.Index] < 0 || g.opts.PLimits || !g.onlyReschedules(c) {
		return false
	}
	switch u := &t.units[t.unitOf[c.Index]]; {
	case c.Field == GeneratorPG:
		job.inject(2*g.node[u.bus], c.Value*g.opts.Scale/g.net.baseMVA()-u.p)
	case u.target < 0:
		job.inject(2*g.node[u.bus]+1, c.Value/g.net.baseMVA()-u.q)
	}
	return true
}

func (t *translator) loseBranch(branch int32, job *laneJob) bool {
	g, ends := t.grid, t.grid.ends[branch]
	if !g.net.connects(g.wiring, int(branch)) {
		return true
	}
	if g.islandOf[ends[0]] != t.number || g.node[ends[0]] == g.node[ends[1]] {
		return false
	}
	job.outage, job.variant.HasOutage, job.cutOff = branch, true, t.bridges.cutOff(branch)
	g.nodeLink(branch, &job.variant.Outage)
	for _, bus := range job.cutOff {
		if t.entangled[bus] {
			return false
		}
		job.variant.CutOff = append(job.variant.CutOff, g.node[bus])
	}
	return 2*len(job.cutOff) <= len(t.buses)
}

func (t *translator) loseUnit(gen int, job *laneJob) bool {
	g := t.grid
	if t.unitOf[gen] < 0 {
		return g.net.Generators[gen].OutOfService
	}
	u := &t.units[t.unitOf[gen]]
	if t.entangled[u.bus] || u.bus == t.references[0] {
		return false
	}
	if job.inject(2*g.node[u.bus], -u.p); u.target < 0 {
		job.inject(2*g.node[u.bus]+1, -u.q)
		return true
	}
	// Other units must go on holding the bus, at the same set point.
	others := t.bridges.units[u.bus]
	differs := func(other int32) bool { return t.units[other].vSet != u.vSet }
	return !g.opts.QLimits && g.ties.root == nil && len(others) > 1 && !slices.ContainsFunc(others, differs)
}
