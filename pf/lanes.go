package pf

import (
	"context"
	"math"
	"slices"

	"example.com/gridflow/internal/layout"
	"example.com/gridflow/internal/loops"
	"example.com/gridflow/internal/phase"
	"example.com/gridflow/pf/internal/acflow"
)

// maxLaneIterations is about half of what the full solver costs, in lane iterations.
const maxLaneIterations = 40

// laneRunner is one goroutine's lanes.
type laneRunner struct {
	translator
	lanes *acflow.Lanes
	jobs  [layout.Lanes]laneJob
	v     []complex128
}

func newLaneRunner(b *laneBase) *laneRunner {
	return &laneRunner{translator: newTranslator(b), lanes: acflow.NewLanes(b.system, b.x), v: make([]complex128, len(b.x)/2)}
}

// run solves the scenarios that it can, giving a lane the next as soon as it is
// free. It returns the others.
func (r *laneRunner) run(ctx context.Context, scenarios [][]Change, outcomes []Outcome) (stragglers []int, err error) {
	defer phase.From(ctx).Begin("lanes").End()
	next, busy := 0, 0
	refill := func(lane int) {
		job := &r.jobs[lane]
		for ; next < len(scenarios); next++ {
			if r.translate(scenarios[next], job) && r.lanes.Load(lane, &job.variant) {
				job.scenario, job.squares = next, [2]float64{math.Inf(1), math.Inf(1)}
				next++
				busy++
				return
			}
			stragglers = append(stragglers, next)
		}
		job.scenario = -1
		r.lanes.Unload(lane)
	}
	for lane := range r.jobs {
		refill(lane)
	}
	opts := r.grid.opts
	for busy > 0 && ctx.Err() == nil {
		squares, largest := r.lanes.Iterate()
		for lane := range r.jobs {
			job := &r.jobs[lane]
			if job.scenario < 0 {
				continue
			}
			job.iterations++
			converged := finite(squares[lane]) && largest[lane] <= opts.Tolerance
			if !converged && job.promising(squares[lane], min(opts.MaxIterations, maxLaneIterations)) {
				continue
			}
			ended := Convergence{Solved, job.iterations, 0, math.Sqrt(squares[lane]), largest[lane]}
			if !converged || !r.summarize(ctx, lane, ended, &outcomes[job.scenario].Summary) {
				stragglers = append(stragglers, job.scenario)
			}
			busy--
			refill(lane)
		}
	}
	return stragglers, ctx.Err()
}

// promising notes a new mismatch, and reports whether to go on. One setback is no reason to stop.
func (job *laneJob) promising(squares float64, maxIterations int) bool {
	falling := squares < max(job.squares[0], job.squares[1])
	job.squares = [2]float64{squares, job.squares[0]}
	return falling && job.iterations < maxIterations
}

// summarize fills in the outcome of a lane that has converged. It reports false
// if the solution is one that the full solver would not have stopped at.
func (r *laneRunner) summarize(ctx context.Context, lane int, ended Convergence, s *Summary) bool {
	job, opts := &r.jobs[lane], r.grid.opts
	r.lanes.Voltages(lane, r.v)
	if opts.QLimits && !r.qLimitsHold(lane) || opts.PLimits && !r.pLimitsHold(lane) {
		return false
	}
	*s = r.rest
	s.Violations, s.Warnings = slices.Clone(s.Violations), slices.Clone(s.Warnings)
	s.add(ended)
	s.UnservedMW += job.unserved
	t := r.restTally
	t.Summary = s

	var flows [flowPiece][4]float64
	for first := 0; first < len(r.links); first += flowPiece {
		count := min(flowPiece, len(r.links)-first)
		loops.Flows(flows[:count], r.links[first:first+count], r.v)
		if at := int(job.outage) - first; at >= 0 && at < count {
			flows[at] = [4]float64{}
		}
		t.addBranches(first, flows[:count], r.ratings[first:first+count])
	}
	if !r.addBuses(lane, &t) {
		return false
	}
	dead, ok := r.addCutOff(ctx, job, &t)
	s.warnOfUnserved(r.deadBuses+dead, r.grid.isolated)
	s.warnOfUndistributed()
	t.finish(r.grid.net)
	return ok
}

