package pf

import (
	"cmp"
	"math"
	"slices"
)

// move is a station that should change its limit. Its urgency is in p.u. of
// reactive power for one that reaches a limit, and of voltage for one that leaves it.
type move struct {
	station int32
	to      limit
	urgency float64
}

// dueMoves lists the stations that are out of their limits, and then those that
// rest on a limit that no longer binds, each with the most urgent first.
func (is *island) dueMoves(tolerance float64) []move {
	if !is.grid.opts.QLimits {
		return nil
	}
	var moves []move
	for i := range is.stations {
		s := &is.stations[i]
		r := &is.regulators[s.regulator]
		if to, urgency := s.due(r, is.stationQ(s), is.x[2*r.node+1], tolerance); to != s.limit {
			moves = append(moves, move{int32(i), to, urgency})
		}
	}
	slices.SortStableFunc(moves, func(a, b move) int {
		return cmp.Or(cmp.Compare(b.to*b.to, a.to*a.to), cmp.Compare(b.urgency, a.urgency))
	})
	return moves
}

// due returns the limit at which a station belongs, given its output and its
// regulator's entry of x.
func (s *station) due(r *regulator, q, entry, tolerance float64) (to limit, urgency float64) {
	switch {
	case s.limit == within && q > s.qMax+tolerance:
		return atMax, q - s.qMax
	case s.limit == within && q < s.qMin-tolerance:
		return atMin, s.qMin - q
	case s.limit == within || s.pinned():
		return s.limit, 0
	case r.holding:
		urgency = float64(s.limit) * (s.limitQ() - s.share*qUnit*entry) / qUnit
	default:
		urgency = float64(s.limit) * (entry - r.vSet)
	}
	if urgency > tolerance/10 {
		return within, urgency
	}
	return s.limit, 0
}

// releases lists the moves that free every station at a limit.
func (is *island) releases(from limit) (moves []move) {
	for i := range is.stations {
		if s := &is.stations[i]; s.limit == from && !s.pinned() {
			moves = append(moves, move{station: int32(i), to: within})
		}
	}
	return moves
}

// blockedReleases lists the stations whose magnitudes would cross their set
// points, were they not confined.
func (is *island) blockedReleases(tolerance float64) (moves []move) {
	for _, m := range append(is.releases(atMin), is.releases(atMax)...) {
		s := &is.stations[m.station]
		r, surplus := &is.regulators[s.regulator], -is.solver.Residual()[2*s.node+1]
		if !r.holding && is.x[2*r.node+1] == r.vSet && float64(s.limit)*surplus > tolerance/10 {
			moves = append(moves, m)
		}
	}
	return moves
}

// outOfReach lists the moves to a limit of the stations that hold the node
// with the worst mismatch from afar. Their output may not reach it at all, as
// when every path leads through another held node, and then meets no limit by itself.
func (is *island) outOfReach() (moves []move) {
	for _, r := range is.regulators {
		lack := is.solver.Residual()[2*r.node+1]
		if !r.remote || math.Abs(lack) < is.outcome.MaxMismatch || !r.holding && is.x[2*r.node+1] != r.vSet {
			continue
		}
		for i := r.first; i >= 0; i = is.stations[i].next {
			moved := is.stations[i]
			if moved.limit = limit(math.Copysign(1, lack)); moved.limit != is.stations[i].limit && finite(moved.limitQ()) && !moved.pinned() {
				moves = append(moves, move{station: i, to: moved.limit})
			}
		}
	}
	return moves
}

// makeMoves changes the limits, and x where a place in it changes its meaning.
func (is *island) makeMoves(moves []move) bool {
	for _, m := range moves {
		s := &is.stations[m.station]
		r := &is.regulators[s.regulator]
		wasHolding, level := r.holding, 0.0
		if s.limit != within {
			level = s.limitQ() / (s.share * qUnit)
		}
		if s.limit == within {
			r.holders--
		}
		if s.limit = m.to; s.limit == within {
			r.holders++
		}
		r.holding = r.holders > 0
		switch slot := 2*r.node + 1; {
		case r.holding == wasHolding:
		case r.holding && r.remote:
			is.x[slot] = level
		default:
			is.x[slot] = r.vSet
		}
		is.configured = false
	}
	return len(moves) > 0
}

// checkpoint is an island's state, to go back to.
type checkpoint struct {
	x        []float64
	stations []station
	sharers  []sharer
}

func (c *checkpoint) save(is *island) {
	c.x, c.stations, c.sharers = append(c.x[:0], is.x...), append(c.stations[:0], is.stations...), append(c.sharers[:0], is.slack.sharers...)
}

func (c *checkpoint) restore(is *island) {
	copy(is.x, c.x)
	copy(is.stations, c.stations)
	copy(is.slack.sharers, c.sharers)
	is.configured = false
	is.configure()
}

// resetLimits frees every station and sharer, or puts the stations where they
// were in an earlier result.
func (is *island) resetLimits(from *Result) {
	opts := is.grid.opts
	if !opts.QLimits && !opts.PLimits {
		return
	}
	is.configured = false
	for i := range is.slack.sharers {
		is.slack.sharers[i].limit = within
	}
	for i := range is.stations {
		if is.stations[i].limit = within; opts.QLimits && is.stations[i].pinned() {
			is.stations[i].limit = atMax
		}
	}
	if from == nil || !opts.QLimits {
		return
	}
	for _, u := range is.units {
		if u.target < 0 || u.kind != generator || u.qMin == u.qMax || !from.Generators[u.index].AtQLimit {
			continue
		}
		q, s := from.Generators[u.index].QG/is.grid.net.baseMVA(), &is.stations[u.station]
		if math.Abs(q-u.qMax) < math.Abs(q-u.qMin) && finite(s.qMax) {
			s.limit = atMax
		} else if finite(s.qMin) {
			s.limit = atMin
		}
	}
}
