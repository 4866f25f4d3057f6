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
	// Flat reports that all stored angles in each island are equal, so the case was not saved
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
	g, err := newGrid(n, w, &Options{})
	if err != nil {
		return nil, err
	}
	c := newChecker(g)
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
	*grid
	live     []int // the branches that carry power between two buses
	supply   []busSupply
	suspects []Suspect
}

// busSupply sums the units and converters in service at a bus.
type busSupply struct {
	p, q            float64 // scheduled injection
	pg, pMin, pMax  float64 // of the units alone
	controlsVoltage bool
	balances        bool // takes up its island's imbalance
}

func newChecker(g *grid) *checker {
	n := g.net
	c := &checker{Network: n, grid: g, supply: make([]busSupply, len(n.Buses))}
	for i, ends := range g.ends {
		if !n.Branches[i].OutOfService && !c.isolated(ends[0]) && !c.isolated(ends[1]) && ends[0] != ends[1] {
			c.live = append(c.live, i)
		}
	}
	for i := range n.Generators {
		if g, bus := &n.Generators[i], c.index.find(n.Generators[i].Bus); c.online(g) {
			s := &c.supply[bus]
			s.p, s.q = s.p+g.PG, s.q+g.QG
			s.pg, s.pMin, s.pMax = s.pg+g.PG, s.pMin+g.PMin, s.pMax+g.PMax
			s.controlsVoltage = n.Buses[bus].Type != PQ
		}
	}
	for i := range g.islands {
		for _, bus := range g.islands[i].references {
			c.supply[bus].balances = true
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
	return !d.OutOfService && c.energized(c.index.find(d.From.Bus)) && c.energized(c.index.find(d.To.Bus))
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
