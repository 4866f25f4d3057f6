package pf

import (
	"cmp"
	"runtime"
	"slices"

	"example.com/gridflow/mpgn"
)

// Start chooses the voltages that a solve begins from. If they lead nowhere,
// or to a root that is no operating point, the solver tries another start.
type Start string

const (
	StartAuto Start = "auto" // the stored voltages where they are usable, else flat
	StartCase Start = "case" // the stored voltages
	StartFlat Start = "flat" // 1 p.u. or the set point, at the reference angle
	StartDC   Start = "dc"   // flat magnitudes with the angles of a DC power flow
)

// Slack says who supplies the active power that the schedule leaves open.
type Slack string

const (
	SlackSingle      Slack = "single"      // the reference bus of each island
	SlackDistributed Slack = "distributed" // the island's units, by weight
)

// Options control a solve. The zero value is ready to use.
type Options struct {
	Start Start // default StartAuto

	// Tolerance is the largest P or Q mismatch of a solution, in p.u. Default 1e-8.
	Tolerance float64
	// MaxIterations limits the iterations from each start. Default 200.
	MaxIterations int
	// VMin and VMax bound the magnitudes that the solver may try, by default
	// 0.3 and 1.7 p.u. They are not planning limits: see Bus.VMin.
	VMin, VMax float64
	// Scale multiplies every load and every PG. Zero means 1, unlike in Solver.SetScale.
	Scale float64

	// QLimits holds generators and converters within their reactive limits.
	QLimits bool

	Slack Slack // default SlackSingle
	// SlackWeights has one weight for each generator under SlackDistributed.
	// By default a unit's weight is its PMax.
	SlackWeights []float64
	// PLimits holds the units that share a distributed slack within PMin and
	// PMax. What they cannot cover is reported as Summary.UndistributedMW.
	PLimits bool

	IgnoreDCLines bool

	// NewtonOnly gives up, with the status IterationLimit, as soon as Newton's
	// method fails from the first start. It is a cheap probe for continuation.
	NewtonOnly bool

	// Workers limits the goroutines of one solve; by default, all cores.
	// It never changes a result.
	Workers int

	// OnIteration, if set, is called after every iteration, on the calling goroutine.
	OnIteration func(mpgn.Iteration)
}

// complete checks the options and fills in the defaults.
func (o Options) complete(net *Network) (Options, error) {
	for _, q := range []quantity{{"the tolerance", o.Tolerance}, {"VMin", o.VMin}, {"VMax", o.VMax}, {"the scale", o.Scale},
		{"the iteration limit", float64(o.MaxIterations)}, {"the worker count", float64(o.Workers)}} {
		if !finite(q.value) || q.value < 0 {
			return o, invalidf("%s is %g; it must be positive and finite", q.name, q.value)
		}
	}
	o.Start, o.Slack = cmp.Or(o.Start, StartAuto), cmp.Or(o.Slack, SlackSingle)
	o.Tolerance, o.MaxIterations = cmp.Or(o.Tolerance, 1e-8), cmp.Or(o.MaxIterations, 200)
	o.VMin, o.VMax, o.Scale = cmp.Or(o.VMin, 0.3), cmp.Or(o.VMax, 1.7), cmp.Or(o.Scale, 1)
	o.Workers = o.workers()
	o.SlackWeights = slices.Clone(o.SlackWeights)
	switch {
	case !slices.Contains([]Start{StartAuto, StartCase, StartFlat, StartDC}, o.Start):
		return o, invalidf("unknown start %q", o.Start)
	case o.Slack != SlackSingle && o.Slack != SlackDistributed:
		return o, invalidf("unknown slack %q", o.Slack)
	case o.VMin >= o.VMax:
		return o, invalidf("VMin is %g; it must be below VMax, which is %g", o.VMin, o.VMax)
	case o.Slack == SlackSingle && (o.PLimits || o.SlackWeights != nil):
		return o, invalidf("active-power limits and slack weights need a distributed slack")
	case o.SlackWeights != nil && len(o.SlackWeights) != len(net.Generators):
		return o, invalidf("%d slack weights for %d generators", len(o.SlackWeights), len(net.Generators))
	}
	for i, weight := range o.SlackWeights {
		if !finite(weight) || weight < 0 {
			return o, elementErrorf(GeneratorElement, i, "the slack weight is %g; it must be finite and not negative", weight)
		}
	}
	return o, nil
}

func (o *Options) workers() int {
	return min(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), runtime.GOMAXPROCS(0))
}
