package pf

import (
	"math"
	"slices"
)

// Apply changes the solver's view of its network, and leaves the caller's as
// it was. Changes accumulate. New loads and outputs cost next to nothing; any
// other change rebuilds the admittances, and reuses the analysis unless it adds
// a connection. If one change is invalid, none is made.
func (s *Solver) Apply(changes ...Change) error {
	_, err := s.applyUndoably(changes, nil)
	return err
}

// SetScale replaces Options.Scale. Zero means no load and no generation.
func (s *Solver) SetScale(scale float64) error {
	if !finite(scale) || scale < 0 {
		return invalidf("the scale is %g; it must be finite and not negative", scale)
	}
	s.opts.Scale = scale
	if s.outdate(staleSchedule); slices.ContainsFunc(s.net.Buses, func(b Bus) bool { return b.PImpedance != 0 || b.QImpedance != 0 }) {
		s.outdate(staleGrid)
	}
	return nil
}

func (s *Solver) outdate(level staleness) {
	s.stale, s.converged = max(s.stale, level), false
}

// applyUndoably makes the changes, and appends to undo what takes them back.
func (s *Solver) applyUndoably(changes []Change, undo []Change) ([]Change, error) {
	first := len(undo)
	for _, c := range changes {
		err := s.net.checkChange(c)
		if err == nil {
			undo = append(undo, s.net.inverse(c))
			s.change(c)
		}
		if err != nil {
			s.undo(undo[first:])
			return undo[:first], err
		}
	}
	for _, c := range changes {
		if err := s.net.validateElement(s.wiring, c.Field.element(), c.Index); err != nil {
			s.undo(undo[first:])
			return undo[:first], err
		}
	}
	return undo, nil
}

func (s *Solver) undo(inverses []Change) {
	for _, c := range slices.Backward(inverses) {
		s.change(c)
	}
}

func (s *Solver) change(c Change) {
	s.copyTable(c.Field.element())
	if s.stale != staleGrid && s.grid.onlyReschedules(c) {
		s.outdate(staleSchedule)
	} else {
		s.outdate(staleGrid)
	}
	s.net.apply(c)
}

// onlyReschedules reports whether a change leaves the admittances, the islands and the controls alone.
func (g *grid) onlyReschedules(c Change) bool {
	switch c.Field {
	case BusPD, BusQD, BusPCurrent, BusQCurrent, BusVMin, BusVMax, GeneratorQG, BranchRatingMVA:
		return true
	case GeneratorPG:
		// Capacity decides which bus is the reference, unless the data does.
		gen := &g.net.Generators[c.Index]
		if gen.capacity() == max(gen.PMax, c.Value, 0) {
			return true
		}
		island := g.islandOf[g.index.find(gen.Bus)]
		return island < 0 || g.islands[island].declared
	}
	return false
}

// copyTable gives the solver its own copy of a table that it is about to change.
func (s *Solver) copyTable(table Element) {
	if s.copied[table] {
		return
	}
	switch table {
	case BusElement:
		s.net.Buses = slices.Clone(s.net.Buses)
	case GeneratorElement:
		s.net.Generators = slices.Clone(s.net.Generators)
	case BranchElement:
		s.net.Branches = slices.Clone(s.net.Branches)
	}
	if s.copied == nil {
		s.copied = map[Element]bool{}
	}
	s.copied[table] = true
}

// checksum covers the fields that a caller is likely to edit in place. A solver
// would not heed such an edit.
func (n *Network) checksum() (sum uint64) {
	mix := func(a, b float64, flag bool) {
		if sum = sum*31 + math.Float64bits(a) + 3*math.Float64bits(b); flag {
			sum++
		}
	}
	for i := range n.Buses {
		b := &n.Buses[i]
		mix(b.PD+b.PCurrent+b.PImpedance+b.GS+float64(b.Type), b.QD+b.QCurrent+b.QImpedance-b.BS, false)
	}
	for i := range n.Generators {
		g := &n.Generators[i]
		mix(g.PG+g.VSet, g.QG, g.OutOfService)
	}
	for i := range n.Branches {
		b := &n.Branches[i]
		mix(b.R+b.B+b.Tap, b.X+b.Shift, b.OutOfService)
	}
	return sum
}
