package pf

// Field names a quantity of a Network that a scenario can set. Apart from the
// three statuses, each is the like-named field of a Bus, Generator or Branch,
// in its units.
type Field uint8

const (
	BranchInService    Field = iota + 1 // zero takes the branch out; any other value puts it in
	GeneratorInService                  // likewise
	BusInService                        // zero makes the bus Isolated; any other value makes an Isolated bus PQ
	BusPD
	BusQD
	BusGS
	BusBS
	BusVMin
	BusVMax
	GeneratorPG
	GeneratorQG
	GeneratorVSet
	GeneratorPMin
	GeneratorPMax
	GeneratorQMin
	GeneratorQMax
	BranchR
	BranchX
	BranchB
	BranchTap
	BranchShift
	BranchRatingMVA
	BusPCurrent
	BusQCurrent
	BusPImpedance
	BusQImpedance
)

// Change sets one field of one element, before Options.Scale applies.
type Change struct {
	Field Field
	Index int // position in the field's table, from 0
	Value float64
}

// With returns a copy of the network with the changes made, in order.
func (n *Network) With(changes ...Change) (*Network, error) {
	c := n.Clone()
	for _, change := range changes {
		if err := c.checkChange(change); err != nil {
			return nil, err
		}
		c.apply(change)
	}
	return c, nil
}

func (f Field) element() Element {
	switch {
	case f == BusInService || f == busType || f >= BusPD && f <= BusVMax || f >= BusPCurrent && f <= BusQImpedance:
		return BusElement
	case f == GeneratorInService || f >= GeneratorPG && f <= GeneratorQMax:
		return GeneratorElement
	case f == BranchInService || f >= BranchR && f <= BranchRatingMVA:
		return BranchElement
	}
	return ""
}

func (n *Network) checkChange(c Change) error {
	var rows int
	switch c.Field.element() {
	case BusElement:
		rows = len(n.Buses)
	case GeneratorElement:
		rows = len(n.Generators)
	case BranchElement:
		rows = len(n.Branches)
	}
	if c.Field == busType || c.Field.element() == "" {
		return invalidf("a change names the unknown field %d", c.Field)
	}
	if c.Index < 0 || c.Index >= rows {
		return elementErrorf(c.Field.element(), c.Index, "a change names this row, but there are %d", rows)
	}
	return nil
}

func (n *Network) apply(c Change) {
	switch c.Field {
	case BranchInService:
		n.Branches[c.Index].OutOfService = c.Value == 0
	case GeneratorInService:
		n.Generators[c.Index].OutOfService = c.Value == 0
	case BusInService:
		if bus := &n.Buses[c.Index]; c.Value == 0 {
			bus.Type = Isolated
		} else if bus.Type == Isolated {
			bus.Type = PQ
		}
	case busType:
		n.Buses[c.Index].Type = BusType(c.Value)
	default:
		*n.number(c.Field, c.Index) = c.Value
	}
}

// busType restores the type that BusInService overwrites. Only inverse makes such a change.
const busType Field = 255

// inverse returns the change that would take c back, were c made now.
func (n *Network) inverse(c Change) Change {
	var out bool
	switch c.Field {
	case BusInService:
		return Change{busType, c.Index, float64(n.Buses[c.Index].Type)}
	case BranchInService:
		out = n.Branches[c.Index].OutOfService
	case GeneratorInService:
		out = n.Generators[c.Index].OutOfService
	default:
		return Change{c.Field, c.Index, *n.number(c.Field, c.Index)}
	}
	if out {
		return Change{c.Field, c.Index, 0}
	}
	return Change{c.Field, c.Index, 1}
}

// number locates a numeric field.
func (n *Network) number(f Field, i int) *float64 {
	switch f.element() {
	case BusElement:
		b := &n.Buses[i]
		if f >= BusPCurrent {
			return [...]*float64{&b.PCurrent, &b.QCurrent, &b.PImpedance, &b.QImpedance}[f-BusPCurrent]
		}
		return [...]*float64{&b.PD, &b.QD, &b.GS, &b.BS, &b.VMin, &b.VMax}[f-BusPD]
	case GeneratorElement:
		g := &n.Generators[i]
		return [...]*float64{&g.PG, &g.QG, &g.VSet, &g.PMin, &g.PMax, &g.QMin, &g.QMax}[f-GeneratorPG]
	default:
		b := &n.Branches[i]
		return [...]*float64{&b.R, &b.X, &b.B, &b.Tap, &b.Shift, &b.RatingMVA}[f-BranchR]
	}
}
