package synth

import (
	"math"

	"example.com/gridflow/pf"
)

// level describes the network at one voltage.
type level struct {
	kV        float64
	share     float64 // of all buses
	spacingKM float64 // between neighbouring substations
	r, x, b   float64 // ohms, ohms and microsiemens a kilometre
	lineMVA   float64 // what one line of this level is built for
	feedMVA   float64 // the least transformer from the level above
	meshing   float64 // the chance of a line between two trees
	crossing  float64 // the same, between two areas
	plantMW   float64 // the typical size of a plant, relative to other levels
}

// levels run from the highest voltage down. The last takes the buses left over.
var levels = []level{
	{kV: 765, share: 0.002, spacingKM: 180, r: 0.005, x: 0.07, b: 4.5, lineMVA: 3000, feedMVA: 3000, plantMW: 600},
	{kV: 400, share: 0.045, spacingKM: 45, r: 0.028, x: 0.30, b: 3.7, lineMVA: 900, feedMVA: 1500, meshing: 0.5, crossing: 0.04, plantMW: 400},
	{kV: 220, share: 0.13, spacingKM: 28, r: 0.06, x: 0.38, b: 2.9, lineMVA: 300, feedMVA: 300, meshing: 0.3, plantMW: 160},
	{kV: 110, spacingKM: 14, r: 0.12, x: 0.39, b: 2.8, lineMVA: 90, feedMVA: 100, meshing: 0.13, plantMW: 45},
}

const (
	busesPerArea  = 600
	busesPerPlant = 12
	busesPerSpur  = 4
	smallestMesh  = 3
	spurKV        = 20
	plantKV       = 15
)

// mesh is one level's buses, which fill a square lattice row by row.
type mesh struct {
	*level
	first, count  int
	width, height int
}

// neighbour returns the cell at an offset from cell c, if there is one.
func (m *mesh) neighbour(c, dx, dy int) (int, bool) {
	x, other := c%m.width+dx, c+dy*m.width+dx
	return other, x >= 0 && x < m.width && other >= 0 && other < m.count
}

// cellUnder returns the cell that lies under the middle of a coarser mesh's cell c.
func (m *mesh) cellUnder(upper *mesh, c int) int {
	x := (2*(c%upper.width) + 1) * m.width / (2 * upper.width)
	y := (2*(c/upper.width) + 1) * m.height / (2 * upper.height)
	if y*m.width+x >= m.count {
		y--
	}
	return y*m.width + x
}

// layOut makes the buses and branches, from the highest voltage down.
func (b *builder) layOut(buses int) {
	plants, spurs := max(2, buses/busesPerPlant), buses/busesPerSpur
	meshes := planMeshes(buses, buses-plants-spurs)
	for k, m := range meshes {
		b.addSubstations(m)
		if k == 0 {
			b.addBackbone(m)
		} else {
			b.addLoops(m, b.growFrom(meshes[k-1], m))
		}
	}
	b.addLoads(meshes[len(meshes)-1], spurs)
	b.addPlants(meshes, plants)
}

// planMeshes shares the meshed buses among the levels that are large enough.
func planMeshes(buses, meshed int) (meshes []*mesh) {
	first := 0
	for k := range levels {
		count := int(levels[k].share * float64(buses))
		switch k {
		case len(levels) - 1:
			count = meshed - first
		case len(levels) - 2:
			count = max(count, smallestMesh)
		}
		if count < smallestMesh {
			continue
		}
		width := int(math.Ceil(math.Sqrt(float64(count))))
		meshes = append(meshes, &mesh{&levels[k], first, count, width, (count + width - 1) / width})
		first += count
	}
	return meshes
}

func (b *builder) addBus(kV float64, area int) int {
	i := len(b.net.Buses)
	b.net.Buses = append(b.net.Buses, pf.Bus{ID: i + 1, BaseKV: kV, Area: area, Zone: 1, VMin: 0.92, VMax: 1.08})
	b.sites = append(b.sites, int32(i))
	return i
}

func (b *builder) addSubstations(m *mesh) {
	for c := range m.count {
		column := c % m.width * b.areasAcross / m.width
		row := c / m.width * b.areasAcross / m.height
		b.addBus(m.kV, 1+row*b.areasAcross+column)
	}
}

