package pf

import (
	"cmp"
	"context"
	"hash/maphash"
	"math"
	"slices"

	"example.com/gridflow/mpgn"
)

const (
	// roughTolerance is accurate enough to choose the limits by, and saves an
	// iteration or two in every round but the last.
	roughTolerance = 1e-3
	maxRounds      = 200
	// maxFailures limits the rounds that end with no solution, as each is costly.
	maxFailures = 3
)

const limitsToBlame = "the case has a solution until its units reach their reactive limits"

// move is a station that should change its limit. Its urgency is in p.u. of
// reactive power for one that reaches a limit, and of voltage for one that leaves it.
type move struct {
	station int32
	to      limit
	urgency float64
}

// caution is how few of the due moves are made at once. It rises when the limits cycle.
type caution int

const (
	allAtOnce caution = iota
	releasesLast
	oneByOne
	// crossOver sends a station that would leave its limit to the other one. A
	// bus behind a negative reactance, where more Q lowers the voltage, is
	// consistent only there.
	crossOver
	givenUp
)

// settle solves from x, and switches limits until they agree with the solution.
func (is *island) settle(ctx context.Context) (mpgn.Status, error) {
	opts := is.grid.opts
	if !opts.QLimits && !(opts.PLimits && is.distributed()) {
		return is.iterate(ctx, opts.Tolerance)
	}
	tolerance := max(opts.Tolerance, roughTolerance)
	var (
		cycles   cycleWatch
		good     checkpoint
		made     []move
		failures int
	)
	for range maxRounds {
		status, err := is.iterate(ctx, tolerance)
		if err != nil {
			return status, err
		}
		if status != mpgn.Solved {
			if failures == 0 && good.x != nil {
				is.warnings.addf(limitsToBlame)
			}
			if failures++; failures > maxFailures || opts.NewtonOnly {
				return status, nil
			}
			// Many moves at once can overshoot into a state with no solution.
			if len(made) > 1 && failures < maxFailures {
				good.restore(is)
				made = made[:(len(made)+3)/4]
				is.makeMoves(made)
				continue
			}
			// Limits that bind, or no longer do, may be just what the equations lack.
			if made = nil; !opts.QLimits || !is.makeMoves(is.dueMoves(tolerance)) {
				return status, nil
			}
			continue
		}

		if made = nil; opts.QLimits {
			made = is.thin(is.dueMoves(tolerance), cycles.caution)
			good.save(is)
		}
		reshared := opts.PLimits && is.distributed() && is.reshare(tolerance)
		switch moved := is.makeMoves(made); {
		case moved || reshared:
			if cycles.visit(is); cycles.caution == givenUp {
				return is.giveUpLimits(ctx, made)
			}
		case tolerance == opts.Tolerance:
			is.warnings = notes{}
			return status, nil
		default:
			tolerance = opts.Tolerance
		}
	}
	return is.giveUpLimits(ctx, made)
}

func (is *island) giveUpLimits(ctx context.Context, last []move) (mpgn.Status, error) {
	bus := is.grid.busID(is.references[0])
	if len(last) > 0 {
		bus = is.busOfNode(is.stations[last[0].station].node)
	}
	is.warnings.addf("no consistent set of limits was found: bus %d keeps switching", bus)
	_, err := is.iterate(ctx, is.grid.opts.Tolerance)
	return mpgn.IterationLimit, err
}

// dueMoves lists the stations that are out of their limits, and then those that
// rest on a limit that no longer binds, each with the most urgent first.
func (is *island) dueMoves(tolerance float64) []move {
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

func (is *island) thin(moves []move, c caution) []move {
	if c == allAtOnce || len(moves) == 0 {
		return moves
	}
	if moves[0].to != within {
		moves = slices.DeleteFunc(moves, func(m move) bool { return m.to == within })
	}
	if c >= oneByOne {
		moves = moves[:1]
	}
	if s := &is.stations[moves[0].station]; c == crossOver && moves[0].to == within && finite(s.qMax-s.qMin) {
		moves[0].to = -s.limit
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
		s.limit, r.holding = m.to, false
		for i := r.first; i >= 0; i = is.stations[i].next {
			r.holding = r.holding || is.stations[i].limit == within
		}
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

// cycleWatch raises the caution each time the limits return to an earlier state.
type cycleWatch struct {
	caution caution
	seen    []uint64
}

var stateSeed = maphash.MakeSeed()

func (c *cycleWatch) visit(is *island) {
	var h maphash.Hash
	h.SetSeed(stateSeed)
	for i := range is.stations {
		h.WriteByte(byte(is.stations[i].limit))
	}
	for i := range is.slack.sharers {
		h.WriteByte(byte(is.slack.sharers[i].limit))
	}
	if slices.Contains(c.seen, h.Sum64()) {
		c.caution, c.seen = c.caution+1, c.seen[:0]
	}
	c.seen = append(c.seen, h.Sum64())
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
