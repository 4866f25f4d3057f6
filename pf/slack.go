package pf

import (
	"math"
	"slices"

	"example.com/gridflow/pf/internal/acflow"
)

// slack is how an island balances its active power. With sharers, each gives
// its set point plus its weight times one level, whose unknown takes the place
// of the reference angle in x. Without, the reference buses take the rest.
type slack struct {
	sharers []sharer
	// unit is the level, in p.u., that 1 in that unknown stands for: about the
	// size of the island, so that it moves no further than an angle does.
	unit float64
	// exhausted means that every sharer is at a limit. The unknown is then the
	// power left to the reference bus.
	exhausted bool
}

type sharer struct {
	unit       int32
	weight     float64 // they add up to 1
	pMin, pMax float64
	limit      limit
}

func (is *island) groupSharers() error {
	g, total := is.grid, 0.0
	is.slack = slack{unit: 1}
	if g.opts.Slack != SlackDistributed {
		return nil
	}
	for i := range is.units {
		u := &is.units[i]
		weight := g.slackWeight(u)
		if weight == 0 {
			continue
		}
		gen, base := &g.net.Generators[u.index], g.net.baseMVA()
		if g.opts.PLimits && (gen.PMin > gen.PMax || math.IsInf(gen.PMin, 1) || math.IsInf(gen.PMax, -1)) {
			return elementErrorf(GeneratorElement, int(u.index), "no output lies between PMIN %g and PMAX %g", gen.PMin, gen.PMax)
		}
		is.slack.sharers = append(is.slack.sharers, sharer{unit: int32(i), weight: weight, pMin: gen.PMin / base, pMax: gen.PMax / base})
		total += weight
	}
	for i := range is.slack.sharers {
		is.slack.sharers[i].weight /= total
	}
	if total == 0 {
		g.warnings.addf("no unit in the island of bus %d has a slack weight, so that bus takes the slack alone", g.busID(is.references[0]))
	}
	is.slack.unit = max(1, float64(len(is.slack.sharers)))
	return nil
}

func (is *island) distributed() bool { return len(is.slack.sharers) > 0 }

// anchors returns the buses whose angles are given. A distributed slack can hold only one.
func (is *island) anchors() []int32 {
	if is.distributed() {
		return is.references[:1]
	}
	return is.references
}

// storedAngle returns the angle, in radians, that a bus's data gives its node.
func (g *grid) storedAngle(bus int32) float64 {
	_, offset := g.ties.offset(bus)
	return g.net.Buses[bus].VA*degree - offset
}

func (is *island) slackSlot() int32 { return 2 * is.grid.node[is.references[0]] }

func (is *island) configureSlack() {
	g := is.grid
	if !is.distributed() {
		for _, bus := range is.references {
			is.setRole(2*g.node[bus], fixed, 0)
		}
		return
	}
	slot := is.slackSlot()
	is.setRole(slot, carrier, g.storedAngle(is.references[0]))
	is.slack.exhausted = true
	for _, s := range is.slack.sharers {
		u := &is.units[s.unit]
		if row := 2 * g.node[u.bus]; s.limit == within {
			is.terms = append(is.terms, acflow.Term{Row: row, Col: slot, Coefficient: -s.weight * is.slack.unit})
			is.slack.exhausted = false
		} else {
			is.system.Scheduled[row] += s.limitP() - u.p
		}
	}
	if is.slack.exhausted {
		is.terms = append(is.terms, acflow.Term{Row: slot, Col: slot, Coefficient: -is.slack.unit})
	}
}

func (s *sharer) limitP() float64 {
	if s.limit == atMax {
		return s.pMax
	}
	return s.pMin
}

func (is *island) slackLevel() float64 { return is.x[is.slackSlot()] * is.slack.unit }

func (is *island) sharerP(s *sharer) float64 {
	if s.limit != within {
		return s.limitP()
	}
	return is.units[s.unit].p + s.weight*is.slackLevel()
}

