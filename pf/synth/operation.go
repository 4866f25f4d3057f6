package synth

import (
	"math"
	"math/cmplx"

	"example.com/gridflow/pf"
)

// rateBranches leaves every branch some headroom, though not always enough
// for an outage. It returns the losses in MW.
func (b *builder) rateBranches(voltages []complex128) (losses float64) {
	// A tiny grid has too little load to trouble equipment of standard size.
	standard := min(1, float64(len(b.net.Buses))/32)
	for k := range b.net.Branches {
		branch := &b.net.Branches[k]
		ff, ft, tf, tt := twoPort(branch)
		from, to := voltages[branch.From-1], voltages[branch.To-1]
		sent, returned := from*cmplx.Conj(ff*from+ft*to), to*cmplx.Conj(tf*from+tt*to)
		losses += real(sent+returned) * baseMVA
		needed := max(cmplx.Abs(sent), cmplx.Abs(returned)) * baseMVA * b.between(1.2, 1.7)
		branch.RatingMVA = 5 * math.Ceil(max(standard*branch.RatingMVA, needed)/5)
	}
	return losses
}

// dispatch turns the plants into generators that cover the load and losses.
func (b *builder) dispatch(voltages []complex128, losses float64) {
	needed, output := losses, 0.0
	for i := range b.net.Buses {
		needed += b.net.Buses[i].PD
	}
	for k := range b.plants {
		output += real(b.plants[k].power(voltages))
	}
	for k := range b.plants {
		p := &b.plants[k]
		power := p.power(voltages)
		whole := b.generator(real(power)*needed/output, imag(power)*baseMVA)
		whole.Bus, whole.VSet = p.bus+1, round(cmplx.Abs(voltages[p.bus]), 4)
		b.net.Buses[p.bus].Type = pf.PV
		if k == 0 {
			b.net.Buses[p.bus].Type = pf.Reference
			whole.PMin, whole.PMax = 0, 2*whole.PMax
			whole.QMin, whole.QMax = -whole.PMax, whole.PMax
		}
		b.addUnits(whole)
	}
}

// generator sets limits around an output. Some plants get less reactive power
// than they need, so that enforcing the limits matters.
func (b *builder) generator(mw, mvar float64) pf.Generator {
	capacity := mw * b.between(1.15, 1.6)
	g := pf.Generator{
		PG: mw, PMin: 0.2 * capacity, PMax: capacity,
		QMin: min(-0.3*capacity, 1.3*mvar), QMax: max(0.5*capacity, 1.3*mvar),
	}
	if b.chance(0.1) && mvar > 0.1*mw {
		g.QMax = 0.85 * mvar
	}
	return g
}

// addUnits splits some plants into equal units.
func (b *builder) addUnits(whole pf.Generator) {
	units := 1
	if b.chance(0.25) {
		units = 2 + b.rng.IntN(3)
	}
	unit := whole
	for _, x := range [...]*float64{&unit.PG, &unit.PMin, &unit.PMax, &unit.QMin, &unit.QMax} {
		*x = round(*x/float64(units), 2)
	}
	for range units {
		b.net.Generators = append(b.net.Generators, unit)
	}
}

// storeStart stores voltages like those of a lighter hour, so that a solve
// from them has work to do.
func (b *builder) storeStart(voltages []complex128) {
	const lighter = 0.8
	reference := cmplx.Phase(voltages[b.plants[0].bus])
	for i, v := range voltages {
		bus := &b.net.Buses[i]
		bus.VM = round(1.03+lighter*(cmplx.Abs(v)-1.03), 4)
		bus.VA = round(lighter*(cmplx.Phase(v)-reference)*180/math.Pi, 3)
	}
}
