package pf

import "math"

// checkedIsland sums one connected part of the grid, in MW.
type checkedIsland struct {
	first      int32
	buses      int
	units      int
	references []int32 // with a unit online
	idle       []int32 // reference buses without one
	load       float64
	supplied   float64
}

func (c *checker) sumIslands() []*checkedIsland {
	var islands []*checkedIsland
	byFirst := make([]*checkedIsland, len(c.Buses))
	for bus := range int32(len(c.Buses)) {
		if c.isolated(bus) {
			continue
		}
		first := c.islands.first(bus)
		if first == bus {
			byFirst[bus] = &checkedIsland{first: bus}
			islands = append(islands, byFirst[bus])
		}
		island := byFirst[first]
		island.buses++
		island.units += c.supply[bus].units
		island.load += c.demand(bus)
		island.supplied += c.supply[bus].p
		if c.balances(bus) {
			island.references = append(island.references, bus)
		} else if c.Buses[bus].Type == Reference {
			island.idle = append(island.idle, bus)
		}
	}
	return islands
}

func (c *checker) checkIslands() {
	islands := c.sumIslands()
	c.energized = make([]bool, len(c.Buses))
	for _, island := range islands {
		c.energized[island.first] = island.units > 0
		switch {
		case island.units > 0:
		case island.buses == 1:
			c.suspect(SuspectIsland, BusElement, int(island.first),
				"has no branch in service and no generator online; %.6g MW of load is unserved", island.load)
		default:
			c.suspect(SuspectIsland, BusElement, int(island.first),
				"is in an island of %d buses with no generator online; %.6g MW of load is unserved", island.buses, island.load)
		}
	}
	for bus := range int32(len(c.Buses)) {
		c.energized[bus] = c.energized[c.islands.first(bus)]
	}
	for _, island := range islands {
		c.checkReferences(island)
	}
	for _, island := range islands {
		c.checkDispatch(island)
	}
}

func (c *checker) checkReferences(island *checkedIsland) {
	if island.units == 0 {
		return
	}
	for _, bus := range island.idle {
		c.suspect(SuspectReference, BusElement, int(bus), "is a reference bus with no generator online")
	}
	if len(island.references)+len(island.idle) == 0 {
		c.suspect(SuspectReference, BusElement, int(island.first), "is in an island that has generators but no reference bus")
	}
	if len(island.references) > 1 {
		c.suspect(SuspectReference, BusElement, int(island.references[1]),
			"is one of %d reference buses in the island of reference bus %d", len(island.references), c.Buses[island.references[0]].ID)
	}
}

// plausibleLosses is the largest part of its load that a grid is taken to lose.
const plausibleLosses = 0.1

// checkDispatch doubts a schedule only if it is far from the load and the
// reference units cannot make up the difference. Feeders have no schedule.
func (c *checker) checkDispatch(island *checkedIsland) {
	if len(island.references) == 0 || island.supplied == 0 {
		return
	}
	var pg, pMin, pMax float64
	for _, bus := range island.references {
		s := &c.supply[bus]
		pg, pMin, pMax = pg+s.pg, pMin+s.pMin, pMax+s.pMax
	}
	missing, allowance := island.load-island.supplied, plausibleLosses*math.Abs(island.load)
	needed := pg + missing
	unrated := pMin == 0 && pMax == 0
	if !unrated && (missing > allowance/2 && needed > pMax || missing < -allowance && needed+allowance < pMin) {
		c.suspect(SuspectDispatch, BusElement, int(island.references[0]),
			"must supply %.6g MW plus losses, outside its units' range of %.6g to %.6g MW: its island schedules %.6g MW for %.6g MW of load",
			needed, pMin, pMax, island.supplied, island.load)
	}
}
