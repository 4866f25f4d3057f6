package mpgn

import "math"

const (
	// relativeStep, the cube root of epsilon, is the usual step as a share of an unknown's size.
	relativeStep = 6.0554544523933395e-06
	// smallestSize is the size assumed for an unknown that is nearer zero than this.
	smallestSize = 1e-3
	// widestStep is the most by which an unknown is moved, as a share of its size or of 1.
	widestStep = 1e-2
	// A step is too wide if the slopes on its two sides differ by more than
	// maxBend of their sum, and too narrow if F changes by under minChange roundings.
	maxBend   = 3e-3
	minChange = 1e5
	// maxRetries limits the other steps that are tried.
	maxRetries = 5
)

// width is the search for the step of one unknown.
type width struct {
	best, tried float64
}

// measure is perturb with a step that suits each unknown. The usual one is lost
// in the rounding of an F of 1e9, which would look like a stationary point, and
// jumps over a time constant of 1e-9. Only such unknowns cost more evaluations.
func (d *differences) measure(columns []int, rowsOf func(j int) []entry) {
	for _, j := range columns {
		step := relativeStep * max(math.Abs(d.x[j]), smallestSize)
		d.widths[j] = width{step, step}
		d.setStep(j, step)
	}
	d.pending = append(d.pending[:0], columns...)
	rounds := 0
	for ; rounds <= maxRetries && len(d.pending) > 0; rounds++ {
		d.perturb(d.pending)
		unsettled := d.pending[:0]
		for _, j := range d.pending {
			if d.retry(j, rowsOf(j)) {
				unsettled = append(unsettled, j)
			}
		}
		d.pending = unsettled
	}
	if rounds > 1 {
		for _, j := range columns {
			d.setStep(j, d.widths[j].best)
		}
		d.perturb(columns)
	}
}

// retry judges the step that unknown j has just taken, and sets another if that may be better.
func (d *differences) retry(j int, rows []entry) bool {
	change, bend, rounding := d.response(j, rows)
	w := &d.widths[j]
	switch curved := bend > maxBend*change+4*rounding; {
	case curved && w.tried <= w.best:
		w.tried /= 100
	case curved:
		return false
	case w.tried < w.best:
		// With no bend left at all, the change may be one of rounding alone.
		if bend > 0 && change >= minChange*rounding {
			w.best = w.tried
		}
		return false
	default:
		w.best, w.tried = w.tried, 1000*w.tried
		if change > minChange*rounding || w.tried > widestStep*max(math.Abs(d.x[j]), 1) {
			return false
		}
	}
	d.setStep(j, w.tried)
	return true
}

// response returns the largest change of F across the step of unknown j, the
// largest part of one that a straight line does not explain, and F's rounding error.
func (d *differences) response(j int, rows []entry) (change, bend, rounding float64) {
	above, below := d.up[j]-d.x[j], d.x[j]-d.down[j]
	twoSided := min(above, below) > max(above, below)/1e6
	for _, e := range rows {
		rise, fall := d.fUp[e.row]-d.f[e.row], d.f[e.row]-d.fDown[e.row]
		if !finite(rise + fall) {
			return 0, math.Inf(1), 0
		}
		change, rounding = max(change, math.Abs(rise+fall)), max(rounding, epsilon*math.Abs(d.f[e.row]))
		if twoSided {
			bend = max(bend, math.Abs(rise/above-fall/below)*min(above, below))
		}
	}
	return change, bend, rounding
}
