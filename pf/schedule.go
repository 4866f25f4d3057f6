package pf

import (
	"math"

	"example.com/gridflow/pf/internal/acflow"
)

// schedule is what an island's nodes inject before any control acts, in p.u.
type schedule struct {
	// injection has P and Q for each node: the units less the constant-power
	// load, but without the Q of the units that regulate.
	injection []float64
	// current likewise has the constant-current load, or is nil if there is none.
	current []float64
}

// loadSchedule reads the injections from the network.
func (is *island) loadSchedule() {
	g := is.grid
	is.injection = append(is.injection[:0], make([]float64, len(is.x))...)
	is.current = nil
	scale := g.opts.Scale / g.net.baseMVA()
	for _, bus := range is.buses {
		b, node := &g.net.Buses[bus], g.node[bus]
		is.injection[2*node] -= b.PD * scale
		is.injection[2*node+1] -= b.QD * scale
		if b.PCurrent != 0 || b.QCurrent != 0 {
			if is.current == nil {
				is.current = make([]float64, len(is.x))
			}
			factor, _ := g.ties.offset(bus)
			is.current[2*node] += b.PCurrent * scale * factor
			is.current[2*node+1] += b.QCurrent * scale * factor
		}
	}
	for i := range is.units {
		u := &is.units[i]
		u.read(g)
		if is.injection[2*g.node[u.bus]] += u.p; u.target < 0 {
			is.injection[2*g.node[u.bus]+1] += u.q
		}
	}
	is.configured = false
}

// controls is who holds an island's magnitudes and who balances its power.
type controls struct {
	stations   []station
	regulators []regulator
	slack      slack

	configured bool // the equations reflect the limits in force
	confined   bool // a magnitude at a limit may not cross its set point
	terms      []acflow.Term
	held       []acflow.Held
}

// configure writes the schedule and the state of the controls into the equations.
func (is *island) configure() {
	if is.configured {
		return
	}
	system := is.system
	copy(system.Scheduled, is.injection)
	is.terms, is.held = is.terms[:0], is.held[:0]
	is.configureSlack()
	for i := range is.regulators {
		is.configureRegulator(&is.regulators[i])
	}
	if is.current != nil {
		is.configureCurrentLoads()
	}
	system.SetControls(is.terms, is.held)
	is.configured = true
}

// configureCurrentLoads makes such a load a term in a free magnitude, and a constant beside a held one.
func (is *island) configureCurrentLoads() {
	system := is.system
	for _, r := range is.regulators {
		for row := 2 * r.node; row < 2*r.node+2 && r.holding; row++ {
			system.Scheduled[row] -= is.current[row] * r.vSet
		}
	}
	for row, load := range is.current {
		if magnitude := row | 1; load != 0 && system.Active[row] != 0 && system.Free[magnitude] != 0 {
			is.terms = append(is.terms, acflow.Term{Row: int32(row), Col: int32(magnitude), Coefficient: load})
		}
	}
}

// role is what one place of x holds.
type role uint8

const (
	free    role = iota // an unknown angle or magnitude
	fixed               // a given one, whose equation is dropped
	carrier             // a control's unknown, in the place of a given one whose equation stays
)

func (is *island) setRole(slot int32, r role, value float64) {
	system := is.system
	system.Free[slot], system.Active[slot] = 0, 1
	is.box.Lower[slot], is.box.Upper[slot] = math.Inf(-1), math.Inf(1)
	switch r {
	case free:
		system.Free[slot] = 1
		if slot%2 == 1 {
			is.box.Lower[slot], is.box.Upper[slot] = is.grid.opts.VMin, is.grid.opts.VMax
		}
	case fixed:
		system.Active[slot] = 0
	case carrier:
		is.held = append(is.held, acflow.Held{Slot: slot, Value: value})
	}
}

// supplied returns what the controls must inject at a node to balance row,
// at the latest evaluation.
func (is *island) supplied(row int32) float64 {
	at := is.system.Latest()
	power := real(at.S[row/2])
	if row%2 == 1 {
		power = imag(at.S[row/2])
	}
	if is.current != nil {
		power += is.current[row] * math.Sqrt(absSquared(at.V[row/2]))
	}
	return power - is.injection[row]
}
