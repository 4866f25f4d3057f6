package pf

import (
	"cmp"
	"math"

	"example.com/gridflow/pf/internal/acflow"
)

// limit is the limit at which a station or a unit rests.
type limit int8

const (
	atMin limit = iota - 1
	within
	atMax
)

// station is the regulating units of one node. They reach their limits together.
type station struct {
	node, regulator int32
	next            int32 // the regulator's next station, or −1
	qMin, qMax      float64
	share           float64 // of the regulator's reactive power
	limit           limit
}

// regulator holds one node's magnitude. Its own node's station does that as a
// plain PV node. Stations elsewhere share an unknown, which takes the place of
// the magnitude in x.
type regulator struct {
	node, first int32
	vSet        float64
	remote      bool
	holding     bool  // some station is within its limits
	holders     int32 // how many are
}

// qUnit is the reactive power, in p.u., that 1 in a regulator's unknown stands
// for. It makes that unknown move about as far as a magnitude does.
const qUnit = 10

// groupRegulation gathers the regulating units. As in MATPOWER, the last unit
// to name a set point or a bus has its way.
func (is *island) groupRegulation() {
	g := is.grid
	// Both tables count from 1, by node.
	lookup := make([]int32, len(is.x))
	stationAt, regulatorAt := lookup[:len(lookup)/2], lookup[len(lookup)/2:]
	is.stations, is.regulators = make([]station, 0, len(is.units)), make([]regulator, 0, len(is.units))
	for i := len(is.units) - 1; i >= 0; i-- {
		u := &is.units[i]
		if u.target < 0 {
			continue
		}
		node, target := g.node[u.bus], g.node[u.target]
		factor, _ := g.ties.offset(u.target)
		vSet := cmp.Or(max(u.vSet, 0), 1) / factor
		if stationAt[node] == 0 {
			if regulatorAt[target] == 0 {
				is.regulators = append(is.regulators, regulator{node: target, first: -1, vSet: vSet})
				regulatorAt[target] = int32(len(is.regulators))
			}
			r := &is.regulators[regulatorAt[target]-1]
			is.stations = append(is.stations, station{node: node, regulator: regulatorAt[target] - 1, next: r.first})
			stationAt[node] = int32(len(is.stations))
			r.first, r.remote = stationAt[node]-1, r.remote || node != target
		}
		u.station = stationAt[node] - 1
		s := &is.stations[u.station]
		s.qMin, s.qMax, s.share = s.qMin+u.qMin, s.qMax+u.qMax, max(s.share, u.qShare)
		if r := &is.regulators[s.regulator]; r.node != target {
			g.warnings.addf("the units at bus %d regulate different buses; the last one's choice applies to all", g.busID(u.bus))
		} else if math.Abs(r.vSet-vSet) > 1e-4 {
			g.warnings.addf("the units that regulate bus %d have different set points; the last one's, %.6g p.u., applies", g.busID(u.target), r.vSet*factor)
		}
	}
	for _, r := range is.regulators {
		total := 0.0
		for s := r.first; s >= 0; s = is.stations[s].next {
			total += is.stations[s].share
		}
		for s := r.first; s >= 0; s = is.stations[s].next {
			is.stations[s].share /= total
		}
	}
}

// checkQLimits rejects limits that no output satisfies.
func (is *island) checkQLimits() error {
	for _, u := range is.units {
		if u.target >= 0 && (u.qMin > u.qMax || math.IsInf(u.qMin, 1) || math.IsInf(u.qMax, -1)) {
			element, base := GeneratorElement, is.grid.net.baseMVA()
			if u.kind != generator {
				element = DCLineElement
			}
			return elementErrorf(element, int(u.index), "no output lies between QMIN %.6g and QMAX %.6g", u.qMin*base, u.qMax*base)
		}
	}
	return nil
}

