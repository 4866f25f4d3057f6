package matlab

import (
	"math"
	"unicode/utf8"
)

// builtin returns nil for a form that it does not support.
type builtin func(m *machine, args []Value, wanted int) []Value

const degree = math.Pi / 180

var builtins = map[string]builtin{
	"pi": filled(math.Pi, false), "Inf": filled(math.Inf(1), false), "inf": filled(math.Inf(1), false),
	"NaN": filled(math.NaN(), false), "nan": filled(math.NaN(), false),
	"zeros": filled(0, false), "ones": filled(1, false), "false": filled(0, true), "true": filled(1, true),

	"sqrt": each(math.Sqrt), "exp": each(math.Exp), "log": each(math.Log), "log10": each(math.Log10),
	"sin": each(math.Sin), "cos": each(math.Cos), "tan": each(math.Tan),
	"asin": each(math.Asin), "acos": each(math.Acos), "atan": each(math.Atan),
	"abs": each(math.Abs), "round": each(math.Round), "floor": each(math.Floor), "ceil": each(math.Ceil), "fix": each(math.Trunc),
	"sind":    each(func(x float64) float64 { return math.Sin(x * degree) }),
	"cosd":    each(func(x float64) float64 { return math.Cos(x * degree) }),
	"tand":    each(func(x float64) float64 { return math.Tan(x * degree) }),
	"deg2rad": each(func(x float64) float64 { return x * degree }),
	"rad2deg": each(func(x float64) float64 { return x / degree }),
	"double":  each(func(x float64) float64 { return x }),
	"sign":    each(sign),

	"isnan":    test(math.IsNaN),
	"isinf":    test(func(x float64) bool { return math.IsInf(x, 0) }),
	"isfinite": test(func(x float64) bool { return x-x == 0 }),
	"logical":  test(func(x float64) bool { return x != 0 }),

	"atan2": pairwise(math.Atan2), "hypot": pairwise(math.Hypot), "rem": pairwise(math.Mod), "mod": pairwise(modulo),

	"sum": reduction(0, elementwiseOperators["+"]),
	"any": reduction(0, elementwiseOperators["|"]),
	"all": reduction(1, elementwiseOperators["&"]),
	"min": extreme(math.Min), "max": extreme(math.Max),

	"numel": measure(func(rows, cols int) int { return rows * cols }),
	"length": measure(func(rows, cols int) int {
		return max(rows, cols) * min(rows, cols, 1)
	}),
	"size": size, "isempty": isEmpty, "find": find, "ismember": isMember, "repmat": repeat,
	"isfield": isField, "struct": newStruct, "strcmp": sameText, "eps": epsilon,
}

func sign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

func modulo(x, y float64) float64 {
	if y == 0 {
		return x
	}
	return x - math.Floor(x/y)*y
}

func epsilon(m *machine, args []Value, _ int) []Value {
	if len(args) != 0 {
		return nil
	}
	return []Value{m.scalar(0x1p-52)}
}

// dimensions reads a size given as (), (n), (rows, cols) or ([rows cols]).
func (m *machine) dimensions(args []Value) (rows, cols int) {
	sizes := []float64{1}
	if len(args) == 1 {
		sizes = m.matrix(args[0]).Data
	} else if len(args) == 2 {
		sizes = []float64{m.number(args[0]), m.number(args[1])}
	}
	if len(args) > 2 || len(sizes) == 0 || len(sizes) > 2 {
		m.fail("a matrix must have two dimensions")
	}
	count := func(x float64) int {
		if x != math.Trunc(x) {
			m.fail("%g is not a valid size", x)
		}
		return int(max(0, min(x, math.MaxInt32)))
	}
	return count(sizes[0]), count(sizes[len(sizes)-1])
}

func filled(x float64, logical bool) builtin {
	return func(m *machine, args []Value, _ int) []Value {
		result := m.newMatrix(m.dimensions(args))
		result.logical = logical
		for i := range result.Data {
			result.Data[i] = x
		}
		return []Value{result}
	}
}

func each(f func(float64) float64) builtin {
	return func(m *machine, args []Value, _ int) []Value {
		if len(args) != 1 {
			return nil
		}
		return []Value{m.mapped(m.matrix(args[0]), func(x float64) float64 { return m.real(f(x), x, 0) })}
	}
}

func test(holds func(float64) bool) builtin {
	return func(m *machine, args []Value, _ int) []Value {
		if len(args) != 1 {
			return nil
		}
		result := m.mapped(m.matrix(args[0]), func(x float64) float64 { return indicator(holds(x)) })
		result.logical = true
		return []Value{result}
	}
}

func pairwise(f func(x, y float64) float64) builtin {
	return func(m *machine, args []Value, _ int) []Value {
		if len(args) != 2 {
			return nil
		}
		return []Value{m.broadcast(m.matrix(args[0]), m.matrix(args[1]), elementwise{apply: f})}
	}
}

// reduction folds a vector, or each column of a matrix, or along a given dimension.
func reduction(initial float64, operator elementwise) builtin {
	return func(m *machine, args []Value, _ int) []Value {
		if len(args) != 1 && len(args) != 2 {
			return nil
		}
		a := m.matrix(args[0])
		alongRows := a.Rows == 1
		if len(args) == 2 {
			dimension := m.number(args[1])
			if alongRows = dimension == 2; !alongRows && dimension != 1 {
				return nil
			}
		} else if a.Rows == 0 && a.Cols == 0 {
			a = &Matrix{Cols: 1}
		}
		rows, cols := 1, a.Cols
		if alongRows {
			rows, cols = a.Rows, 1
		}
		result := m.mapped(m.newMatrix(rows, cols), func(float64) float64 { return initial })
		result.logical = operator.logical
		m.spend(len(a.Data))
		for position, x := range a.Data {
			k := position % a.Cols
			if alongRows {
				k = position / a.Cols
			}
			result.Data[k] = operator.apply(result.Data[k], x)
		}
		return []Value{result}
	}
}

