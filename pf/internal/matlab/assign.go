package matlab

import (
	"math"
	"slices"
)

func (m *machine) assignAll(s *statement) {
	var values []Value
	if len(s.targets) == 1 {
		values = []Value{m.eval(s.value)}
	} else if function, args, rest, ok := m.asCall(s.value); ok && len(rest) == 0 {
		values = m.call(function, args, len(s.targets))
	} else {
		m.fail("several variables can be assigned only from a function")
	}
	l, isLiteral := s.value.(*literal)
	deletes := isLiteral && !l.cell && len(l.numbers) == 0
	for i, t := range s.targets {
		if t.variable != "" {
			m.variables[t.variable] = m.store(m.variables[t.variable], t.steps, m.share(values[i]), deletes)
		}
	}
}

// share prepares a value to have a second holder. Structs are copied at once,
// and matrices when one of the holders first changes them.
func (m *machine) share(v Value) Value { return m.shareNested(v, 0) }

func (m *machine) shareNested(v Value, depth int) Value {
	switch v := v.(type) {
	case *Matrix:
		if v.private {
			v.private = false
		}
	case *Struct:
		m.requireShallow(depth)
		m.spend(8 * stepWork * (1 + len(v.names)))
		c := &Struct{}
		for _, field := range v.names {
			c.Set(field, m.shareNested(v.values[field], depth+1))
		}
		return c
	}
	return v
}

func (m *machine) requireShallow(depth int) {
	if depth > MaxNesting {
		m.stop("the nesting is deeper than the limit of %d levels", MaxNesting)
	}
}

// store returns old, which may be nil, with v put at the end of the steps.
func (m *machine) store(old Value, steps []step, v Value, deletes bool) Value {
	if len(steps) == 0 {
		return v
	}
	m.requireShallow(len(steps))
	known(old)
	switch s := steps[0]; {
	case s.kind == fieldStep || s.kind == dynamicFieldStep:
		parent := m.parentStruct(old)
		field := m.fieldName(s)
		parent.Set(field, m.store(parent.Get(field), steps[1:], v, deletes))
		return parent
	case s.kind == braceStep && len(steps) == 1:
		if _, isStruct := v.(*Struct); !isStruct {
			c, k := m.cellItem(old, s.args)
			m.spend(2 * len(c.Items))
			c = &Cell{c.Rows, c.Cols, slices.Clone(c.Items)}
			c.Items[k] = v
			return c
		}
	case s.kind == parenStep && len(steps) == 1:
		m.requireSubscripts(s.args)
		if old == nil {
			old = &Matrix{logical: m.matrix(v).logical}
		}
		switch {
		case deletes:
			return m.remove(m.matrix(old), s.args)
		case len(s.args) == 1:
			return m.storeElements(m.matrix(old), s.args[0], m.matrix(v))
		}
		return m.storeBlock(m.matrix(old), s.args, m.matrix(v))
	}
	m.fail("cannot evaluate this form of assignment")
	return nil
}

func (m *machine) parentStruct(old Value) *Struct {
	if s, ok := old.(*Struct); ok {
		m.spend(stepWork)
		return s
	}
	if a, ok := old.(*Matrix); old != nil && (!ok || len(a.Data) > 0) {
		m.fail("%s has no fields", old.describe())
	}
	m.spend(8 * stepWork)
	return &Struct{}
}

// spoil makes unknown the smallest part of a variable that holds the target.
// A part that is unknown already keeps its first cause.
func (m *machine) spoil(t target, cause *Error) {
	if t.variable != "" {
		m.variables[t.variable] = m.spoiled(m.variables[t.variable], t.steps, cause)
	}
}

func (m *machine) spoiled(old Value, steps []step, cause *Error) Value {
	if first, ok := old.(*Error); ok {
		return first
	}
	parent, isStruct := old.(*Struct)
	if len(steps) == 0 || steps[0].kind != fieldStep || old != nil && !isStruct {
		return cause
	}
	m.requireShallow(len(steps))
	if old == nil {
		parent = m.parentStruct(nil)
	}
	parent.Set(steps[0].field, m.spoiled(parent.Get(steps[0].field), steps[1:], cause))
	return parent
}

