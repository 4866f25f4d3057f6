package acflow

import (
	"math"
	"math/cmplx"
	"slices"

	"example.com/gridflow/internal/layout"
	"example.com/gridflow/internal/loops"
)

// Variant is a small change to a solved system.
type Variant struct {
	Injections []Injection
	// Outage, if HasOutage, is a branch between two nodes that leaves service.
	HasOutage bool
	Outage    layout.Link
	// CutOff lists the nodes that the outage separates from the reference. The
	// first is the branch's own end. They are not solved.
	CutOff []int32
}

// Injection adds Power to the schedule of one equation.
type Injection struct {
	Row   int32
	Power float64
}

// Lanes solves variants of a system by iterating on its factors, one in each
// vector lane. It only reads the system, so several may share one.
type Lanes struct {
	base  *System
	x     []float64 // the solution of the base
	polar []float64 // its angles and magnitudes

	v, f, scheduled, lastStep []layout.LanePair
	carried                   [][layout.Lanes]float64
	carrierAt                 map[int32]int // the index in carried of each held slot
	termCarrier               []int         // the same for each term, or −1
	lanes                     [layout.Lanes]lane
}

type lane struct {
	variant      *Variant
	touched      []int32 // rows of scheduled that differ from the base's
	compensation compensation

	// The last step's sum of squares, zero before the first, and the part of it that was taken.
	stepSquares, length float64
}

// nextLength scales a step by Aitken's rule. Far from the base its factors are
// too stiff or too soft, and how much a step repeats the last one shows which.
func (state *lane) nextLength(squares, overlap float64) float64 {
	const shortest, longest = 0.4, 2.5
	if last := state.stepSquares; last > 0 {
		state.length = min(max(state.length*(last-overlap)/(last-2*overlap+squares), shortest), longest)
	}
	state.stepSquares = squares
	return state.length
}

// Freeze factors the system at its solution x, for Lanes. It reports false if
// the factors are not accurate. The system must not be used for anything else afterwards.
func (s *System) Freeze(x []float64) bool {
	s.Residual(make([]float64, len(x)), x)
	s.Linearize(nil, nil)
	return s.FactorNewton() && !s.perturbed
}

// NewLanes allocates lanes for a system that is frozen at x.
func NewLanes(base *System, x []float64) *Lanes {
	n := base.Topology.Nodes()
	l := &Lanes{base: base, x: x, polar: base.polar, carried: make([][layout.Lanes]float64, len(base.held)), carrierAt: map[int32]int{}}
	for _, vector := range []*[]layout.LanePair{&l.v, &l.f, &l.scheduled, &l.lastStep} {
		*vector = make([]layout.LanePair, n)
	}
	for row, power := range base.Scheduled {
		for lane := range layout.Lanes {
			l.scheduled[row/2][row%2][lane] = power
		}
	}
	for i, h := range base.held {
		l.carrierAt[h.Slot] = i
	}
	for _, t := range base.terms {
		carrier, held := l.carrierAt[t.Col]
		if !held {
			carrier = -1
		}
		l.termCarrier = append(l.termCarrier, carrier)
	}
	return l
}

// Load starts a variant from the base's solution. It reports false if the
// outage leaves the Jacobian nearly singular.
func (l *Lanes) Load(lane int, variant *Variant) bool {
	lane &= layout.Lanes - 1 // shows the compiler that it is in range
	base, state := l.base, &l.lanes[lane]
	if state.variant = nil; variant.HasOutage && !state.compensation.prepare(base, variant) {
		return false
	}
	state.variant, state.stepSquares, state.length = variant, 0, 1
	v, f := l.v[:len(base.linear.V)], l.f[:len(base.linear.V)]
	for k, voltage := range base.linear.V {
		v[k][0][lane], v[k][1][lane] = real(voltage), imag(voltage)
		f[k][0][lane], f[k][1][lane] = 0, 0
	}
	for i, h := range base.held {
		l.carried[i][lane] = l.x[h.Slot]
	}
	for _, row := range state.touched {
		l.scheduled[row/2][row%2][lane] = base.Scheduled[row]
	}
	state.touched = slices.Grow(state.touched[:0], len(variant.Injections))
	for _, in := range variant.Injections {
		l.scheduled[in.Row/2][in.Row%2][lane] += in.Power
		f[in.Row/2][in.Row%2][lane] -= in.Power * base.Active[in.Row]
		state.touched = append(state.touched, in.Row)
	}
	if variant.HasOutage {
		l.removeOutage(lane, base.linear.V[variant.Outage.From], base.linear.V[variant.Outage.To])
	}
	return true
}

// Unload leaves a lane idle.
func (l *Lanes) Unload(lane int) { l.lanes[lane].variant = nil }