// undistributed returns the power that the sharers' limits leave to the reference bus.
func (is *island) undistributed() float64 {
	if is.distributed() && is.slack.exhausted {
		return is.slackLevel()
	}
	return 0
}

// sharedTotal returns the power that the sharers are to give between them.
func (is *island) sharedTotal() float64 {
	total := is.undistributed()
	for i := range is.slack.sharers {
		total += is.sharerP(&is.slack.sharers[i])
	}
	return total
}

// levelFor returns the level at which the sharers, each within its limits,
// give the total. It starts from the set points, so the path taken is of no account.
func (is *island) levelFor(total float64) float64 {
	given := func(level float64) (sum float64) {
		for _, s := range is.slack.sharers {
			sum += min(max(is.units[s.unit].p+s.weight*level, s.pMin), s.pMax)
		}
		return sum
	}
	var kinks []float64
	for _, s := range is.slack.sharers {
		kinks = append(kinks, (s.pMin-is.units[s.unit].p)/s.weight, (s.pMax-is.units[s.unit].p)/s.weight)
	}
	kinks = append(slices.DeleteFunc(kinks, func(k float64) bool { return !finite(k) }), 0)
	slices.Sort(kinks)
	// The sum is linear between kinks, and beyond the outer ones.
	kinks = slices.Concat([]float64{kinks[0] - 1}, kinks, []float64{kinks[len(kinks)-1] + 1})
	above, _ := slices.BinarySearchFunc(kinks[1:len(kinks)-1], total, func(level, total float64) int {
		if given(level) < total {
			return -1
		}
		return 1
	})
	lo, hi := kinks[above], kinks[above+1]
	if rise := given(hi) - given(lo); rise > 0 {
		return lo + (hi-lo)*(total-given(lo))/rise
	}
	return math.Copysign(math.Inf(1), float64(above)-0.5)
}

// reshare puts the sharers at the limits that suit the present total. It
// reports false, and changes nothing, if no output would move by more than the margin.
func (is *island) reshare(margin float64) bool {
	if !is.grid.opts.PLimits || !is.distributed() {
		return false
	}
	total := is.sharedTotal()
	level, moved := is.levelFor(total), 0.0
	for i := range is.slack.sharers {
		s := &is.slack.sharers[i]
		moved = max(moved, math.Abs(min(max(is.units[s.unit].p+s.weight*level, s.pMin), s.pMax)-is.sharerP(s)))
	}
	if moved <= margin {
		return false
	}
	left, exhausted := total, true
	for i := range is.slack.sharers {
		s := &is.slack.sharers[i]
		switch p := is.units[s.unit].p + s.weight*level; {
		case p >= s.pMax:
			s.limit = atMax
		case p <= s.pMin:
			s.limit = atMin
		default:
			s.limit, exhausted = within, false
			continue
		}
		left -= s.limitP()
	}
	if exhausted {
		level = left
	}
	is.x[is.slackSlot()] = level / is.slack.unit
	is.configured = false
	return true
}

// unitP returns the active output of every unit. What a reference bus supplies
// goes to its first generator, as in MATPOWER.
func (is *island) unitP() []float64 {
	g, p := is.grid, make([]float64, len(is.units))
	rest, anchored := map[int32]float64{}, map[int32]bool{}
	for _, bus := range is.anchors() {
		anchored[bus] = true
		if rest[g.node[bus]] = is.undistributed(); !is.distributed() {
			rest[g.node[bus]] = is.supplied(2 * g.node[bus])
		}
	}
	for i := range is.units {
		p[i] = is.units[i].p
	}
	for i := range is.slack.sharers {
		p[is.slack.sharers[i].unit] = is.sharerP(&is.slack.sharers[i])
	}
	for i := range is.units {
		if u := &is.units[i]; anchored[u.bus] {
			p[i] += rest[g.node[u.bus]]
			delete(rest, g.node[u.bus])
		}
	}
	return p
}
