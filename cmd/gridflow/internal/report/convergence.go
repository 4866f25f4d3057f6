package report

import (
	"fmt"
	"math"

	"example.com/gridflow/mpgn"
)

var stepStyles = []struct {
	kind        mpgn.StepKind
	class, name string
}{
	{mpgn.NewtonStep, "s2", "Newton"},
	{mpgn.ChordStep, "s4", "Newton on earlier factors"},
	{mpgn.DualStep, "s3", "Regularised"},
	{mpgn.CurvatureStep, "s5", "With curvature"},
}

func convergence(steps []mpgn.Iteration, wide bool) section {
	const mostPoints, roundingFloor = 400, 1e-16
	if len(steps) == 0 {
		return section{}
	}
	decades := []float64{math.Log10(max(steps[0].PreviousNorm, roundingFloor))}
	for _, step := range steps {
		decades = append(decades, math.Log10(max(step.ResidualNorm, roundingFloor)))
	}
	width := float64(halfWidth)
	if wide {
		width = fullWidth
	}
	c := newChart(width, 290, countingAxis("Iteration", len(steps), whole), decadeAxis("Mismatch, 2-norm in p.u.", spanOf(decades...)))
	shown := spread(len(decades), mostPoints)
	var curve []point
	for _, i := range shown {
		curve = append(curve, c.at(float64(i), decades[i]))
	}
	c.line("line quiet", "", curve...)
	radius := max(2, min(4.5, width/float64(len(shown))/2))
	for _, style := range stepStyles {
		before := len(c.Shapes)
		for k, i := range shown {
			if i > 0 && steps[i-1].Kind == style.kind {
				c.circle(style.class, fmt.Sprintf("iteration %d: %.3g p.u.", i, steps[i-1].ResidualNorm), curve[k], radius)
			}
		}
		if len(c.Shapes) > before {
			c.key(style.class, style.name)
		}
	}
	return section{Title: "Convergence", Wide: wide, Drawings: []*drawing{c.drawing},
		Note: "A rise is a new start or island, steps taken back, or units switching at their limits."}
}
