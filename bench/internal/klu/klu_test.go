//go:build klu

package klu

import (
	"errors"
	"math"
	"testing"

	"example.com/gridflow/pf"
	"example.com/gridflow/pf/synth"
)

// A lossless line that feeds P at unity power factor has V = cos δ and sin 2δ = 2PX.
func TestTwoBusesInClosedForm(t *testing.T) {
	net := &pf.Network{
		Buses:      []pf.Bus{{ID: 1, Type: pf.Reference}, {ID: 2, PD: 200}},
		Generators: []pf.Generator{{Bus: 1, VSet: 1}},
		Branches:   []pf.Branch{{From: 1, To: 2, X: 0.2}, {From: 2, To: 1, X: 0.2}},
	}
	newton, err := New(net, true)
	if err != nil {
		t.Fatal(err)
	}
	defer newton.Release()
	if err := newton.Cold(t.Context()); err != nil {
		t.Fatal(err)
	}
	delta := math.Asin(2*2*0.1) / 2
	if vm, va := newton.Voltage(1); math.Abs(vm-math.Cos(delta)) > 1e-8 || math.Abs(va*degree+delta) > 1e-8 {
		t.Errorf("got %g at %g°", vm, va)
	}

	net.Buses[1].PD = 600
	if newton, err = New(net, true); err != nil {
		t.Fatal(err)
	}
	defer newton.Release()
	if err := newton.Cold(t.Context()); !errors.Is(err, ErrDiverged) {
		t.Errorf("past the nose: got %v", err)
	}
}

// A wrong entry in the Jacobian would cost steps, and flatter the comparison.
func TestConvergenceIsQuadratic(t *testing.T) {
	for seed := range uint64(20) {
		net, err := synth.Generate(500, seed)
		if err != nil {
			t.Fatal(err)
		}
		newton, err := New(net, true)
		if err != nil {
			t.Fatal(err)
		}
		err = newton.Cold(t.Context())
		cold := newton.Iterations
		if err = errors.Join(err, newton.Warm(t.Context())); err != nil || cold > 5 || newton.Iterations != cold {
			t.Errorf("seed %d: %d steps cold and %d warm: %v", seed, cold, newton.Iterations, err)
		}
		newton.Release()
	}
}