// addBackbone joins every bus of the highest level to the next in its row and column.
func (b *builder) addBackbone(m *mesh) {
	for c := range m.count {
		for down := range 2 {
			if other, ok := m.neighbour(c, 1-down, down); ok {
				b.addLine(m, c, other)
			}
		}
	}
	if m.count == smallestMesh {
		b.addLine(m, 1, 2)
	}
}

// growFrom feeds a mesh through a transformer under each bus of the mesh
// above, and grows trees of lines from those. It returns each cell's parent.
func (b *builder) growFrom(upper, m *mesh) (parent []int) {
	const unreached = -1
	parent = make([]int, m.count)
	waiting := make([]int, m.count)
	for c := range parent {
		parent[c], waiting[c] = unreached, c
	}
	for above := range upper.count {
		c := m.cellUnder(upper, above)
		parent[c] = c
		b.sites[m.first+c] = b.sites[upper.first+above]
		b.addFeed(upper.first+above, m.first+c, m.feedMVA)
		if b.chance(0.7) {
			b.addTwin()
		}
	}
	for len(waiting) > 0 {
		still, reached := waiting[:0], [][2]int(nil)
		for _, c := range waiting {
			if parent[c] != unreached {
				continue
			}
			if from, ok := m.neighbour(c, b.rng.IntN(3)-1, b.rng.IntN(3)-1); ok && parent[from] != unreached {
				reached = append(reached, [2]int{from, c})
			} else {
				still = append(still, c)
			}
		}
		// Joining only at the end of a round keeps the trees shallow.
		for _, pair := range reached {
			parent[pair[1]] = pair[0]
			b.supplies = append(b.supplies, supply{b.addLine(m, pair[0], pair[1]), m.lineMVA})
		}
		waiting = still
	}
	return parent
}

// addLoops adds lines between neighbours, and second circuits beside some of the trees' lines.
func (b *builder) addLoops(m *mesh, parent []int) {
	const secondCircuit, ring = 0.15, 0.5 // a ring stays within one tree
	for c := range m.count {
		for down := range 2 {
			other, ok := m.neighbour(c, 1-down, down)
			if !ok {
				continue
			}
			p := m.meshing
			if parent[c] == other || parent[other] == c {
				p = secondCircuit
			} else if root(parent, c) == root(parent, other) {
				p = ring
			} else if b.net.Buses[m.first+c].Area != b.net.Buses[m.first+other].Area {
				p = m.crossing
			}
			if b.chance(p) {
				b.addLine(m, c, other)
			}
		}
	}
}

func root(parent []int, c int) int {
	for parent[c] != c {
		c = parent[c]
	}
	return c
}

// addLoads loads most buses of the lowest mesh, and hangs 20 kV spurs from it.
func (b *builder) addLoads(m *mesh, spurs int) {
	const alwaysLoaded = 6 // or a tiny grid could have more charging than load
	for c := range m.count {
		if c < alwaysLoaded || b.chance(0.7) {
			b.addLoad(m.first+c, 20)
		}
	}
	var host int
	for k := range spurs {
		if k == 0 || b.chance(0.65) { // else a town's substation takes one more
			host = m.first + b.spread(k, spurs, m.count)
		}
		spur := b.addBus(spurKV, b.net.Buses[host].Area)
		b.addLoad(spur, 14)
		b.addFeed(host, spur, 25)
	}
}

// spread picks the k-th of n different cells, evenly among count.
func (b *builder) spread(k, n, count int) int {
	low, high := int64(k)*int64(count)/int64(n), int64(k+1)*int64(count)/int64(n)
	return int(low + b.rng.Int64N(max(1, high-low)))
}

// addPlants puts the reference in the middle of the backbone, and plants with
// step-up transformers on every level.
func (b *builder) addPlants(meshes []*mesh, plants int) {
	top := meshes[0]
	middle := top.first + (top.height-1)/2*top.width + top.width/2
	b.plants = append(b.plants, plant{bus: middle, mw: top.plantMW})
	for k, m := range meshes {
		count := min(plants/(len(meshes)-k), (m.count+1)/2)
		if k == len(meshes)-1 {
			count = plants
		}
		plants -= count
		for p := range count {
			host := m.first + b.spread(p, count, m.count)
			terminal := b.addBus(plantKV, b.net.Buses[host].Area)
			b.plants = append(b.plants, plant{bus: terminal, mw: m.plantMW * b.between(0.4, 1.6)})
			b.addStepUp(host, terminal)
		}
	}
}
