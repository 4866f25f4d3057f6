package synth

import (
	"math"
	"slices"

	"example.com/gridflow/pf"
)

// supply is the branch by which a bus, its to end, was first reached. Supplies
// form trees that hang from the backbone, parents first.
type supply struct {
	branch int
	mva    float64 // what its impedance was chosen for
}

func (b *builder) addBranch(from, to int, branch pf.Branch) int {
	branch.From, branch.To = from+1, to+1
	b.net.Branches = append(b.net.Branches, branch)
	return len(b.net.Branches) - 1
}

// addLine joins two cells of a mesh. Reactors take up most of a long line's charging.
func (b *builder) addLine(m *mesh, from, to int) int {
	const longKM, compensation = 60, 0.4
	km, ohms := m.spacingKM*b.between(0.4, 1.6), m.kV*m.kV/baseMVA
	line := pf.Branch{
		R: round(m.r*km/ohms, 6), X: round(m.x*km/ohms, 6), B: round(m.b*1e-6*km*ohms, 5),
		RatingMVA: m.lineMVA,
	}
	if km > longKM {
		for _, end := range [...]int{from, to} {
			b.net.Buses[m.first+end].BS -= math.Round(compensation * line.B * baseMVA)
		}
	}
	return b.addBranch(m.first+from, m.first+to, line)
}

func (b *builder) transformer(mva float64) pf.Branch {
	x := b.between(0.10, 0.14) * baseMVA / mva
	return pf.Branch{R: round(x/45, 6), X: round(x, 6), Tap: 1, RatingMVA: mva}
}

// addFeed adds a transformer down to a lower voltage. A few of the large ones shift the phase.
func (b *builder) addFeed(from, to int, mva float64) {
	const tapStep, largeMVA = 0.00625, 300
	t := b.transformer(mva)
	t.Tap = round(1-tapStep*float64(b.rng.IntN(4)), 5)
	if mva == largeMVA && b.chance(0.02) {
		t.Shift = round(b.between(-2, 2), 1)
	}
	b.supplies = append(b.supplies, supply{b.addBranch(from, to, t), mva})
}

// addTwin adds a branch like the last one, beside it.
func (b *builder) addTwin() {
	b.net.Branches = append(b.net.Branches, b.net.Branches[len(b.net.Branches)-1])
}

func (b *builder) addStepUp(host, terminal int) {
	const leastMVA = 10
	b.supplies = append(b.supplies, supply{b.addBranch(host, terminal, b.transformer(leastMVA)), leastMVA})
}

// addLoad draws from many small loads and a few large ones.
func (b *builder) addLoad(i int, meanMW float64) {
	bus, u := &b.net.Buses[i], b.rng.Float64()
	bus.PD = round(meanMW*(0.25+2.25*u*u), 2)
	bus.QD = round(bus.PD*b.between(0.15, 0.4), 2)
}

// sizePlants scales the plants to cover the load.
func (b *builder) sizePlants() {
	var load, output float64
	for i := range b.net.Buses {
		load += b.net.Buses[i].PD
	}
	for _, p := range b.plants {
		output += p.mw
	}
	for k := range b.plants {
		b.plants[k].mw *= load / output
	}
}

// sizeSupplies strengthens each supply until it could carry all that hangs
// from it. That bounds the voltage drops, however the trees have grown.
func (b *builder) sizeSupplies() {
	const utilisation = 0.7
	demand := make([]float64, len(b.net.Buses))
	for i := range demand {
		demand[i] = b.net.Buses[i].PD
	}
	for _, p := range b.plants {
		demand[p.bus] -= p.mw
	}
	for _, s := range slices.Backward(b.supplies) {
		branch := &b.net.Branches[s.branch]
		carried := demand[branch.To-1]
		demand[branch.From-1] += carried
		if factor := math.Abs(carried) / (utilisation * s.mva); factor > 1 {
			branch.R, branch.X = round(branch.R/factor, 6), round(branch.X/factor, 6)
			branch.RatingMVA = s.mva * factor
		}
	}
}
