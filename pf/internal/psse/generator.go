package psse

import (
	"math"

	"example.com/gridflow/pf"
)

// The values of WMOD.
const (
	conventional = iota
	windWithLimits
	windWithinPowerFactor
	windAtPowerFactor
	infeed // at the stored QG
)

func (p *parser) readGenerator(r *record) error {
	status, windMode := 15, 27
	if p.revision >= 35 {
		status, windMode = 16, 29
	}
	failIfStray(r, "branch", 3)
	bus := p.bus(r, 1, "the bus")
	g := pf.Generator{
		Bus:          bus.ID,
		PG:           r.number(3, "PG", 0),
		QG:           r.number(4, "QG", 0),
		QMax:         r.limit(5, "QT", 9999),
		QMin:         r.limit(6, "QB", -9999),
		VSet:         r.number(7, "VS", 1),
		RegulatedBus: p.regulatedBus(r, 8, bus),
		OutOfService: !r.inService(status),
		QShare:       r.number(status+1, "RMPCT", 100),
		PMax:         r.limit(status+2, "PT", 9999),
		PMin:         r.limit(status+3, "PB", -9999),
	}
	if bus.Type == pf.PQ && !g.OutOfService {
		g.OutOfService = true
		if g.PG != 0 || g.QG != 0 {
			p.warnings.add("generators on load buses (type 1) are out of service whatever their status, as in PSS/E", atBus(bus.ID, r))
		}
	}
	if !g.OutOfService {
		regulates := p.applyWindMode(&g, r, windMode)
		p.regulating[bus.ID] = p.regulating[bus.ID] || regulates
	}
	if bus.Type == pf.Reference {
		// In PSS/E a swing bus holds its voltage whatever QT and QB say.
		g.QMin, g.QMax = math.Inf(-1), math.Inf(1)
	}
	p.net.Generators = append(p.net.Generators, g)
	p.cameFrom(pf.GeneratorElement, r.line)
	return p.fault(r)
}

// regulatedBus returns the remote bus that a device on own regulates, or zero.
// A swing or isolated bus can neither be regulated nor regulate from afar.
func (p *parser) regulatedBus(r *record, position int, own *pf.Bus) int {
	const name = "the regulated bus"
	if r.busID(position, name) == 0 {
		return 0
	}
	remote := p.bus(r, position, name)
	if remote == own || own.Type == pf.Reference || remote.Type == pf.Reference || remote.Type == pf.Isolated {
		return 0
	}
	return remote.ID
}

// applyWindMode reports whether the unit still controls voltage.
func (p *parser) applyWindMode(g *pf.Generator, r *record, position int) bool {
	switch r.integer(position, "WMOD", conventional) {
	case conventional, windWithLimits:
	case windWithinPowerFactor:
		g.QMax = math.Abs(g.PG * reactiveRatio(r, position+1, "WPF"))
		g.QMin = -g.QMax
	case windAtPowerFactor:
		g.QG = g.PG * reactiveRatio(r, position+1, "WPF")
		fallthrough
	case infeed:
		g.QMin, g.QMax = g.QG, g.QG
		return false
	default:
		p.warnings.add("machine control modes (WMOD) above 4 are not modelled; QT and QB apply", atBus(g.Bus, r))
	}
	return true
}

// reactiveRatio reads a signed power factor and returns Q/P.
func reactiveRatio(r *record, position int, name string) float64 {
	factor := r.number(position, name, 1)
	if factor == 0 || math.Abs(factor) > 1 {
		r.failf("%s (field %d) is %g, which is no power factor", name, position, factor)
		return 0
	}
	return math.Sqrt(1-factor*factor) / factor
}

// releaseFixedOutputBuses makes a PQ bus of each whose units all have a fixed
// reactive output. That is a control mode, so it holds with reactive limits off too.
func (p *parser) releaseFixedOutputBuses() {
	for id, regulates := range p.regulating {
		if bus := &p.net.Buses[p.positions[id]]; !regulates && bus.Type == pf.PV {
			bus.Type = pf.PQ
		}
	}
}
