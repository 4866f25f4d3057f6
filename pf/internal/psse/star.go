package psse

import (
	"math/cmplx"
	"slices"

	"example.com/gridflow/pf"
)

// addTransformers appends one branch for each two-winding transformer, and a
// star bus with three branches for each three-winding one.
func (p *parser) addTransformers() {
	highestID := 0
	for i := range p.net.Buses {
		highestID = max(highestID, p.net.Buses[i].ID)
	}
	for i := range p.transformers {
		t := &p.transformers[i]
		if len(t.windings) == 2 {
			p.addTwoWinding(t)
		} else {
			highestID++
			p.addThreeWinding(t, highestID)
		}
		if slices.ContainsFunc(t.windings, func(w winding) bool { return w.control > 0 && w.live() }) {
			p.warnings.add("transformer taps and phase shifts under automatic control stay at their stored positions", t.mention())
		}
	}
}

func (w *winding) live() bool { return !w.outOfService && w.bus.Type != pf.Isolated }

func (p *parser) addTwoWinding(t *transformer) {
	// Moving winding 2's ratio to the from end takes the impedance across it.
	second := &t.windings[1]
	b := t.windingBranch(0, second.bus.ID, scale(t.pairs[0]*p.correction(t, 0, 0), second.ratio*second.ratio))
	b.Tap /= second.ratio
	p.addBranch(b, t.line)
}

func (p *parser) addThreeWinding(t *transformer, starID int) {
	first := t.windings[0].bus
	star := pf.Bus{
		ID: starID, Name: "star " + t.mention().name, Type: pf.Isolated,
		VM: t.starVM, VA: t.starVA, BaseKV: first.BaseKV, Area: first.Area, Zone: first.Zone,
	}
	if t.name != "" {
		star.Name += " " + t.name
	}
	// A table scales its winding's leg, or under ZCOD=1 the pair that starts at
	// that winding, where all three follow the one adjustable winding.
	adjustable := slices.IndexFunc(t.windings, func(w winding) bool { return w.control != 0 })
	legFactors := [3]complex128{1, 1, 1}
	for i := range t.windings {
		switch {
		case !t.correctsPairs:
			legFactors[i] = p.correction(t, i, i)
		case adjustable >= 0:
			t.pairs[i] *= p.correction(t, i, adjustable)
		default:
			t.pairs[i] *= p.correction(t, i, i)
		}
	}
	for i := range t.windings {
		if t.windings[i].live() {
			star.Type = pf.PQ
		}
		p.addBranch(t.windingBranch(i, starID, t.starLeg(i)*legFactors[i]), t.line)
	}
	p.addBus(star, t.line)
}

// correction is the factor of winding i's table at the position of winding by.
func (p *parser) correction(t *transformer, i, by int) complex128 {
	w := &t.windings[i]
	if table, ok := p.corrections[w.table]; ok {
		return table.factorFor(&t.windings[by])
	}
	if w.table != 0 && w.live() {
		p.warnings.add("transformers refer to impedance correction tables that the file lacks, and are left uncorrected", t.mention())
	}
	return 1
}

// starLeg is the impedance from a winding to the star point. It may be
// negative, and is exactly zero where only rounding is left of it.
func (t *transformer) starLeg(i int) complex128 {
	opposite := t.pairs[(i+1)%3]
	z := scale(t.pairs[i]+t.pairs[(i+2)%3]-opposite, 0.5)
	if cmplx.Abs(z) < 1e-12*cmplx.Abs(opposite) {
		return 0
	}
	return z
}

// windingBranch leads from the bus of winding i through its ratio and z.
func (t *transformer) windingBranch(i, to int, z complex128) pf.Branch {
	w := &t.windings[i]
	b := pf.Branch{
		From: w.bus.ID, To: to, OutOfService: w.outOfService,
		R: real(z), X: imag(z), Tap: w.ratio, Shift: w.shift, RatingMVA: w.ratingMVA,
	}
	if i == 0 {
		b.GFrom, b.BFrom = real(t.magnetizer), imag(t.magnetizer)
	}
	return b
}
