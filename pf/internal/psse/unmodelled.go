package psse

import "fmt"

// skip passes over a record that cannot change a power flow.
func (p *parser) skip(*record) error { return nil }

// skipLabel passes over a zone, an owner or a transfer. A long row of numbers
// there is equipment that a missing section would hide.
func (p *parser) skipLabel(r *record) error {
	if len(r.fields) > 6 && r.isNumber(6) && r.isNumber(7) {
		return p.errorf(r.line, "this is no %s record; is an earlier section's closing 0 missing?", p.section)
	}
	return nil
}

func (p *parser) readArea(r *record) error {
	p.areas++
	if r.integer(2, "ISW", 0) != 0 {
		p.areaSlacks = append(p.areaSlacks, mention{fmt.Sprintf("area %d", r.integer(1, "the area number", 0)), r.line})
	}
	return p.fault(r)
}

func (p *parser) warnOfInterchange() {
	if p.areas < 2 {
		return
	}
	for _, area := range p.areaSlacks {
		p.warnings.add("area interchange control is not modelled; area slack units keep their stored output", area)
	}
}

func (p *parser) readMultiTerminalDC(r *record) error {
	const most = 1000
	lines := r.code(2, "NCONV", 0, 0, most) + r.code(3, "NDCBS", 0, 0, most) + r.code(4, "NDCLN", 0, 0, most)
	if r.integer(5, "MDC", blocked) != blocked {
		p.warnings.add("multi-terminal DC lines are not modelled and were left out", named(r))
	}
	if err := p.fault(r); err != nil {
		return err
	}
	return p.skipLines(lines)
}

func (p *parser) readFACTS(r *record) error {
	failIfStray(r, "switched shunt", 2, 9, 11)
	if r.integer(4, "MODE", 1) != 0 {
		p.warnings.add("FACTS devices are not modelled and were left out", named(r))
	}
	return p.fault(r)
}

// readGNE counts the lines of a device, since any of them may begin with a 0.
func (p *parser) readGNE(r *record) error {
	const most, valuesPerLine = 1000, 10
	counts := 4 + r.code(3, "NTERM", 1, 0, most)
	lines := 0
	for i, name := range []string{"NREAL", "NINTG", "NCHAR"} {
		lines += (r.code(counts+i, name, 0, 0, most) + valuesPerLine - 1) / valuesPerLine
	}
	if err := p.fault(r); err != nil {
		return err
	}
	status, err := p.continuation()
	if err != nil {
		return err
	}
	if status.text(1) != "0" {
		p.warnings.add("GNE devices are not modelled and were left out", named(r))
	}
	return p.skipLines(lines)
}

func (p *parser) readInductionMachine(r *record) error {
	if id := r.busID(1, "the bus"); r.inService(3) {
		p.warnings.add("induction machines are not modelled and were left out", atBus(id, r))
	}
	return p.fault(r)
}

// readSubstations passes over the rest of the file.
func (p *parser) readSubstations(r *record) error {
	p.warnings.notef("substation (node-breaker) data from line %d on is not modelled; an open substation switch does not split its bus", r.line)
	p.scanner = newScanner("Q")
	return nil
}
