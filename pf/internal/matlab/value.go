// Package matlab evaluates the part of the MATLAB language that data files use:
// assignments, matrices, indexing, arithmetic, conditions and loops. It has no
// access to anything outside the text that it is given.
//
// A statement that cannot be evaluated does not stop the run. Whatever it
// assigns becomes an *Error, as does all that is computed from that, so the
// caller learns of it only if it needs one of those values.
package matlab

import "fmt"

// Value is a *Matrix, Text, *Cell, *Struct or *Error.
type Value interface{ describe() string }

// Matrix is a two-dimensional array of real numbers.
type Matrix struct {
	Rows, Cols int
	Data       []float64 // row by row

	line    int     // of the statement that made it
	lines   []int32 // of each row, where known
	logical bool
	private bool // no other value shares Data or lines, so they may be overwritten
}

// Text is a row of characters.
type Text string

// Cell is a cell array.
type Cell struct {
	Rows, Cols int
	Items      []Value // row by row
}

// Struct is a single structure. The zero value has no fields.
type Struct struct {
	names  []string
	values map[string]Value
}

// Error is a fault in the text, and the value of whatever could not be evaluated.
type Error struct {
	Line  int // zero if there is no text
	Cause string

	fatal bool // stops the run even if nothing depends on the statement
}

func (e *Error) Error() string { return e.Cause }

func (m *Matrix) describe() string { return fmt.Sprintf("a %d-by-%d matrix", m.Rows, m.Cols) }
func (Text) describe() string      { return "text" }
func (*Cell) describe() string     { return "a cell array" }
func (*Struct) describe() string   { return "a struct" }
func (*Error) describe() string    { return "an unknown value" }

// Describe names the kind of a value, for messages.
func Describe(v Value) string { return v.describe() }

// Scalar returns a matrix of one number.
func Scalar(x float64) *Matrix { return &Matrix{Rows: 1, Cols: 1, Data: []float64{x}} }

// Row returns row i, counted from 0, without copying it.
func (m *Matrix) Row(i int) []float64 { return m.Data[i*m.Cols : (i+1)*m.Cols] }

// Line returns the line of the text that row i came from, or zero.
func (m *Matrix) Line(i int) int {
	if i < len(m.lines) {
		return int(m.lines[i])
	}
	return m.line
}

func (m *Matrix) isScalar() bool { return len(m.Data) == 1 }
func (m *Matrix) isVector() bool { return m.Rows == 1 || m.Cols == 1 }

// offset locates the k-th element in MATLAB's order, which is column by column.
func offset(k, rows, cols int) int { return k%rows*cols + k/rows }

func (m *Matrix) at(k int) float64 { return m.Data[offset(k, m.Rows, m.Cols)] }

// Names returns the fields in the order of their first assignment.
func (s *Struct) Names() []string { return s.names }

// Get returns a field, or nil.
func (s *Struct) Get(name string) Value { return s.values[name] }

// Set adds or replaces a field.
func (s *Struct) Set(name string, v Value) {
	if s.values == nil {
		s.values = map[string]Value{}
	}
	if _, ok := s.values[name]; !ok {
		s.names = append(s.names, name)
	}
	s.values[name] = v
}
