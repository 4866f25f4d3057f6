package matlab

import "math"

// subscript selects positions, counted from 0, along one dimension.
type subscript struct {
	count  int
	list   []int   // nil for ":"
	reach  int     // the highest position + 1
	source *Matrix // nil for ":"
}

func everything(n int) subscript { return subscript{count: n, reach: n} }

func (s subscript) at(k int) int {
	if s.list == nil {
		return k
	}
	return s.list[k]
}

func (m *machine) subscript(e expr, extent int) subscript {
	if _, all := e.(allIndex); all {
		return everything(extent)
	}
	m.extents = append(m.extents, extent)
	a := m.matrix(m.eval(e))
	m.extents = m.extents[:len(m.extents)-1]
	m.spend(len(a.Data))
	s := subscript{list: make([]int, 0, len(a.Data)), source: a}
	for k := range a.Data {
		x := a.at(k)
		if a.logical {
			if x == 0 {
				continue
			}
			x = float64(k + 1)
		}
		if x < 1 || x > math.MaxInt32 || x != math.Trunc(x) {
			m.fail("%g is not a valid subscript", x)
		}
		s.list = append(s.list, int(x)-1)
		s.reach = max(s.reach, int(x))
	}
	s.count = len(s.list)
	return s
}

func (m *machine) subscriptWithin(e expr, extent int) subscript {
	s := m.subscript(e, extent)
	if s.reach > extent {
		m.fail("subscript %d is out of range: the last is %d", s.reach, extent)
	}
	return s
}

func (m *machine) requireSubscripts(args []expr) {
	if len(args) != 1 && len(args) != 2 {
		m.fail("cannot evaluate an index with %d subscripts", len(args))
	}
}

func (m *machine) index(a *Matrix, args []expr) *Matrix {
	m.requireSubscripts(args)
	if len(args) == 2 {
		return m.submatrix(a, m.subscriptWithin(args[0], a.Rows), m.subscriptWithin(args[1], a.Cols))
	}
	s := m.subscriptWithin(args[0], len(a.Data))
	rows, cols := s.count, 1
	switch index := s.source; {
	case index == nil:
	case a.isVector() && !a.isScalar() && (index.isVector() || index.logical):
		if a.Rows == 1 {
			rows, cols = 1, s.count
		}
	case !index.logical:
		rows, cols = index.Rows, index.Cols
	case index.Rows == 1:
		rows, cols = 1, s.count
	}
	result := m.newMatrix(rows, cols)
	result.logical = a.logical
	for k := range s.count {
		result.Data[offset(k, rows, cols)] = a.at(s.at(k))
	}
	return result
}

func (m *machine) submatrix(a *Matrix, rows, cols subscript) *Matrix {
	result := m.newMatrix(rows.count, cols.count)
	result.logical = a.logical
	if a.lines != nil && cols.list == nil {
		result.lines = make([]int32, rows.count)
	}
	for i := range rows.count {
		from, to := a.Row(rows.at(i)), result.Row(i)
		for j := range to {
			to[j] = from[cols.at(j)]
		}
		if result.lines != nil {
			result.lines[i] = int32(a.Line(rows.at(i)))
		}
	}
	return result
}

// cellItem locates the one item that curly brackets select.
func (m *machine) cellItem(v Value, args []expr) (*Cell, int) {
	m.requireSubscripts(args)
	c, ok := v.(*Cell)
	if !ok {
		m.fail("curly brackets need a cell array")
	}
	one := func(e expr, extent int) int {
		s := m.subscriptWithin(e, extent)
		if s.count != 1 {
			m.fail("cannot evaluate a list of %d cells", s.count)
		}
		return s.at(0)
	}
	if len(args) == 1 {
		return c, offset(one(args[0], len(c.Items)), c.Rows, c.Cols)
	}
	return c, one(args[0], c.Rows)*c.Cols + one(args[1], c.Cols)
}
