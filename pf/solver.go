package pf

import (
	"context"
	"math"

	"example.com/gridflow/internal/parallel"
	"example.com/gridflow/internal/phase"
	"example.com/gridflow/pf/internal/acflow"
)

// Solve finds the AC power flow of a network. A grid with no solution is not
// an error: see the Status of the result. Errors match ErrInvalid, or are that of ctx.
func Solve(ctx context.Context, net *Network, opts Options) (*Result, error) {
	s, err := prepare(ctx, net, opts)
	if err != nil {
		return nil, err
	}
	if _, err := s.Converge(ctx); err != nil {
		return nil, err
	}
	return s.result(ctx)
}

// Solver solves one network many times, and pays for its ordering and analysis
// once. It reads the network without copying it, so leave that unchanged and
// make changes through Apply. It is not safe for concurrent use, but any number
// of solvers may share a network.
type Solver struct {
	net      Network // shares the caller's tables until Apply copies one
	copied   map[Element]bool
	given    *Network // the caller's
	checksum uint64   // of given
	opts     Options
	wiring   *wiring

	grid     *grid
	stale    staleness
	analysis *analysis // of the network as it was given
	storage  map[*acflow.Topology]*equations

	previous  *Result
	outcome   Convergence
	converged bool
}

// staleness is how much of a grid must be worked out again.
type staleness uint8

const (
	fresh staleness = iota
	staleSchedule
	staleGrid
)

// NewSolver checks a network and prepares to solve it.
func NewSolver(ctx context.Context, net *Network, opts Options) (*Solver, error) {
	s, err := prepare(ctx, net, opts)
	if err == nil {
		s.given, s.checksum = net, net.checksum()
	}
	return s, err
}

func prepare(ctx context.Context, net *Network, opts Options) (*Solver, error) {
	defer phase.From(ctx).Begin("analyze").End()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	w, err := net.wireOn(opts.workers())
	if err != nil {
		return nil, err
	}
	if opts, err = opts.complete(net); err != nil {
		return nil, err
	}
	s := &Solver{net: *net, opts: opts, wiring: w, stale: staleGrid}
	if err := s.refresh(); err != nil {
		return nil, err
	}
	s.analysis = s.grid.analysis()
	return s, nil
}

// refresh brings the grid up to date with the network.
func (s *Solver) refresh() error {
	if s.stale == staleGrid {
		g, err := newGrid(&s.net, s.wiring, &s.opts)
		if err != nil {
			return err
		}
		s.grid = g
	}
	for i := range s.grid.islands {
		is := &s.grid.islands[i]
		if !is.energized() {
			continue
		}
		if s.stale != staleGrid {
			is.loadSchedule()
		} else if err := s.equip(is); err != nil {
			return err
		}
	}
	s.stale = fresh
	return nil
}

// equip gives an island its equations and controls, on the first analysis where that fits.
func (s *Solver) equip(is *island) (err error) {
	var topology *acflow.Topology
	if s.analysis != nil {
		topology = is.adopt(s.analysis)
	}
	lasting := topology != nil || s.analysis == nil
	if topology == nil {
		if topology, err = is.analyze(); err != nil {
			return err
		}
	}
	if is.equations = s.storage[topology]; is.equations == nil {
		if is.equations, err = newEquations(topology, s.opts.Workers); err != nil {
			return err
		}
	}
	if lasting {
		if s.storage == nil {
			s.storage = map[*acflow.Topology]*equations{}
		}
		s.storage[topology] = is.equations
	}
	return parallel.Each(workersFor(len(is.buses), s.opts.Workers), is.loadAdmittances, is.loadControls)
}

// loadControls reads all that loadAdmittances does not.
func (is *island) loadControls() error {
	is.loadSchedule()
	if is.groupRegulation(); is.grid.opts.QLimits {
		if err := is.checkQLimits(); err != nil {
			return err
		}
	}
	return is.groupSharers()
}

// Solve is Converge followed by Result. It also checks that the tables that Apply
// has not yet copied were not changed behind the solver's back.
func (s *Solver) Solve(ctx context.Context) (*Result, error) {
	if s.checksum != s.given.checksum() {
		return nil, invalidf("the network was changed after NewSolver; make changes through Solver.Apply")
	}
	if _, err := s.Converge(ctx); err != nil {
		return nil, err
	}
	return s.result(ctx)
}

// Converge finds the voltages and nothing more. Every call begins from the same
// start and keeps no numbers from an earlier one. Without limits to switch, and
// on one worker, it allocates nothing after the first call.
func (s *Solver) Converge(ctx context.Context) (Convergence, error) {
	s.converged = false
	if s.stale != fresh {
		span := phase.From(ctx).Begin("analyze")
		err := s.refresh()
		if span.End(); err != nil {
			return Convergence{}, err
		}
	}
	s.outcome = Convergence{}
	for i := range s.grid.islands {
		if is := &s.grid.islands[i]; is.energized() {
			if err := is.converge(ctx, s.previous); err != nil {
				return Convergence{}, err
			}
			s.outcome.add(is.outcome)
		}
	}
	if s.outcome.Status == "" {
		s.outcome.Status = NoSolutionFound
	}
	s.converged = true
	return s.outcome, nil
}

// add counts in the outcome of one more island.
func (c *Convergence) add(island Convergence) {
	if c.Status == "" || c.Status == Solved || island.Status == NoSolutionFound {
		c.Status = island.Status
	}
	c.Iterations += island.Iterations
	c.Factorizations += island.Factorizations
	c.ResidualNorm = math.Hypot(c.ResidualNorm, island.ResidualNorm)
	c.MaxMismatch = max(c.MaxMismatch, island.MaxMismatch)
}

// Result works out the flows and outputs at the voltages of the last Converge.
// It returns nil if there was none, or if the solver has been changed since.
func (s *Solver) Result() *Result {
	if !s.converged {
		return nil
	}
	r, _ := s.grid.result(s.outcome)
	return r
}

func (s *Solver) result(ctx context.Context) (*Result, error) {
	defer phase.From(ctx).Begin("results").End()
	r, err := s.grid.result(s.outcome)
	if err == nil && r.overflows() {
		return nil, invalidf("the flows overflow; look for an absurd load, shunt or rating")
	}
	return r, err
}

// StartFrom makes later solves begin at the voltages and reactive limits of a
// result for the same network, which is the fast way through a series of small
// changes. The result must be Solved, as a failure is no place to start from,
// and must be left unchanged. With nil, solves go back to Options.Start.
func (s *Solver) StartFrom(r *Result) error {
	switch {
	case r == nil:
	case len(r.Buses) != len(s.net.Buses) || len(r.Generators) != len(s.net.Generators) || len(r.Branches) != len(s.net.Branches):
		return invalidf("the result to start from belongs to another network")
	case r.Status != Solved:
		return invalidf("the result to start from has the status %q", r.Status)
	}
	s.previous = r
	for i := range s.grid.islands {
		s.grid.islands[i].start = nil
	}
	return nil
}