// addBuses reports false if a magnitude has left the solver's box.
func (r *laneRunner) addBuses(lane int, t *tally) bool {
	const rounding = 1e-12
	opts := r.grid.opts
	for i := range r.limits {
		b := &r.limits[i]
		// Most buses are of no note, which shows without a square root.
		square := absSquared(r.v[b.node]) * b.factor * b.factor
		if square > b.quietAbove && square < b.quietBelow && square > t.VMMin*t.VMMin+rounding && square < t.VMMax*t.VMMax-rounding || square == 0 {
			continue
		}
		vm, bus := r.lanes.Magnitude(lane, b.node), &r.grid.net.Buses[b.bus]
		if (vm < opts.VMin || vm > opts.VMax) && r.system.Free[2*b.node+1] != 0 {
			return false
		}
		t.addBus(int(b.bus), vm*b.factor, bus.VMin, bus.VMax)
	}
	return true
}

func (r *laneRunner) qLimitsHold(lane int) bool {
	for i := range r.stations {
		s := &r.stations[i]
		if r.v[s.node] == 0 {
			continue
		}
		regulator := &r.regulators[s.regulator]
		entry := r.lanes.Magnitude(lane, regulator.node)
		if regulator.holding && regulator.remote {
			entry = r.lanes.Carried(lane, 2*regulator.node+1)
		}
		q := s.share * qUnit * entry
		if s.limit == within && !regulator.remote {
			q = r.stationQs[i] + r.lanes.ReactiveRise(lane, s.node)
		}
		if to, _ := s.due(regulator, q, entry, r.grid.opts.Tolerance); to != s.limit {
			return false
		}
	}
	return true
}

func (r *laneRunner) pLimitsHold(lane int) bool {
	if !r.distributed() {
		return true
	}
	level := r.lanes.Carried(lane, r.slackSlot()) * r.slack.unit
	for _, s := range r.slack.sharers {
		p := r.units[s.unit].p + s.weight*level
		if s.limit == within && (p < s.pMin || p > s.pMax) || s.limit != within && min(max(p, s.pMin), s.pMax) != s.limitP() {
			return false
		}
	}
	return true
}

// addCutOff solves the part that an outage cuts off as a network of its own,
// and returns how many of its buses have no source.
func (r *laneRunner) addCutOff(ctx context.Context, job *laneJob, t *tally) (dead int, ok bool) {
	if len(job.cutOff) == 0 {
		return 0, true
	}
	t.IslandCount++
	buses := slices.Sorted(slices.Values(job.cutOff))
	part, branches := r.extract(buses, job.outage)
	opts := *r.grid.opts
	if !slices.ContainsFunc(part.Generators, func(g Generator) bool { return g.isSource() }) {
		for i := range part.Buses {
			t.UnservedMW += real(part.Buses[i].load(1)) * opts.Scale
		}
		return len(buses), true
	}
	opts.Workers, opts.OnIteration, opts.NewtonOnly = 1, nil, true
	if opts.SlackWeights != nil {
		opts.SlackWeights = make([]float64, len(part.Generators)) // a sharer is never cut off here
	}
	result, err := Solve(ctx, part, opts)
	if err != nil || result.Status != Solved {
		return 0, false
	}
	t.add(result.Convergence)
	t.Warnings = append(t.Warnings, result.Warnings...)
	for i, b := range branches {
		t.addBranch(int(b), result.Branches[i].flows(), part.Branches[i].RatingMVA)
	}
	for i, bus := range buses {
		t.addBus(int(bus), result.Buses[i].VM, part.Buses[i].VMin, part.Buses[i].VMax)
	}
	return 0, true
}

// extract copies the sorted buses and what is between them, in the network's order.
func (b *laneBase) extract(buses []int32, outage int32) (part *Network, branches []int32) {
	net := b.grid.net
	part = &Network{BaseMVA: net.BaseMVA}
	var generators []int32
	for _, bus := range buses {
		part.Buses = append(part.Buses, net.Buses[bus])
		for _, end := range b.bridges.branches[bus] {
			if end%2 == 0 && end/2 != outage {
				branches = append(branches, end/2)
			}
		}
		for _, u := range b.bridges.units[bus] {
			generators = append(generators, b.units[u].index)
		}
	}
	slices.Sort(branches)
	slices.Sort(generators)
	for _, branch := range branches {
		part.Branches = append(part.Branches, net.Branches[branch])
	}
	for _, gen := range generators {
		part.Generators = append(part.Generators, net.Generators[gen])
	}
	return part, branches
}