func extreme(pick func(x, y float64) float64) builtin {
	ignoringNaN := func(x, y float64) float64 {
		switch {
		case math.IsNaN(x):
			return y
		case math.IsNaN(y):
			return x
		}
		return pick(x, y)
	}
	ofTwo, ofOne := pairwise(ignoringNaN), reduction(math.NaN(), elementwise{apply: ignoringNaN})
	return func(m *machine, args []Value, wanted int) []Value {
		if len(args) == 1 && len(m.matrix(args[0]).Data) > 0 {
			return ofOne(m, args, wanted)
		}
		return ofTwo(m, args, wanted)
	}
}

func (m *machine) shape(v Value) (rows, cols int) {
	switch v := v.(type) {
	case *Matrix:
		return v.Rows, v.Cols
	case *Cell:
		return v.Rows, v.Cols
	case Text:
		m.spend(len(v))
		return min(len(v), 1), utf8.RuneCountInString(string(v))
	}
	return 1, 1
}

func measure(f func(rows, cols int) int) builtin {
	return func(m *machine, args []Value, _ int) []Value {
		if len(args) != 1 {
			return nil
		}
		return []Value{m.scalar(float64(f(m.shape(args[0]))))}
	}
}

func isEmpty(m *machine, args []Value, _ int) []Value {
	if len(args) != 1 {
		return nil
	}
	rows, cols := m.shape(args[0])
	return []Value{m.boolean(rows == 0 || cols == 0)}
}

func size(m *machine, args []Value, wanted int) []Value {
	if len(args) != 1 && len(args) != 2 {
		return nil
	}
	rows, cols := m.shape(args[0])
	both := m.newMatrix(1, 2)
	both.Data[0], both.Data[1] = float64(rows), float64(cols)
	switch {
	case len(args) == 1 && wanted == 1:
		return []Value{both}
	case len(args) == 1:
		return []Value{m.scalar(both.Data[0]), m.scalar(both.Data[1])}
	}
	if dimension := m.number(args[1]); dimension == 1 || dimension == 2 {
		return []Value{m.scalar(both.Data[int(dimension)-1])}
	}
	return nil
}

func find(m *machine, args []Value, _ int) []Value {
	if len(args) != 1 && len(args) != 2 {
		return nil
	}
	a, most := m.matrix(args[0]), math.Inf(1)
	if len(args) == 2 {
		most = m.number(args[1])
	}
	m.spend(len(a.Data))
	var found []float64
	for k := range a.Data {
		if a.at(k) != 0 && float64(len(found)) < most {
			found = append(found, float64(k+1))
		}
	}
	result := &Matrix{Rows: len(found), Cols: 1, Data: found, line: m.line}
	if a.Rows == 1 {
		result.Rows, result.Cols = 1, len(found)
	}
	return []Value{result}
}

func isMember(m *machine, args []Value, _ int) []Value {
	if len(args) != 2 {
		return nil
	}
	a, set := m.matrix(args[0]), m.matrix(args[1])
	m.spendProduct(stepWork, len(set.Data))
	first := map[float64]float64{}
	for k := len(set.Data) - 1; k >= 0; k-- {
		if x := set.at(k); !math.IsNaN(x) {
			first[x] = float64(k + 1)
		}
	}
	positions := m.mapped(a, func(x float64) float64 { return first[x] })
	return []Value{m.binary(">", positions, Scalar(0)), positions}
}

func repeat(m *machine, args []Value, _ int) []Value {
	if len(args) < 2 {
		return nil
	}
	a := m.matrix(args[0])
	down, across := m.dimensions(args[1:])
	m.spendProduct(a.Rows, down)
	m.spendProduct(a.Cols, across)
	result := m.newMatrix(a.Rows*down, a.Cols*across)
	result.logical = a.logical
	for k := range result.Data {
		result.Data[k] = a.Row(k / result.Cols % a.Rows)[k%a.Cols]
	}
	return []Value{result}
}

func isField(m *machine, args []Value, _ int) []Value {
	if len(args) != 2 {
		return nil
	}
	s, isStruct := args[0].(*Struct)
	field, isText := args[1].(Text)
	if !isStruct || !isText {
		return nil
	}
	m.spend(len(field))
	// A field that a skipped block assigns may or may not exist.
	return []Value{m.boolean(known(s.Get(string(field))) != nil)}
}

func sameText(m *machine, args []Value, _ int) []Value {
	if len(args) != 2 {
		return nil
	}
	a, firstIsText := args[0].(Text)
	b, secondIsText := args[1].(Text)
	if !firstIsText || !secondIsText {
		return nil
	}
	m.spend(len(a))
	return []Value{m.boolean(a == b)}
}

func newStruct(m *machine, args []Value, _ int) []Value {
	s := &Struct{}
	for ; len(args) >= 2; args = args[2:] {
		field, isText := args[0].(Text)
		if _, makesArray := args[1].(*Cell); !isText || makesArray || len(field) > maxNameLength {
			return nil
		}
		s.Set(string(field), m.share(args[1]))
	}
	if len(args) != 0 {
		return nil
	}
	return []Value{s}
}
