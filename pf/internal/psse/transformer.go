package psse

import (
	"fmt"
	"math"

	"example.com/gridflow/pf"
)

// transformer is a record in per unit on the system and bus bases, whatever
// codes it was written in.
type transformer struct {
	line     int
	name     string
	windings []winding

	pairs      [3]complex128 // impedance between windings 1-2, 2-3 and 3-1
	magnetizer complex128    // admittance to ground at winding 1's bus

	starVM, starVA float64
	correctsPairs  bool // ZCOD=1
}

type winding struct {
	bus          *pf.Bus
	outOfService bool
	nominalKV    float64 // zero means the bus's base
	ratio, shift float64
	ratingMVA    float64
	control      int // COD
	table        int // of impedance corrections; zero for none
}

// The values of CW, CZ and CM other than 1, which is per unit on the system
// and bus bases.
const (
	ratioInKV           = 2
	ratioOnNominalKV    = 3
	impedanceOnOwnBase  = 2
	impedanceAsLoadLoss = 3
	magnetizerAsLoss    = 2
)

const wattsPerMW = 1e6

// startsTransformer recognises a first line by its circuit name in field 4.
func startsTransformer(r *record) bool { return !r.isQuoted(3) && r.isQuoted(4) }

func (p *parser) readTransformer(r *record) error {
	t := transformer{line: r.line, name: r.text(11), windings: make([]winding, 2, 3)}
	if r.busID(3, "the third bus") != 0 {
		t.windings = t.windings[:3]
	}
	for i := range t.windings {
		t.windings[i].bus = p.bus(r, i+1, "a winding's bus")
	}
	cw, cz, cm := r.code(5, "CW", 1, 1, 3), r.code(6, "CZ", 1, 1, 3), r.code(7, "CM", 1, 1, 2)
	t.readStatus(r)
	if err := p.fault(r); err != nil {
		return err
	}
	impedances, err := p.continuation()
	if err != nil {
		return err
	}
	lines, err := p.windingLines(len(t.windings))
	if err != nil {
		return err
	}
	for i := range t.windings {
		p.readWinding(&t.windings[i], lines[i], cw)
	}
	t.pairs[0] = p.pairImpedance(impedances, 0, cz)
	if len(t.windings) == 3 {
		t.pairs[1], t.pairs[2] = p.pairImpedance(impedances, 1, cz), p.pairImpedance(impedances, 2, cz)
		t.starVM, t.starVA = impedances.number(10, "VMSTAR", 1), impedances.number(11, "ANSTAR", 0)
		t.correctsPairs = p.revision >= 34 && r.integer(22, "ZCOD", 0) == 1
	}
	t.magnetizer = complex(r.number(8, "MAG1", 0), r.number(9, "MAG2", 0))
	if cm == magnetizerAsLoss && t.magnetizer != 0 {
		p.convertNoLoadTest(&t, lines[0], p.pairBase(impedances, 0))
	}
	p.transformers = append(p.transformers, t)
	return p.fault(append([]*record{r, impedances}, lines...)...)
}

func (t *transformer) readStatus(r *record) {
	// Statuses 2, 3 and 4 take one winding of three out.
	onlyOut := [3]int{4, 2, 3}
	highest := 1
	if len(t.windings) == 3 {
		highest = 4
	}
	status := r.code(12, "the status", 1, 0, highest)
	for i := range t.windings {
		t.windings[i].outOfService = status == 0 || status == onlyOut[i]
	}
}

// windingLines returns the next n lines. A blank one is padding if enough
// others follow, and otherwise a winding with every default.
func (p *parser) windingLines(n int) ([]*record, error) {
	start := p.scanner
	lines := make([]*record, n)
	complete := true
	for i := range lines {
		r := &record{fields: make([]field, 0, 28)}
		lines[i] = r
		complete = complete && p.next(r) && !endsTransformer(r)
	}
	if complete {
		return lines, nil
	}
	p.scanner = start
	for i, r := range lines {
		if !p.nextOrBlank(r) {
			return nil, p.truncated()
		}
		if endsTransformer(r) {
			return nil, p.errorf(r.line, "transformer data: the line for winding %d is missing", i+1)
		}
	}
	return lines, nil
}

