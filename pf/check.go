package pf

import (
	"fmt"
	"math"
	"slices"
)

// Findings is what Check has to say about a network. It shares no memory with
// the network, so any number of goroutines may read it.
type Findings struct {
	// Mismatch is nil if the stored voltages are unusable; a Suspect says why.
	Mismatch *StoredMismatch
	// Suspects are grouped by kind, the gravest kind first.
	Suspects []Suspect
	// Warnings repeats Network.Warnings.
	Warnings []string
}

// StoredMismatch is the power balance at the stored voltages. A solved case
// that was read correctly leaves only rounding: up to a few MVA when voltages
// are stored to five digits.
//
// What a solve would choose is not counted: active power at a reference bus,
// and reactive power where a unit or converter controls voltage. Buses joined
// by zero-impedance branches count as one, under the first of them.
type StoredMismatch struct {
	// Flat reports that all stored angles are equal, so the case was not saved
	// solved and a large mismatch is no sign of bad data.
	Flat bool

	MaxMW, MaxMVAr, MaxMVA float64 // the largest magnitudes at any bus
	// Buses has the 20 worst at most, by MVA. Positive power is missing.
	Buses []BusShortfall
}

// Suspect is data that is valid but probably not what was meant.
type Suspect struct {
	Kind    SuspectKind
	Element Element
	Index   int    // position in the element's table, from 0
	Message string // names the buses, the value and the doubt
}

// SuspectKind names the doubt about a Suspect.
type SuspectKind string

const (
	SuspectIsland    SuspectKind = "island"         // load or generation with no source or no path
	SuspectReference SuspectKind = "reference"      // an island's reference bus is missing or has no unit
	SuspectDispatch  SuspectKind = "dispatch"       // generation far from load
	SuspectImpedance SuspectKind = "impedance"      // too large, or otherwise implausible
	SuspectTap       SuspectKind = "tap"            // an odd ratio or phase shift
	SuspectSetPoint  SuspectKind = "set_point"      // odd, or in conflict with another
	SuspectLimits    SuspectKind = "limits"         // a lower limit above the upper one
	SuspectSelfLoop  SuspectKind = "self_loop"      // both ends on one bus
	SuspectVoltage   SuspectKind = "stored_voltage" // unusable as a start
)

// Check looks for faults in the data without solving. Data that no solve
// would accept is an error, as from Validate. Elements out of service are
// passed over.
func Check(n *Network) (*Findings, error) {
	w, err := n.wire()
	if err != nil {
		return nil, err
	}
	c := newChecker(n, w)
	c.checkIslands()
	c.checkImpedances()
	c.checkTaps()
	c.checkSetPoints()
	c.checkLimits()
	c.checkSelfLoops()
	found := &Findings{Warnings: slices.Clone(n.Warnings)}
	if c.checkStoredVoltages() {
		if found.Mismatch, err = c.storedMismatch(); err != nil {
			return nil, err
		}
	}
	found.Suspects = c.suspects
	return found, nil
}

// checker holds what the checks share. Buses are positions in Network.Buses.
type checker struct {
	*Network
	*wiring
	live      []int // the branches that carry power between two buses
	islands   busSets
	nodes     busSets // buses joined by ties
	supply    []busSupply
	energized []bool // set by checkIslands
	suspects  []Suspect
}

// busSupply sums the units and converters in service at a bus.
type busSupply struct {
	units           int
	p, q            float64 // scheduled injection
	pg, pMin, pMax  float64 // of the units alone
	controlsVoltage bool
}

func newChecker(n *Network, w *wiring) *checker {
	c := &checker{
		Network: n, wiring: w, supply: make([]busSupply, len(n.Buses)),
		islands: newBusSets(len(n.Buses)), nodes: newBusSets(len(n.Buses)),
	}
	for i := range n.Branches {
		b, from, to := &n.Branches[i], w.ends[i][0], w.ends[i][1]
		if b.OutOfService || c.isolated(from) || c.isolated(to) || from == to {
			continue
		}
		c.live = append(c.live, i)
		c.islands.join(from, to)
		if b.isTie() {
			c.nodes.join(from, to)
		}
	}
	for i := range n.Generators {
		if g, bus := &n.Generators[i], w.index.find(n.Generators[i].Bus); c.online(g) {
			s := &c.supply[bus]
			s.units++
			s.p, s.q = s.p+g.PG, s.q+g.QG
			s.pg, s.pMin, s.pMax = s.pg+g.PG, s.pMin+g.PMin, s.pMax+g.PMax
			s.controlsVoltage = n.Buses[bus].Type != PQ
		}
	}
	for i := range n.DCLines {
		if d := &n.DCLines[i]; c.carries(d) {
			c.addConverter(d.From, -d.P)
			c.addConverter(d.To, d.P-d.Loss0-d.Loss1*d.P)
		}
	}
	return c
}

func (c *checker) addConverter(end Converter, p float64) {
	s := &c.supply[c.index.find(end.Bus)]
	s.p, s.q = s.p+p, s.q+end.Q
	s.controlsVoltage = s.controlsVoltage || end.VSet > 0
}

func (c *checker) isolated(bus int32) bool { return c.Buses[bus].Type == Isolated }

func (c *checker) online(g *Generator) bool {
	return !g.OutOfService && !c.isolated(c.index.find(g.Bus))
}

func (c *checker) carries(d *DCLine) bool {
	return !d.OutOfService && !c.isolated(c.index.find(d.From.Bus)) && !c.isolated(c.index.find(d.To.Bus))
}

// balances reports whether the bus takes up its island's imbalance.
func (c *checker) balances(bus int32) bool {
	return c.Buses[bus].Type == Reference && c.supply[bus].units > 0
}

// demand is the MW that a bus draws at 1 p.u.
func (c *checker) demand(bus int32) float64 {
	b := &c.Buses[bus]
	return b.PD + b.PCurrent + b.PImpedance + b.GS
}

func (c *checker) impedance(branch int) float64 {
	return math.Hypot(c.Branches[branch].R, c.Branches[branch].X)
}

func (c *checker) suspect(kind SuspectKind, element Element, index int, format string, args ...any) {
	var subject string
	switch element {
	case BusElement:
		subject = fmt.Sprintf("bus %d", c.Buses[index].ID)
	case GeneratorElement:
		subject = fmt.Sprintf("the unit at bus %d", c.Generators[index].Bus)
	case BranchElement:
		subject = fmt.Sprintf("branch %d-%d", c.Branches[index].From, c.Branches[index].To)
	case DCLineElement:
		subject = fmt.Sprintf("DC line %d-%d", c.DCLines[index].From.Bus, c.DCLines[index].To.Bus)
	}
	c.suspects = append(c.suspects, Suspect{kind, element, index, subject + " " + fmt.Sprintf(format, args...)})
}

// busSets is a union-find forest in which a set goes by its first bus.
type busSets []int32

func newBusSets(buses int) busSets {
	s := make(busSets, buses)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

func (s busSets) first(bus int32) int32 {
	for s[bus] != bus {
		s[bus] = s[s[bus]]
		bus = s[bus]
	}
	return bus
}

func (s busSets) join(a, b int32) {
	a, b = s.first(a), s.first(b)
	s[max(a, b)] = min(a, b)
}