// Iterate takes one step in every lane. It returns the sum of squares and the
// largest entry of each lane's new mismatch.
func (l *Lanes) Iterate() (squares, largest [layout.Lanes]float64) {
	base := l.base
	columns, factors := &base.Topology.columns, &base.factors
	loops.LaneForward(columns, factors, l.f)
	for i := range l.lanes {
		if state := &l.lanes[i]; state.variant != nil && state.variant.HasOutage {
			state.compensation.apply(l.f, i)
		}
	}
	loops.LaneBackward(columns, factors, l.f)
	var lengths [layout.Lanes]float64
	stepSquares, overlap := loops.LaneOverlap(l.f, l.lastStep)
	for i := range l.lanes {
		// An idle lane stands still, or it could drift into denormals, which slow some CPUs.
		if l.lanes[i].variant != nil {
			lengths[i] = l.lanes[i].nextLength(stepSquares[i], overlap[i])
		}
	}
	for i, h := range base.held {
		step := &l.f[h.Slot/2][h.Slot%2]
		for lane := range step {
			l.carried[i][lane] -= step[lane] * lengths[lane]
		}
	}
	loops.LaneStep(l.v, l.f, base.linear.Scale, &lengths)

	loops.LaneMismatch(&base.Grid, l.f, l.v, l.scheduled)
	for i, t := range base.terms {
		row, carrier := &l.f[t.Row/2][t.Row%2], l.termCarrier[i]
		for lane := range row {
			if carrier >= 0 {
				row[lane] += t.Coefficient * l.carried[carrier][lane]
			} else {
				row[lane] += t.Coefficient * magnitude(l.voltageOf(lane, t.Col/2))
			}
		}
	}
	for i := range l.lanes {
		if variant := l.lanes[i].variant; variant != nil && variant.HasOutage {
			l.removeOutage(i, l.voltageOf(i, variant.Outage.From), l.voltageOf(i, variant.Outage.To))
		}
	}
	return loops.LaneNorms(l.f)
}

// removeOutage takes the flows of the lost branch out of a lane's mismatch.
func (l *Lanes) removeOutage(lane int, vFrom, vTo complex128) {
	link := &l.lanes[lane].variant.Outage
	flows := flowsOf(link, vFrom, vTo)
	for i, node := range [2]int32{link.From, link.To} {
		l.f[node][0][lane] -= flows[2*i] * l.base.Active[2*node]
		l.f[node][1][lane] -= flows[2*i+1] * l.base.Active[2*node+1]
	}
	for _, node := range l.lanes[lane].variant.CutOff {
		l.f[node][0][lane], l.f[node][1][lane] = 0, 0
	}
}

func flowsOf(link *layout.Link, vFrom, vTo complex128) [4]float64 {
	links, v := [1]layout.Link{*link}, [2]complex128{vFrom, vTo}
	links[0].From, links[0].To = 0, 1
	var flows [1][4]float64
	loops.Flows(flows[:], links[:], v[:])
	return flows[0]
}

func (l *Lanes) voltageOf(lane int, node int32) complex128 {
	return complex(l.v[node][0][lane], l.v[node][1][lane])
}

func magnitude(v complex128) float64 { return math.Sqrt(real(v)*real(v) + imag(v)*imag(v)) }

// Voltages copies out a lane's voltages, with zero where cut off.
func (l *Lanes) Voltages(lane int, v []complex128) {
	lane &= layout.Lanes - 1
	for k := range l.v[:len(v)] {
		v[k] = complex(l.v[k][0][lane], l.v[k][1][lane])
	}
	for _, node := range l.lanes[lane].variant.CutOff {
		v[node] = 0
	}
}

// Magnitude returns a node's magnitude. One that is held is free of rounding.
func (l *Lanes) Magnitude(lane int, node int32) float64 {
	if l.base.Free[2*node+1] == 0 {
		return l.polar[2*node+1]
	}
	return magnitude(l.voltageOf(lane, node))
}

// Carried returns the unknown of a control, given its slot.
func (l *Lanes) Carried(lane int, slot int32) float64 { return l.carried[l.carrierAt[slot]][lane] }

// ReactiveRise returns how much more Q than in the base a node must be given to stay in balance.
func (l *Lanes) ReactiveRise(lane int, node int32) float64 {
	base := l.base
	var current complex128
	for e := base.Start[node]; e < base.Start[node+1]; e++ {
		current += base.Y[e] * l.voltageOf(lane, base.Col[e])
	}
	q := imag(l.voltageOf(lane, node) * cmplx.Conj(current))
	if variant := l.lanes[lane].variant; variant.HasOutage && (variant.Outage.From == node || variant.Outage.To == node) {
		link := &variant.Outage
		if flows := flowsOf(link, l.voltageOf(lane, link.From), l.voltageOf(lane, link.To)); link.From == node {
			q -= flows[1]
		} else {
			q -= flows[3]
		}
	}
	return q - imag(base.linear.S[node]) - (l.scheduled[node][1][lane] - base.Scheduled[2*node+1])
}
