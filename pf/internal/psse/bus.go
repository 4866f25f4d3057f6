package psse

import (
	"strings"

	"example.com/gridflow/pf"
)

var busTypes = [...]pf.BusType{1: pf.PQ, 2: pf.PV, 3: pf.Reference, 4: pf.Isolated}

func startsBus(r *record) bool { return r.isNumber(1) && !r.endsSection() }

func (p *parser) readBus(r *record) error {
	r.require(1, "the bus number")
	bus := pf.Bus{
		ID:     r.code(1, "the bus number", 0, 1, maxInteger),
		Name:   strings.Clone(r.text(2)), // or the whole text would stay in memory
		BaseKV: r.number(3, "BASKV", 0),
		Type:   busTypes[r.code(4, "the bus type", 1, 1, 4)],
		Area:   r.integer(5, "AREA", 1),
		Zone:   r.integer(6, "ZONE", 1),
		VM:     r.number(8, "VM", 1),
		VA:     r.number(9, "VA", 0),
	}
	if p.revision >= 33 {
		bus.VMax, bus.VMin = r.limit(10, "NVHI", 1.1), r.limit(11, "NVLO", 0.9)
	}
	if first, ok := p.positions[bus.ID]; ok {
		r.failf("duplicate bus %d, first on line %d", bus.ID, p.lines[pf.BusElement][first])
	}
	p.positions[bus.ID] = len(p.net.Buses)
	p.addBus(bus, r.line)
	return p.fault(r)
}

func (p *parser) addBus(bus pf.Bus, line int) {
	p.net.Buses = append(p.net.Buses, bus)
	p.cameFrom(pf.BusElement, line)
}

// bus returns the bus that a field refers to, or a dummy after noting a fault.
func (p *parser) bus(r *record, position int, name string) *pf.Bus {
	r.require(position, name)
	id := r.busID(position, name)
	i, ok := p.positions[id]
	if !ok {
		r.failf("unknown bus %d (field %d)", id, position)
		return new(pf.Bus)
	}
	return &p.net.Buses[i]
}

func (p *parser) readLoad(r *record) error {
	bus := p.bus(r, 1, "the bus")
	pl, ql := r.number(6, "PL", 0), r.number(7, "QL", 0)
	ip, iq := r.number(8, "IP", 0), r.number(9, "IQ", 0)
	yp, yq := r.number(10, "YP", 0), r.number(11, "YQ", 0)
	if p.revision >= 34 && r.code(17, "DGENF", 0, 0, 1) == 1 {
		pl -= r.number(15, "DGENP", 0)
		ql -= r.number(16, "DGENQ", 0)
	}
	if r.inService(3) {
		bus.PD += pl
		bus.QD += ql
		bus.PCurrent += ip
		bus.QCurrent += iq
		bus.PImpedance += yp
		bus.QImpedance -= yq // a susceptance: negative for an inductive load
	}
	return p.fault(r)
}

func (p *parser) readFixedShunt(r *record) error {
	bus := p.bus(r, 1, "the bus")
	g, b := r.number(4, "GL", 0), r.number(5, "BL", 0)
	if r.inService(3) {
		bus.GS += g
		bus.BS += b
	}
	return p.fault(r)
}

func (p *parser) readSwitchedShunt(r *record) error {
	mode, status, initial := 2, 4, 10
	if p.revision >= 35 {
		mode, status, initial = 3, 5, 12
	}
	bus := p.bus(r, 1, "the bus")
	b, automatic := r.number(initial, "BINIT", 0), r.integer(mode, "MODSW", 1) != 0
	if r.inService(status) {
		bus.BS += b
		if automatic && bus.Type != pf.Isolated {
			p.warnings.add("switched shunts stay at their stored positions (BINIT)", atBus(bus.ID, r))
		}
	}
	return p.fault(r)
}
