package matlab

import (
	"math"
	"slices"
)

// eval never returns an *Error: it panics with it.
func (m *machine) eval(node expr) Value {
	m.spend(stepWork)
	switch e := node.(type) {
	case *Matrix:
		return &Matrix{Rows: 1, Cols: 1, Data: e.Data, line: m.line}
	case Text:
		return node.(Value) // e would be boxed anew
	case name:
		if v := m.variables[string(e)]; v != nil {
			return known(v)
		}
		return m.call(string(e), nil, 1)[0]
	case endIndex:
		if len(m.extents) == 0 {
			m.fail(`"end" is outside a subscript`)
		}
		return m.scalar(float64(m.extents[len(m.extents)-1]))
	case *unary:
		return m.unary(e.op, m.matrix(m.eval(e.operand)))
	case *chain:
		return m.chain(e)
	case *access:
		return m.access(e)
	case *literal:
		return m.literal(e)
	case *opaque:
		m.fail("cannot evaluate %s", e.what)
	}
	m.fail(`":" is outside a subscript`)
	return nil
}

func known(v Value) Value {
	if err, ok := v.(*Error); ok {
		panic(err)
	}
	return v
}

// asCall splits off the function call that an expression starts with, if it does.
func (m *machine) asCall(e expr) (function string, args []expr, rest []step, ok bool) {
	if a, isAccess := e.(*access); isAccess {
		e, rest = a.base, a.steps
	}
	n, isName := e.(name)
	if !isName || m.variables[string(n)] != nil {
		return "", nil, rest, false
	}
	if len(rest) > 0 && rest[0].kind == parenStep {
		args, rest = rest[0].args, rest[1:]
	}
	return string(n), args, rest, true
}

// call returns at least the wanted number of results.
func (m *machine) call(function string, args []expr, wanted int) []Value {
	own, provided := builtins[function], m.library.Functions[function]
	if own == nil && provided == nil {
		m.fail("cannot evaluate %q: it is not a variable or a supported function", function)
	}
	values := make([]Value, len(args))
	for i, arg := range args {
		values[i] = m.eval(arg)
	}
	var results []Value
	if own != nil {
		results = own(m, values, wanted)
	} else {
		results = provided(values)
		m.spend(stepWork * len(results))
	}
	if len(results) < wanted {
		m.fail("cannot evaluate this form of %s", function)
	}
	return results
}

func (m *machine) access(a *access) Value {
	var v Value
	function, args, steps, isCall := m.asCall(a)
	if isCall {
		v = m.call(function, args, 1)[0]
	} else {
		v = m.eval(a.base)
	}
	for _, s := range steps {
		m.spend(stepWork)
		switch s.kind {
		case fieldStep, dynamicFieldStep:
			field := m.fieldName(s)
			parent, ok := v.(*Struct)
			if !ok || parent.Get(field) == nil {
				m.fail("there is no field %.63q", field)
			}
			v = known(parent.Get(field))
		case transposeStep:
			v = m.transpose(v)
		case braceStep:
			c, k := m.cellItem(v, s.args)
			v = c.Items[k]
		case parenStep:
			v = m.index(m.matrix(v), s.args)
		}
	}
	return v
}

func (m *machine) fieldName(s step) string {
	if s.kind == fieldStep {
		return s.field
	}
	if len(s.args) == 1 {
		if field, ok := m.eval(s.args[0]).(Text); ok && len(field) <= maxNameLength {
			return string(field)
		}
	}
	m.fail("a field name must be text")
	return ""
}

func (m *machine) newMatrix(rows, cols int) *Matrix {
	m.spendProduct(max(rows, 1), max(cols, 1))
	m.spend(stepWork)
	return &Matrix{Rows: rows, Cols: cols, Data: make([]float64, rows*cols), line: m.line}
}

func (m *machine) scalar(x float64) *Matrix {
	s := m.newMatrix(1, 1)
	s.Data[0] = x
	return s
}

func (m *machine) boolean(b bool) *Matrix {
	s := m.scalar(indicator(b))
	s.logical = true
	return s
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func (m *machine) matrix(v Value) *Matrix {
	a, ok := v.(*Matrix)
	if !ok {
		m.fail("cannot use %s as a number", v.describe())
	}
	return a
}

func (m *machine) number(v Value) float64 {
	a := m.matrix(v)
	if !a.isScalar() {
		m.fail("cannot use %s as one number", a.describe())
	}
	return a.Data[0]
}

func (m *machine) isTrue(v Value) bool {
	a := m.truthValues(v)
	return len(a.Data) > 0 && !slices.Contains(a.Data, 0)
}

func (m *machine) truthValues(v Value) *Matrix {
	a := m.matrix(v)
	m.spend(len(a.Data))
	if slices.ContainsFunc(a.Data, math.IsNaN) {
		m.fail("NaN is neither true nor false")
	}
	return a
}

func (m *machine) transpose(v Value) Value {
	if c, ok := v.(*Cell); ok {
		m.spend(2 * len(c.Items))
		return &Cell{c.Cols, c.Rows, Transposed(c.Items, c.Rows, c.Cols)}
	}
	a := m.matrix(v)
	m.spend(len(a.Data))
	return &Matrix{Rows: a.Cols, Cols: a.Rows, Data: Transposed(a.Data, a.Rows, a.Cols), line: m.line, logical: a.logical}
}

// Transposed lists column by column the items of a table given row by row.
func Transposed[T any](items []T, rows, cols int) []T {
	result := make([]T, len(items))
	for k := range result {
		result[k] = items[offset(k, rows, cols)]
	}
	return result
}
