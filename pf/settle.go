package pf

import (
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
	maxFailures = 8
	// farFromSetPoint, in p.u., is further than a limit usually takes a bus.
	farFromSetPoint = 0.2
)

// search is one solve's hunt for the limits that agree with its solution.
type search struct {
	*island
	origin    checkpoint // the first solution, or else the start
	solvable  bool       // with some set of limits
	switching int32      // a node whose limits would not settle, or −1
}

// settle solves from x, and switches limits until they agree with the solution.
func (is *island) settle(ctx context.Context) (mpgn.Status, error) {
	opts := is.grid.opts
	if !opts.QLimits && !(opts.PLimits && is.distributed()) {
		return is.iterate(ctx, opts.Tolerance)
	}
	s := search{island: is, switching: -1}
	status, err := s.run(ctx)
	if status == mpgn.Solved && !slices.ContainsFunc(is.regulators, func(r regulator) bool { return r.holding }) {
		is.warnings.addf("every unit in the island of bus %d is at a reactive limit, so nothing holds its voltage", is.grid.busID(is.references[0]))
	}
	return status, err
}

// run tries the quick way first. That can overshoot, into a state that has no
// solution or only one at which no grid operates, and the slow way then starts over.
func (s *search) run(ctx context.Context) (mpgn.Status, error) {
	is, opts := s.island, s.grid.opts
	// Shares that ignore the limits may have no solution where the real ones do.
	is.reshare(opts.Tolerance)
	s.origin.save(is)
	quick, err := s.switchAtOnce(ctx)
	if err != nil || quick == mpgn.Solved && !is.adrift() {
		return quick, err
	}
	if opts.NewtonOnly && quick != mpgn.Solved {
		is.clampOutputs()
		return quick, nil
	}
	var found checkpoint
	found.save(is)
	s.origin.restore(is)
	slow, err := s.switchFromAbove(ctx)
	switch {
	case err != nil || slow == mpgn.Solved:
		return slow, err
	case quick == mpgn.Solved:
		found.restore(is)
		is.evaluate()
		return quick, nil
	case s.switching >= 0:
		is.warnings.addf("no consistent set of limits was found: bus %d keeps switching", is.busOfNode(s.switching))
		slow = mpgn.IterationLimit
	case s.solvable && opts.QLimits:
		is.warnings.addf("the island of bus %d has a solution until its units reach their reactive limits", is.grid.busID(is.references[0]))
	}
	is.clampOutputs()
	return slow, nil
}

// switchAtOnce makes all the moves that are due in each round, and fewer if
// they cycle. It stops at the first state that has no solution.
func (s *search) switchAtOnce(ctx context.Context) (mpgn.Status, error) {
	final := s.grid.opts.Tolerance
	tolerance := max(final, roughTolerance)
	var cycles cycleWatch
	var moves []move
	for round := 0; round < maxRounds && cycles.caution != givenUp; round++ {
		if status, err := s.iterate(ctx, tolerance); err != nil || status != mpgn.Solved {
			return status, err
		}
		if round == 0 {
			s.origin.save(s.island)
			s.solvable = true
		}
		moves = s.thin(s.dueMoves(tolerance), cycles.caution)
		switch reshared := s.reshare(tolerance); {
		case s.makeMoves(moves) || reshared:
			cycles.visit(s.island)
		case tolerance == final:
			return mpgn.Solved, nil
		default:
			tolerance = final
		}
	}
	if s.switching = s.slackSlot() / 2; len(moves) > 0 {
		s.switching = s.stations[moves[0].station].node
	}
	return mpgn.IterationLimit, nil
}

// switchFromAbove puts a station at QMAX only while every QMIN is respected,
// and then works out the QMINs anew. Wherever more Q raises the voltages, those
// at which it does so lie above the solution's, so the station belongs there,
// and some other is always left to hold the voltage. A magnitude is confined to
// the side of its set point that suits its limit, so that a point of least
// mismatch is one that the controls allow.
func (s *search) switchFromAbove(ctx context.Context) (status mpgn.Status, err error) {
	s.confine(true)
	defer s.confine(false)
	s.makeMoves(append(s.releases(atMin), s.releases(atMax)...))
	final := s.grid.opts.Tolerance
	tolerance, failures := max(final, roughTolerance), 0
	var cycles cycleWatch
	for round := 0; round < maxRounds && cycles.caution < oneByOne; round++ {
		if status, err = s.iterate(ctx, tolerance); err != nil {
			return status, err
		}
		moves := s.dueMoves(tolerance)
		if status == mpgn.Solved {
			moves = s.minimaFirst(moves)
		} else if failures++; failures == maxFailures || status == mpgn.IterationLimit {
			return status, nil
		} else if moves = append(moves, s.blockedReleases(tolerance)...); len(moves) == 0 && s.grid.opts.QLimits {
			moves = s.outOfReach()
		}
		switch reshared := s.reshare(tolerance); {
		case s.makeMoves(moves) || reshared:
			cycles.visit(s.island)
		case tolerance == final || status != mpgn.Solved:
			return status, nil
		default:
			tolerance = final
		}
	}
	return mpgn.IterationLimit, nil
}

// minimaFirst holds back the moves to QMAX until no other is due.
func (is *island) minimaFirst(moves []move) []move {
	toMax := func(m move) bool { return m.to == atMax }
	if others := slices.DeleteFunc(slices.Clone(moves), toMax); len(others) > 0 || len(moves) == 0 {
		return others
	}
	return append(is.releases(atMin), moves...)
}

func (is *island) confine(on bool) {
	is.confined, is.configured = on, false
	is.configure()
}

// adrift reports that the limits have taken the voltages where another
// consistent state is likely to be the operating point.
func (is *island) adrift() bool {
	held, limited := false, false
	for i := range is.regulators {
		r := &is.regulators[i]
		if held = held || r.holding; r.holding || is.side(r) == within {
			continue
		}
		if limited = true; math.Abs(is.x[2*r.node+1]-r.vSet) > farFromSetPoint {
			return true
		}
	}
	return limited && (!held || is.doubt() != "")
}

// clampOutputs turns what the units give beyond their limits into mismatch.
func (is *island) clampOutputs() {
	is.evaluate()
	tolerance := is.grid.opts.Tolerance
	moves := slices.DeleteFunc(is.dueMoves(tolerance), func(m move) bool { return m.to == within })
	if reshared := is.reshare(tolerance); is.makeMoves(moves) || reshared {
		is.configure()
		is.evaluate()
	}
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