// writable returns a, or a copy if it is shared or smaller than the given size.
func (m *machine) writable(a *Matrix, rows, cols int) *Matrix {
	if a.private && rows <= a.Rows && cols <= a.Cols {
		return a
	}
	c := m.newMatrix(max(rows, a.Rows), max(cols, a.Cols))
	c.private, c.logical, c.lines = true, a.logical, make([]int32, c.Rows)
	for i := range c.Rows {
		c.lines[i] = int32(m.line)
		if i < a.Rows {
			copy(c.Row(i), a.Row(i))
			c.lines[i] = int32(a.Line(i))
		}
	}
	return c
}

// put moves the blame for a row to the statement that makes it NaN or infinite.
func (m *machine) put(a *Matrix, position int, x float64) {
	if a.logical && x != 0 && x != 1 {
		m.fail("cannot put %g in a mask of true and false", x)
	}
	if old := a.Data[position]; (math.IsNaN(x) || math.IsInf(x, 0)) && old-old == 0 {
		a.lines[position/a.Cols] = int32(m.line)
	}
	a.Data[position] = x
}

func (m *machine) storeBlock(a *Matrix, args []expr, v *Matrix) *Matrix {
	rows, cols := m.subscript(args[0], a.Rows), m.subscript(args[1], a.Cols)
	if a.Rows == 0 && a.Cols == 0 {
		if rows.list == nil {
			rows = everything(v.Rows)
		}
		if cols.list == nil {
			cols = everything(v.Cols)
		}
	}
	m.spendProduct(max(rows.count, 1), cols.count)
	count := rows.count * cols.count
	sameShape := v.Rows == rows.count && v.Cols == cols.count
	sameLength := len(v.Data) == count && (count == 0 || v.isVector() && min(rows.count, cols.count) == 1)
	if !v.isScalar() && !sameShape && !sameLength {
		m.fail("cannot assign %s to %d-by-%d elements", v.describe(), rows.count, cols.count)
	}
	if count == 0 {
		return a
	}
	a = m.writable(a, rows.reach, cols.reach)
	for i := range rows.count {
		for j := range cols.count {
			m.put(a, rows.at(i)*a.Cols+cols.at(j), v.Data[min(i*cols.count+j, len(v.Data)-1)])
		}
	}
	return a
}

func (m *machine) storeElements(a *Matrix, arg expr, v *Matrix) *Matrix {
	s := m.subscript(arg, len(a.Data))
	if !v.isScalar() && len(v.Data) != s.count {
		m.fail("cannot assign %s to %d elements", v.describe(), s.count)
	}
	m.spend(s.count)
	switch {
	case s.reach <= len(a.Data):
		a = m.writable(a, 0, 0)
	case a.Rows <= 1:
		a = m.writable(a, 1, s.reach)
	case a.Cols == 1:
		a = m.writable(a, s.reach, 1)
	default:
		m.fail("subscript %d is out of range: the last is %d", s.reach, len(a.Data))
	}
	for k := range s.count {
		m.put(a, offset(s.at(k), a.Rows, a.Cols), v.at(min(k, len(v.Data)-1)))
	}
	return a
}

// remove evaluates a(args) = [].
func (m *machine) remove(a *Matrix, args []expr) *Matrix {
	rows, cols := everything(a.Rows), everything(a.Cols)
	switch {
	case len(args) == 2 && args[1] == allIndex{}, len(args) == 1 && a.Cols == 1 && a.Rows != 1:
		rows = m.complement(m.subscriptWithin(args[0], a.Rows), a.Rows)
	case len(args) == 2 && args[0] == allIndex{}, len(args) == 1 && a.Rows == 1:
		cols = m.complement(m.subscriptWithin(args[len(args)-1], a.Cols), a.Cols)
	default:
		m.fail("only whole rows or columns can be deleted")
	}
	return m.submatrix(a, rows, cols)
}

func (m *machine) complement(s subscript, extent int) subscript {
	m.spend(extent)
	removed := make([]bool, extent)
	for k := range s.count {
		removed[s.at(k)] = true
	}
	kept := make([]int, 0, extent)
	for i, gone := range removed {
		if !gone {
			kept = append(kept, i)
		}
	}
	return subscript{count: len(kept), list: kept}
}
