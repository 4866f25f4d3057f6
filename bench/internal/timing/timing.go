// Package timing samples the cold and warm times of solvers.
package timing

import (
	"context"
	"runtime"
	"slices"
	"time"

	"example.com/gridflow/pf"
)

// Solver is a power flow of one case from one start.
type Solver interface {
	Cold(context.Context) error // builds the structure and solves
	Warm(context.Context) error // solves again on the structure of the last Cold
	Release()                   // drops the structure
}

// Turn is the least that a solver runs, cold and again warm, before another has its go.
type Turn struct {
	Repeats  int
	Duration time.Duration
}

// Samples are the times of single solves.
type Samples struct {
	Cold, Warm []time.Duration
}

// Take adds one turn's samples. The solver is left with its last answer.
//
// Each cold solve reuses the memory of the last, which is freed off the clock,
// as it is for a solver in C. A collection during a solve is timed.
func (s *Samples) Take(ctx context.Context, solver Solver, turn Turn) error {
	// Never touched, this only raises the heap's goal. Below that, Go would hand
	// the freed pages back to the system, and the next solve would fault them in.
	ballast := make([]byte, 32<<20)
	defer runtime.KeepAlive(ballast)
	cold, err := turn.repeat(ctx, func() (time.Duration, error) {
		solver.Release()
		runtime.GC()
		return clock(ctx, solver.Cold)
	})
	if err != nil {
		return err
	}
	turn.Repeats = len(cold)
	warm, err := turn.repeat(ctx, func() (time.Duration, error) { return clock(ctx, solver.Warm) })
	s.Cold, s.Warm = append(s.Cold, cold...), append(s.Warm, warm...)
	return err
}

func (t Turn) repeat(ctx context.Context, sample func() (time.Duration, error)) (samples []time.Duration, err error) {
	for began := time.Now(); len(samples) < t.Repeats || time.Since(began) < t.Duration; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		d, err := sample()
		if err != nil {
			return nil, err
		}
		samples = append(samples, d)
	}
	return samples, nil
}

func clock(ctx context.Context, solve func(context.Context) error) (time.Duration, error) {
	began := time.Now()
	err := solve(ctx)
	return time.Since(began), err
}

// Median returns the middle of one or more samples.
func Median(samples []time.Duration) time.Duration {
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// Gridflow is pf.Solver as a Solver.
type Gridflow struct {
	Network *pf.Network
	Options pf.Options

	Convergence pf.Convergence // of the last cold solve
	solver      *pf.Solver
}

func (g *Gridflow) Cold(ctx context.Context) (err error) {
	if g.solver, err = pf.NewSolver(ctx, g.Network, g.Options); err != nil {
		return err
	}
	g.Convergence, err = g.solver.Converge(ctx)
	return err
}

func (g *Gridflow) Warm(ctx context.Context) error {
	_, err := g.solver.Converge(ctx)
	return err
}

func (g *Gridflow) Release() { g.solver = nil }

// Result returns the last answer.
func (g *Gridflow) Result() *pf.Result { return g.solver.Result() }
