package report

import (
	"fmt"
	"io"

	"example.com/gridflow/cmd/gridflow/internal/text"
	"example.com/gridflow/pf"
)

// Margin is the report of a search for the largest solvable scale.
type Margin struct {
	Case    string
	Network *pf.Network
	Scale   float64    // zero if no scale solves
	Nose    *pf.Result // at that scale; may be nil
	Buses   []int      // IDs, weakest first
	Curve   []CurvePoint
}

// CurvePoint is one point of the PV curves, which come in order of scale.
type CurvePoint struct {
	Scale float64
	VM    []float64 // one for each of Margin.Buses
}

// Write writes the page.
func (m Margin) Write(w io.Writer) error {
	p := newPage("Loading margin", m.Case, m.Network)
	m.addVerdict(p)
	p.add(m.curves())
	p.add(m.weakestBuses())
	if m.Nose != nil {
		addExtremes(p, m.Network, m.Nose)
		p.add(loadedBranches("Most loaded branches at the limit", m.Network, m.Nose))
		p.add(voltageProfile("Voltage profile at the limit", m.Network, m.Nose))
		p.addWarnings(m.Nose.Warnings)
	}
	return p.write(w)
}

func (m Margin) addVerdict(p *page) {
	const thinMargin = 1.05
	scale := text.Number(m.Scale, 4)
	switch {
	case !(m.Scale > 0):
		p.Tone, p.Verdict, p.Lead = bad, "No solution found at any scale", "Run gridflow solve to see where power is short."
		return
	case m.Scale < 1:
		p.Tone, p.Verdict = bad, "Solves only up to "+text.Percent(100*m.Scale)+" of the load"
	default:
		p.Tone, p.Verdict = good, "Load can grow by "+text.Percent(100*(m.Scale-1))
		if m.Scale < thinMargin {
			p.Tone = warning
		}
	}
	p.Lead = "The largest scale of all loads and generation that solves is " + scale +
		". Ratings and voltage limits may be passed well before that."
	p.figure("Largest scale", scale, "of every load and every PG", p.Tone)
	load := 0.0
	for i := range m.Network.Buses {
		if bus := &m.Network.Buses[i]; bus.Type != pf.Isolated {
			load += bus.PD + bus.PCurrent + bus.PImpedance
		}
	}
	p.figure("Load margin", text.Power(load*(m.Scale-1))+" MW", "on "+text.Power(load)+" MW", plain)
}

func (m Margin) curves() section {
	const mostCurves, mostPoints = 5, 100
	if len(m.Curve) == 0 || len(m.Buses) == 0 {
		return section{}
	}
	shown := m.Buses[:min(mostCurves, len(m.Buses))]
	var scales, voltages span
	for _, at := range m.Curve {
		scales.include(at.Scale)
		voltages.include(at.VM[:len(shown)]...)
	}
	c := newChart(fullWidth, 380, linearAxis("Scale of load and generation", scales, 12), linearAxis("Voltage, p.u.", voltages, 8))
	top := c.at(m.Scale, c.y.high)
	c.rectangle("band bad", "no solution found", top, c.at(c.x.high, c.y.low))
	c.line("limit bad", "", top, c.at(m.Scale, c.y.low))
	c.text("end strong", "Limit "+text.Number(m.Scale, 4), point{top.x, top.y - 8})
	for k, id := range shown {
		class, name := fmt.Sprintf("s%d", k+1), text.BusByID(m.Network, id)
		var curve []point
		for _, i := range spread(len(m.Curve), mostPoints) {
			at := m.Curve[i]
			curve = append(curve, c.at(at.Scale, at.VM[k]))
			c.circle(class, name+": "+text.PerUnit(at.VM[k])+" at scale "+text.Number(at.Scale, 4), curve[len(curve)-1], 2.5)
		}
		c.line("line "+class, name, curve...)
		c.key("line "+class, name)
	}
	return section{Title: "PV curves of the weakest buses", Wide: true, Drawings: []*drawing{c.drawing}}
}

func (m Margin) weakestBuses() section {
	if len(m.Curve) == 0 {
		return section{}
	}
	first, last := m.Curve[0], m.Curve[len(m.Curve)-1]
	var falls span
	for k := range m.Buses {
		falls.include(first.VM[k] - last.VM[k])
	}
	return section{Title: "Weakest buses", Note: "Voltages in p.u., weakest first.",
		Table: newTable("Bus|At "+text.Number(first.Scale, 2)+"|At the limit|Fall", len(m.Buses), func(k int) []cell {
			fall := first.VM[k] - last.VM[k]
			return append(cells(text.BusByID(m.Network, m.Buses[k]), text.Number(first.VM[k], 4), text.Number(last.VM[k], 4)),
				bar(text.Number(fall, 4), fall, falls.high, plain))
		})}
}