func (is *island) configureRegulator(r *regulator) {
	slot := 2*r.node + 1
	r.holders = 0
	for i := r.first; i >= 0; i = is.stations[i].next {
		s := &is.stations[i]
		if s.limit != within {
			is.system.Scheduled[2*s.node+1] += s.limitQ()
			continue
		}
		if r.holders++; r.remote {
			is.terms = append(is.terms, acflow.Term{Row: 2*s.node + 1, Col: slot, Coefficient: -s.share * qUnit})
		}
	}
	switch r.holding = r.holders > 0; {
	case !r.holding:
		if is.setRole(slot, free, 0); is.confined {
			is.confineMagnitude(r)
		}
	case r.remote:
		is.setRole(slot, carrier, r.vSet)
	default:
		is.setRole(slot, fixed, r.vSet)
	}
}

func (is *island) confineMagnitude(r *regulator) {
	lower, upper := &is.box.Lower[2*r.node+1], &is.box.Upper[2*r.node+1]
	switch vSet := min(max(r.vSet, *lower), *upper); is.side(r) {
	case atMax:
		*upper = vSet
	case atMin:
		*lower = vSet
	}
}

// side returns the limit at which all of a regulator's stations rest, leaving
// out the pinned ones, or else within.
func (is *island) side(r *regulator) limit {
	side := within
	for i := r.first; i >= 0; i = is.stations[i].next {
		switch s := &is.stations[i]; {
		case s.pinned():
		case s.limit == within || s.limit == -side:
			return within
		default:
			side = s.limit
		}
	}
	return side
}

func (s *station) limitQ() float64 {
	if s.limit == atMax {
		return s.qMax
	}
	return s.qMin
}

// pinned reports that the limits leave the station no room to regulate.
func (s *station) pinned() bool { return s.qMax == s.qMin }

// stationQ returns a station's output at x.
func (is *island) stationQ(s *station) float64 {
	switch r := &is.regulators[s.regulator]; {
	case s.limit != within:
		return s.limitQ()
	case r.remote:
		return is.sharedQ(s)
	}
	return is.supplied(2*s.node + 1)
}

// sharedQ returns the output that a remote regulator, while it holds, asks of a station.
func (is *island) sharedQ(s *station) float64 {
	return s.share * qUnit * is.x[2*is.regulators[s.regulator].node+1]
}

// splitQ divides each station's output among its units as MATPOWER does: all
// stand at the same fraction of their ranges, an infinite limit counts as the
// sum of the output and the finite limits, and units with no range at all share
// evenly. It returns the output of every unit.
func (is *island) splitQ() []float64 {
	// Beyond this many p.u. a limit stands for none, and would round the outputs away.
	const boundless = 1e7
	type sums struct{ count, output, proxy, qMin, qMax float64 }
	of := make([]sums, len(is.stations))
	for i := range of {
		of[i].output = is.stationQ(&is.stations[i])
		of[i].proxy = math.Abs(of[i].output)
	}
	bounded := func(q, proxy float64) float64 {
		if math.Abs(q) > boundless {
			return math.Copysign(proxy, q)
		}
		return q
	}
	eachRegulating := func(visit func(i int, u *unit, s *sums)) {
		for i := range is.units {
			if u := &is.units[i]; u.target >= 0 {
				visit(i, u, &of[u.station])
			}
		}
	}
	eachRegulating(func(_ int, u *unit, s *sums) {
		s.count, s.proxy = s.count+1, s.proxy+math.Abs(bounded(u.qMin, 0))+math.Abs(bounded(u.qMax, 0))
	})
	eachRegulating(func(_ int, u *unit, s *sums) {
		s.qMin, s.qMax = s.qMin+bounded(u.qMin, s.proxy), s.qMax+bounded(u.qMax, s.proxy)
	})
	q := make([]float64, len(is.units))
	for i := range is.units {
		q[i] = is.units[i].q
	}
	eachRegulating(func(i int, u *unit, s *sums) {
		qMin, qMax := bounded(u.qMin, s.proxy), bounded(u.qMax, s.proxy)
		switch {
		case s.count == 1:
			q[i] = s.output
		case math.Abs(s.qMax-s.qMin) < 1e-14:
			q[i] = qMin + (s.output-s.qMin)/s.count
		default:
			q[i] = qMin + (s.output-s.qMin)/(s.qMax-s.qMin)*(qMax-qMin)
		}
	})
	return q
}