func endsTransformer(r *record) bool { return r.endsSection() || r.endsFile() || startsTransformer(r) }

func (p *parser) readWinding(w *winding, r *record, cw int) {
	control, table := 7, 14
	switch p.revision {
	case 34:
		control, table = 16, 23
	case 35:
		control, table = 16, 24
	}
	w.nominalKV = r.number(2, "NOMV", 0)
	switch cw {
	case ratioInKV:
		base := w.baseKV(r)
		w.ratio = r.positive(1, "WINDV", base) / base
	case ratioOnNominalKV:
		w.ratio = r.positive(1, "WINDV", 1) * w.nominalRatio(r)
	default:
		w.ratio = r.positive(1, "WINDV", 1)
	}
	w.shift = r.number(3, "ANG", 0)
	w.ratingMVA = r.limit(4, "the rating", 0)
	w.control = r.integer(control, "COD", 0)
	w.table = r.integer(table, "TAB", 0)
}

func (w *winding) baseKV(r *record) float64 {
	if w.bus.BaseKV <= 0 {
		r.failf("the winding is given in kV, but bus %d has no base voltage", w.bus.ID)
		return 1
	}
	return w.bus.BaseKV
}

// nominalRatio is the winding's rated voltage over its bus's base.
func (w *winding) nominalRatio(r *record) float64 {
	if w.nominalKV == 0 {
		return 1
	}
	return w.nominalKV / w.baseKV(r)
}

var pairFields = [3]struct{ r, x, base string }{
	{"R1-2", "X1-2", "SBASE1-2"}, {"R2-3", "X2-3", "SBASE2-3"}, {"R3-1", "X3-1", "SBASE3-1"},
}

func (p *parser) pairBase(r *record, pair int) float64 {
	return r.positive(3*pair+3, pairFields[pair].base, p.net.BaseMVA)
}

// pairImpedance needs no change of voltage base: the impedance lies between
// the ideal transformers, whose ratios carry it to the buses' bases.
func (p *parser) pairImpedance(r *record, pair, cz int) complex128 {
	names := pairFields[pair]
	resistance, reactance := r.number(3*pair+1, names.r, 0), r.required(3*pair+2, names.x)
	if cz != impedanceOnOwnBase && cz != impedanceAsLoadLoss {
		return complex(resistance, reactance)
	}
	base := p.pairBase(r, pair)
	if cz == impedanceAsLoadLoss {
		resistance /= wattsPerMW * base
		if math.Abs(reactance) < math.Abs(resistance) {
			r.failf("under CZ=3 the impedance %s (%g p.u.) is less than the resistance that the load loss implies (%g p.u.)",
				names.x, reactance, resistance)
		}
		reactance = math.Copysign(otherLeg(reactance, resistance), reactance)
	}
	return scale(complex(resistance, reactance), p.net.BaseMVA/base)
}

// convertNoLoadTest turns watts and exciting current, taken at winding 1's
// rated voltage, into an admittance.
func (p *parser) convertNoLoadTest(t *transformer, winding1 *record, baseMVA float64) {
	g := real(t.magnetizer) / wattsPerMW / p.net.BaseMVA
	y := imag(t.magnetizer) * baseMVA / p.net.BaseMVA
	if y != 0 && math.Abs(y) < g {
		p.warnings.add("exciting currents too small for the no-load loss (CM=2) are ignored", t.mention())
	}
	rated := t.windings[0].nominalRatio(winding1)
	t.magnetizer = scale(complex(g, -otherLeg(y, g)), 1/(rated*rated))
}

func (t *transformer) mention() mention {
	name := fmt.Sprintf("%d-%d", t.windings[0].bus.ID, t.windings[1].bus.ID)
	if len(t.windings) == 3 {
		name += fmt.Sprintf("-%d", t.windings[2].bus.ID)
	}
	return mention{name, t.line}
}

// otherLeg completes a right triangle, or returns zero if there is none.
func otherLeg(hypotenuse, leg float64) float64 {
	return math.Sqrt(max(0, hypotenuse*hypotenuse-leg*leg))
}

func scale(z complex128, factor float64) complex128 {
	return complex(real(z)*factor, imag(z)*factor)
}
