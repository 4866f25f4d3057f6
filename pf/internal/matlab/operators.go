package matlab

import "math"

type elementwise struct {
	apply   func(x, y float64) float64
	logical bool
}

func comparison(holds func(x, y float64) bool) elementwise {
	return elementwise{func(x, y float64) float64 { return indicator(holds(x, y)) }, true}
}

var elementwiseOperators = map[string]elementwise{
	"+":   {apply: func(x, y float64) float64 { return x + y }},
	"-":   {apply: func(x, y float64) float64 { return x - y }},
	".*":  {apply: func(x, y float64) float64 { return x * y }},
	"./":  {apply: func(x, y float64) float64 { return x / y }},
	".\\": {apply: func(x, y float64) float64 { return y / x }},
	".^":  {apply: math.Pow},
	"==":  comparison(func(x, y float64) bool { return x == y }),
	"~=":  comparison(func(x, y float64) bool { return x != y }),
	"!=":  comparison(func(x, y float64) bool { return x != y }),
	"<":   comparison(func(x, y float64) bool { return x < y }),
	"<=":  comparison(func(x, y float64) bool { return x <= y }),
	">":   comparison(func(x, y float64) bool { return x > y }),
	">=":  comparison(func(x, y float64) bool { return x >= y }),
	"&":   comparison(func(x, y float64) bool { return x != 0 && y != 0 }),
	"|":   comparison(func(x, y float64) bool { return x != 0 || y != 0 }),
}

func (m *machine) unary(op string, a *Matrix) *Matrix {
	switch op {
	case "-":
		return m.mapped(a, func(x float64) float64 { return -x })
	case "+":
		return m.mapped(a, func(x float64) float64 { return x })
	}
	return m.broadcast(m.truthValues(a), Scalar(0), elementwiseOperators["=="])
}

func (m *machine) mapped(a *Matrix, f func(float64) float64) *Matrix {
	result := m.newMatrix(a.Rows, a.Cols)
	for i, x := range a.Data {
		result.Data[i] = f(x)
	}
	return result
}

func (m *machine) chain(c *chain) Value {
	switch op := c.ops[0]; op {
	case ":":
		return m.sequence(c.operands)
	case "&&", "||":
		decisive := op == "||"
		for _, operand := range c.operands {
			if m.isTrue(m.eval(operand)) == decisive {
				return m.boolean(decisive)
			}
		}
		return m.boolean(!decisive)
	}
	result := m.matrix(m.eval(c.operands[0]))
	for i, op := range c.ops {
		result = m.binary(op, result, m.matrix(m.eval(c.operands[i+1])))
	}
	return result
}

func (m *machine) binary(op string, a, b *Matrix) *Matrix {
	switch {
	case op == "*" && !a.isScalar() && !b.isScalar():
		return m.product(a, b)
	case op == "*", op == "/" && b.isScalar(), op == "\\" && a.isScalar(), op == "^" && a.isScalar() && b.isScalar():
		op = "." + op
	case op == "&", op == "|":
		a, b = m.truthValues(a), m.truthValues(b)
	}
	operator, ok := elementwiseOperators[op]
	if !ok {
		m.fail("cannot evaluate %s %s %s", a.describe(), op, b.describe())
	}
	if op == ".^" {
		m.spendProduct(stepWork, max(len(a.Data), len(b.Data)))
		operator.apply = func(x, y float64) float64 { return m.real(math.Pow(x, y), x, y) }
	}
	return m.broadcast(a, b, operator)
}

// real refuses a NaN where MATLAB would have gone on with a complex number.
func (m *machine) real(result, x, y float64) float64 {
	if math.IsNaN(result) && !math.IsNaN(x) && !math.IsNaN(y) {
		m.fail("the result is not a real number")
	}
	return result
}

func (m *machine) broadcast(a, b *Matrix, operator elementwise) *Matrix {
	common := func(x, y int) int {
		if x == 1 {
			return y
		}
		if y != 1 && y != x {
			m.fail("cannot combine %s with %s", a.describe(), b.describe())
		}
		return x
	}
	result := m.newMatrix(common(a.Rows, b.Rows), common(a.Cols, b.Cols))
	result.logical = operator.logical
	for i := range result.Rows {
		x, y, row := a.Row(min(i, a.Rows-1)), b.Row(min(i, b.Rows-1)), result.Row(i)
		for j := range row {
			row[j] = operator.apply(x[min(j, len(x)-1)], y[min(j, len(y)-1)])
		}
	}
	return result
}

func (m *machine) product(a, b *Matrix) *Matrix {
	if a.Cols != b.Rows {
		m.fail("cannot multiply %s by %s", a.describe(), b.describe())
	}
	result := m.newMatrix(a.Rows, b.Cols)
	m.spendProduct(len(a.Data), max(b.Cols, 1))
	for i := range a.Rows {
		row := result.Row(i)
		for k, x := range a.Row(i) {
			for j, y := range b.Row(k) {
				row[j] += x * y
			}
		}
	}
	return result
}

func (m *machine) sequence(operands []expr) *Matrix {
	if len(operands) > 3 {
		m.fail("a range has more than three parts")
	}
	first, stride, last := m.number(m.eval(operands[0])), 1.0, m.number(m.eval(operands[len(operands)-1]))
	if len(operands) == 3 {
		stride = m.number(m.eval(operands[1]))
	}
	if math.IsNaN(first + stride + last) {
		m.fail("a range has NaN in it")
	}
	// The slack keeps the last element of a range such as 1.1:0.1:1.4.
	slack := 0x1p-51 * min(max(math.Abs(first), math.Abs(last)), math.MaxFloat64)
	strides := (last - first + math.Copysign(slack, stride)) / stride
	if stride == 0 || !(strides >= 0) {
		return m.newMatrix(1, 0)
	}
	result := m.newMatrix(1, int(min(strides, math.MaxInt32-1))+1)
	for k := range result.Data {
		result.Data[k] = first + float64(k)*stride
	}
	if end := &result.Data[len(result.Data)-1]; math.Abs(*end-last) <= slack {
		*end = last
	}
	return result
}
