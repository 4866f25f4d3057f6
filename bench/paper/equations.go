package paper

import (
	"math/cmplx"
	"slices"

	bowman "github.com/james-bowman/sparse"

	"example.com/gridflow/mpgn"
)

// equations are all 2N power injections S = V ∘ conj(Y V), less their targets.
// Unknowns come in pairs (θ, u), and residuals in pairs (p, q). No angle is
// fixed, so the Jacobian is always singular.
type equations struct {
	rows     [][]admittance // of Y, sorted, each with its diagonal entry
	target   []float64
	voltage  []complex128
	jacobian *bowman.CSR
}

type admittance struct {
	bus int
	y   complex128
}

func newEquations(g, b *bowman.CSR) *equations {
	n, _ := g.Dims()
	e := &equations{rows: make([][]admittance, n), target: make([]float64, 2*n), voltage: make([]complex128, n)}
	start, index := []int{0}, []int{}
	for i := range n {
		buses := []int{i}
		note := func(_, k int, _ float64) { buses = append(buses, k) }
		g.DoRowNonZero(i, note)
		b.DoRowNonZero(i, note)
		slices.Sort(buses)
		for _, k := range slices.Compact(buses) {
			e.rows[i] = append(e.rows[i], admittance{k, complex(g.At(i, k), b.At(i, k))})
		}
		for range 2 {
			for _, a := range e.rows[i] {
				index = append(index, 2*a.bus, 2*a.bus+1)
			}
			start = append(start, len(index))
		}
	}
	e.jacobian = bowman.NewCSR(2*n, 2*n, start, index, make([]float64, len(index)))
	return e
}

func (e *equations) problem(box mpgn.Box) mpgn.Problem {
	return mpgn.Problem{Residuals: len(e.target), Func: e.residual, Jacobian: mpgn.SparseJacobian(e.derivative), Set: box}
}

// aimAt sets the targets that make x a solution.
func (e *equations) aimAt(x []float64) {
	clear(e.target)
	e.residual(e.target, x)
}

func (e *equations) setVoltages(x []float64) {
	for i := range e.voltage {
		e.voltage[i] = cmplx.Rect(x[2*i+1], x[2*i])
	}
}

func (e *equations) power(i int) complex128 {
	var current complex128
	for _, a := range e.rows[i] {
		current += a.y * e.voltage[a.bus]
	}
	return e.voltage[i] * cmplx.Conj(current)
}

func (e *equations) residual(f, x []float64) {
	e.setVoltages(x)
	for i := range e.rows {
		s := e.power(i)
		f[2*i], f[2*i+1] = real(s)-e.target[2*i], imag(s)-e.target[2*i+1]
	}
}

// derivative uses the terms T = Vᵢ·conj(Yᵢₖ Vₖ) of Sᵢ: ∂Sᵢ/∂θₖ is −jT and
// ∂Sᵢ/∂uₖ is T/uₖ, and the diagonal gets jSᵢ and Sᵢ/uᵢ as well.
func (e *equations) derivative(x []float64) *bowman.CSR {
	e.setVoltages(x)
	raw := e.jacobian.RawMatrix()
	for i, row := range e.rows {
		p, q := raw.Data[raw.Indptr[2*i]:], raw.Data[raw.Indptr[2*i+1]:]
		for k, a := range row {
			byMagnitude := e.voltage[i] * cmplx.Conj(a.y*e.voltage[a.bus])
			byAngle := -1i * byMagnitude
			if a.bus == i {
				s := e.power(i)
				byAngle, byMagnitude = byAngle+1i*s, byMagnitude+s
			}
			u := x[2*a.bus+1]
			p[2*k], p[2*k+1] = real(byAngle), real(byMagnitude)/u
			q[2*k], q[2*k+1] = imag(byAngle), imag(byMagnitude)/u
		}
	}
	return e.jacobian
}
