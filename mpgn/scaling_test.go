package mpgn_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/gridflow/mpgn"
)

// awkward are fits to exact data, in units that defeat a fixed finite-difference step.
var awkward = map[string]struct {
	model       func(i float64, x vec) float64
	start, want vec
	unit        float64 // the error allowed is a millionth of this
}{
	"huge amplitude from zero": {func(i float64, x vec) float64 { return x[0] * math.Exp(-i/2) }, vec{0}, vec{1e10}, 1e10},
	"tiny time constant":       {func(i float64, x vec) float64 { return math.Exp(-i * 1e-9 / x[0]) }, vec{1e-9}, vec{3e-9}, 1e-9},
	"narrow peak far out": {func(i float64, x vec) float64 {
		return math.Exp(-math.Pow(1e6+(i-4)/2-x[0], 2))
	}, vec{1e6 + 0.7}, vec{1e6}, 1},
}

func misfit(model func(i float64, x vec) float64, truth vec) func(f, x vec) {
	return rows(func(i float64, x vec) float64 { return model(i, x) - model(i, truth) })
}

func TestDifferencesSuitTheUnits(t *testing.T) {
	for name, c := range awkward {
		for _, jacobian := range []mpgn.Jacobian{nil, mpgn.SparseDifferences(band(8, 1, 8, 1))} {
			for _, set := range []mpgn.Set{nil, mpgn.Box{Lower: vec{0}}} {
				x := slices.Clone(c.start)
				result := solve(t, mpgn.Problem{Residuals: 8, Func: misfit(c.model, c.want), Jacobian: jacobian, Set: set}, x, mpgn.Options{})
				if !(math.Abs(x[0]-c.want[0]) <= 1e-6*c.unit) {
					t.Errorf("%s in %v: %s at %v, want %v", name, set, result.Status, x, c.want)
				}
			}
		}
	}
}

func TestCheckerSuitsTheUnits(t *testing.T) {
	c := awkward["tiny time constant"]
	for _, factor := range []float64{1, 1.5} {
		wrong, err := mpgn.CheckJacobian(mpgn.Problem{Residuals: 8, Func: misfit(c.model, c.want), Jacobian: mpgn.DenseJacobian(func(j *mat.Dense, x vec) {
			j.SetCol(0, tabulated(8, func(i float64) float64 { return factor * i * 1e-9 / (x[0] * x[0]) * c.model(i, x) }))
		})}, c.start)
		if err != nil || (wrong == nil) != (factor == 1) {
			t.Errorf("the derivative times %g: %v, %v", factor, wrong, err)
		}
	}
}

func TestWeakUnknownIsNotTakenForStationary(t *testing.T) {
	x := vec{0, 0}
	result := solve(t, mpgn.Problem{
		Residuals: 3,
		Func:      func(f, x vec) { f[0], f[1], f[2] = 1e-13*x[0]-1, x[1]-1, x[1]-3 },
		Jacobian:  mpgn.DenseJacobian(func(j *mat.Dense, _ vec) { j.Copy(mat.NewDense(3, 2, vec{1e-13, 0, 0, 1, 0, 1})) }),
	}, x, mpgn.Options{})
	if result.Status != mpgn.Stationary || math.Abs(x[0]/1e13-1) > 1e-5 {
		t.Errorf("%s at %v", result.Status, x)
	}
}

// The Jacobian has the wrong sign, so no step helps, at a point that is far from stationary.
func TestSmallSetDoesNotHideTheGradient(t *testing.T) {
	for _, c := range []struct {
		set   mpgn.Set
		start vec
		size  float64
	}{
		{mpgn.Ball{Center: vec{1e8, 0}, Radius: 1e-3}, vec{1e8, 0}, 1},
		{mpgn.Simplex{Sum: 2e-15}, vec{1e-15, 1e-15}, 1e-15},
	} {
		result := solve(t, mpgn.Problem{
			Residuals: 2, Set: c.set,
			Func:     func(f, x vec) { f[0], f[1] = 1-(x[0]-c.start[0])/c.size, 4-(x[1]-c.start[1])/c.size },
			Jacobian: mpgn.DenseJacobian(func(j *mat.Dense, _ vec) { j.Copy(mat.NewDiagDense(2, filled(2, 1/c.size))) }),
		}, slices.Clone(c.start), mpgn.Options{})
		if result.Status != mpgn.Stalled {
			t.Errorf("%+v: %+v", c.set, result)
		}
	}
}

func TestNilSetsAreNoSet(t *testing.T) {
	for _, set := range []mpgn.Set{(*mpgn.Box)(nil), (*mpgn.Ball)(nil), (*mpgn.Simplex)(nil), mpgn.Projection(nil)} {
		if result := solve(t, mpgn.Problem{Residuals: 2, Func: rosenbrock, Set: set}, vec{-1.2, 1}, mpgn.Options{}); result.Status != mpgn.Solved {
			t.Errorf("%T: %+v", set, result)
		}
	}
}

func TestCancellationCutsDifferencesShort(t *testing.T) {
	const n = 50
	for _, m := range []int{n, n + 1} {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		x, f, late, steps, reached := filled(n, -1), make(vec, m), 0, 0, 0.0
		_, err := mpgn.Solve(ctx, mpgn.Problem{Residuals: m, Func: func(f, x vec) {
			clear(f)
			if broydenBanded(f[:n], x); steps > 0 {
				if late++; late == 10 {
					cancel()
				}
			}
		}}, x, mpgn.Options{OnIteration: func(step mpgn.Iteration) { steps, reached = steps+1, step.ResidualNorm }})
		if broydenBanded(f[:n], x); !errors.Is(err, context.Canceled) || late != 10 || math.Abs(length(f)-reached) > 1e-12 {
			t.Errorf("%d residuals: %v after %d more evaluations, at ‖F‖ = %g and not %g", m, err, late-10, length(f), reached)
		}
	}
}
