package psse

import "sort"

// correctionTable scales a winding's impedance by its ratio or its phase
// shift. It has at least one point, and ascends.
type correctionTable []correction

type correction struct {
	at     float64
	factor complex128
}

func (p *parser) readCorrectionTable(r *record) error {
	r.require(1, "the table number")
	id := r.code(1, "the table number", 0, 1, maxInteger)
	if _, ok := p.corrections[id]; ok {
		r.failf("duplicate table %d", id)
	}
	var table correctionTable
	closed := table.readPoints(r, 2, p.revision >= 34)
	if len(table) == 0 {
		// Some writers list every table, filling the unused ones with zeros.
		return p.fault(r)
	}
	// Further lines hold whole triples, whereas a new table or the section's
	// end has one field more.
	for p.revision >= 34 && !closed && r.err == nil {
		if next := p.peek(); len(next.fields) == 0 || len(next.fields)%3 != 0 || next.endsSection() {
			break
		}
		p.next(r)
		closed = table.readPoints(r, 1, true)
	}
	p.corrections[id] = table
	return p.fault(r)
}

// readPoints reports whether it met the zero factor that closes a table.
func (t *correctionTable) readPoints(r *record, position int, complexFactors bool) bool {
	for position <= len(r.fields) {
		point := correction{r.number(position, "T", 0), complex(r.number(position+1, "F", 0), 0)}
		position += 2
		if complexFactors {
			point.factor += complex(0, r.number(position, "Im(F)", 0))
			position++
		}
		if point.factor == 0 {
			return true
		}
		if n := len(*t); n > 0 && point.at < (*t)[n-1].at {
			r.failf("the points must ascend, but %g follows %g", point.at, (*t)[n-1].at)
		}
		*t = append(*t, point)
	}
	return false
}

// factorFor interpolates linearly, and holds the end values beyond the table.
func (t correctionTable) factorFor(w *winding) complex128 {
	const activePowerControl, asymmetricActivePowerControl = 3, 5
	x, control := w.ratio, abs(w.control)
	if t[0].at < 0.5 || t[len(t)-1].at > 1.5 || control == activePowerControl || control == asymmetricActivePowerControl {
		x = w.shift
	}
	i := sort.Search(len(t), func(i int) bool { return t[i].at > x })
	switch i {
	case 0:
		return t[0].factor
	case len(t):
		return t[i-1].factor
	}
	below, above := t[i-1], t[i]
	return below.factor + scale(above.factor-below.factor, (x-below.at)/(above.at-below.at))
}
