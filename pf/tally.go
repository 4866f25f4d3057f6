package pf

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// limitMargin keeps a value that sits on its limit, such as a set point, from counting as a violation.
const limitMargin = 1e-6

// tally builds the totals, extremes and violations of a Summary, one element at
// a time and in any order. Of equal extremes it keeps the first that it meets.
type tally struct {
	*Summary
	lowest, highest int     // positions of buses
	worst           float64 // the largest squared loading
}

func newTally(s *Summary) tally {
	s.VMMin, s.VMMax, s.MaxLoadingBranch = math.Inf(1), 0, -1
	return tally{Summary: s, lowest: -1, worst: -1}
}

// bound turns an upper limit of zero, which means none, into infinity. That
// keeps a jump that nobody could predict out of the loops that test it.
func bound(limit float64) float64 {
	if limit > 0 {
		return limit
	}
	return math.Inf(1)
}

// addBranches takes the flows of consecutive branches, in MW and MVAr, and their bounds.
func (t *tally) addBranches(first int, flows [][4]float64, bounds []float64) {
	losses, notable := 0.0, min(t.worst, 1)
	for i, rating := range bounds[:len(flows)] {
		f := &flows[i]
		losses += f[0] + f[2]
		if bar := notable * rating * rating; f[0]*f[0]+f[1]*f[1] > bar || f[2]*f[2]+f[3]*f[3] > bar {
			t.addLoading(first+i, busierEnd(f), rating)
			notable = min(t.worst, 1)
		}
	}
	t.LossesMW += losses
}

func (t *tally) addBranch(index int, flows [4]float64, ratingMVA float64) {
	t.addBranches(index, [][4]float64{flows}, []float64{bound(ratingMVA)})
}

func (t *tally) addLoading(index int, squareMVA, ratingMVA float64) {
	if math.IsInf(ratingMVA, 1) {
		return
	}
	mva := math.Sqrt(squareMVA)
	if loading := squareMVA / (ratingMVA * ratingMVA); loading > t.worst {
		t.worst, t.MaxLoadingPct, t.MaxLoadingBranch = loading, 100*mva/ratingMVA, index
	}
	if mva > ratingMVA*(1+limitMargin) {
		t.Violations = append(t.Violations, Violation{Overload, index, mva, ratingMVA})
	}
}

func (t *tally) addBus(index int, vm, vMin, vMax float64) {
	if vm < t.VMMin || vm == t.VMMin && index < t.lowest {
		t.VMMin, t.lowest = vm, index
	}
	if vm > t.VMMax || vm == t.VMMax && index < t.highest {
		t.VMMax, t.highest = vm, index
	}
	if vm < vMin-limitMargin {
		t.Violations = append(t.Violations, Violation{Undervoltage, index, vm, vMin})
	} else if vm > bound(vMax)+limitMargin {
		t.Violations = append(t.Violations, Violation{Overvoltage, index, vm, vMax})
	}
}

func (t *tally) finish(net *Network) {
	if t.lowest < 0 {
		t.VMMin = 0
		t.warnf("no generator is in service, so nothing is energised")
		return
	}
	t.VMMinBus, t.VMMaxBus = net.Buses[t.lowest].ID, net.Buses[t.highest].ID
	slices.SortFunc(t.Violations, func(a, b Violation) int {
		if (a.Kind == Overload) != (b.Kind == Overload) {
			if a.Kind == Overload {
				return -1
			}
			return 1
		}
		return cmp.Or(cmp.Compare(b.excess(), a.excess()), cmp.Compare(a.Index, b.Index))
	})
}

func (v *Violation) excess() float64 {
	if v.Kind == Overload {
		return v.Value / v.Limit
	}
	return math.Abs(v.Value - v.Limit)
}

func (s *Summary) warnf(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// warnOfUnserved takes the number of buses that are in service but have no source, and of those out of service.
func (s *Summary) warnOfUnserved(dead, isolated int) {
	switch buses := dead + isolated; {
	case dead == 1 && isolated == 0:
		s.warnf("1 bus has no source and is de-energised; %.3f MW of load is unserved", s.UnservedMW)
	case dead > 0:
		s.warnf("%d buses have no source and are de-energised; %.3f MW of load is unserved", buses, s.UnservedMW)
	case s.UnservedMW != 0:
		s.warnf("%.3f MW of load is on buses that are out of service, and is unserved", s.UnservedMW)
	}
}

func (s *Summary) warnOfUndistributed() {
	if s.UndistributedMW != 0 {
		s.warnf("the units' active-power limits leave %.3f MW of the slack to the reference bus", s.UndistributedMW)
	}
}
