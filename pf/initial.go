package pf

import "slices"

// startPrevious stands for the result given to Solver.StartFrom.
const startPrevious Start = "previous"

// startVoltages returns the angles and magnitudes of a start, by node. The
// controls must be configured, and begin applies their set points afterwards.
func (is *island) startVoltages(kind Start, previous *Result) []float64 {
	g := is.grid
	polar := make([]float64, len(is.x))
	reference := g.storedAngle(is.references[0])
	for i := 0; i < len(polar); i += 2 {
		polar[i], polar[i+1] = reference, 1
	}
	switch kind {
	case StartAuto, StartCase:
		usable := is.readVoltages(polar, func(bus int32) (vm, va float64) { return g.net.Buses[bus].VM, g.net.Buses[bus].VA })
		if kind == StartCase {
			return polar
		}
		if _, _, _, wide := is.system.WideAngle(polar); usable && !wide && !is.hasFlatAngles(polar) {
			return polar
		}
		return is.startVoltages(StartFlat, nil)
	case startPrevious:
		if !is.readVoltages(polar, func(bus int32) (vm, va float64) { return previous.Buses[bus].VM, previous.Buses[bus].VA }) {
			return is.startVoltages(g.opts.Start, nil)
		}
		// An island with a new reference turns as a whole.
		turn := reference - polar[is.slackSlot()]
		for i := 0; i < len(polar); i += 2 {
			polar[i] += turn
		}
		return polar
	}
	is.system.CarryShifts(polar, is.slackSlot()/2)
	is.anchor(polar)
	if kind == StartDC {
		is.system.SolveDC(polar, is.balancedInjections())
	}
	return polar
}

// readVoltages copies bus voltages to their nodes. It leaves a magnitude
// outside the solver's box as it was, and reports false if there is one.
func (is *island) readVoltages(polar []float64, voltage func(bus int32) (vm, va float64)) (usable bool) {
	g := is.grid
	usable = true
	for _, bus := range is.buses {
		if g.ties.rootOf(bus) != bus {
			continue
		}
		vm, va := voltage(bus)
		slot := 2 * g.node[bus]
		if polar[slot] = va * degree; vm >= g.opts.VMin && vm <= g.opts.VMax {
			polar[slot+1] = vm
		} else if is.system.Free[slot+1] != 0 {
			usable = false
		}
	}
	return usable
}

// hasFlatAngles tells placeholders, which know nothing of shifts, from the voltages of a solve.
func (is *island) hasFlatAngles(polar []float64) bool {
	g := is.grid
	return !slices.ContainsFunc(is.buses, func(bus int32) bool { return polar[2*g.node[bus]] != polar[is.slackSlot()] })
}

// anchor sets the angles that are given. Of references tied together, the first counts.
func (is *island) anchor(polar []float64) {
	for _, bus := range slices.Backward(is.anchors()) {
		polar[2*is.grid.node[bus]] = is.grid.storedAngle(bus)
	}
}

// balancedInjections returns the schedule at 1 p.u., with its surplus spread
// over the sharers of the slack, or else over the loads, as if it were losses.
func (is *island) balancedInjections() []float64 {
	p := slices.Clone(is.injection)
	var surplus, load float64
	for i := 0; i < len(p); i += 2 {
		if is.current != nil {
			p[i] -= is.current[i]
		}
		surplus, load = surplus+p[i], load+min(p[i], 0)
	}
	for _, s := range is.slack.sharers {
		p[2*is.grid.node[is.units[s.unit].bus]] -= surplus * s.weight
	}
	for i := 0; i < len(p) && load < 0 && !is.distributed(); i += 2 {
		p[i] -= surplus * min(p[i], 0) / load
	}
	return p
}

// begin sets x from the voltages of a start, with the set points in force.
func (is *island) begin(polar []float64, previous *Result) {
	copy(is.x, polar)
	is.anchor(is.x)
	for i := range is.regulators {
		switch r := &is.regulators[i]; {
		case r.holding && r.remote:
			is.x[2*r.node+1] = 0
		case r.holding:
			is.x[2*r.node+1] = r.vSet
		}
	}
	if is.distributed() {
		is.x[is.slackSlot()] = is.firstSlackLevel(previous) / is.slack.unit
	}
	is.system.ForgetFactors()
}

// firstSlackLevel balances the schedule with the losses of an earlier result, or with none.
func (is *island) firstSlackLevel(previous *Result) (level float64) {
	for i := 0; i < len(is.injection); i += 2 {
		if level -= is.injection[i]; is.current != nil {
			level += is.current[i]
		}
	}
	if previous != nil {
		for _, b := range is.branches {
			level += (previous.Branches[b].PFrom + previous.Branches[b].PTo) / is.grid.net.baseMVA()
		}
	}
	return level
}
