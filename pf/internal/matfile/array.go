package matfile

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"example.com/gridflow/pf/internal/matlab"
)

// The classes of array, and the flag of a complex one.
const (
	cellClass    = 1
	structClass  = 2
	charClass    = 4
	sparseClass  = 5
	doubleClass  = 6
	uint64Class  = 15
	opaqueClass  = 17
	complexArray = 0x800
)

// header is the start of an array. Its content follows in rest.
type header struct {
	flags      uint32
	name       string
	rows, cols int
	flat       bool // it has only two dimensions
	rest       []byte
}

func (h *header) class() uint32 { return h.flags & 0xff }

// count is held to the bytes present, so that it is safe to allocate by.
func (h *header) count(bytesEach int) (int, error) {
	if n := int64(h.rows) * int64(h.cols); n <= int64(len(h.rest)/bytesEach) {
		return int(n), nil
	}
	return 0, errDamaged
}

func unread(what string) matlab.Value { return &matlab.Error{Cause: "cannot read " + what} }

func (d *decoder) array(e element, depth int) (name string, v matlab.Value, err error) {
	switch d.arraysLeft--; {
	case e.kind != miMatrix:
		return "", nil, errDamaged
	case d.arraysLeft < 0:
		return "", nil, fmt.Errorf("the file has more than the limit of %d arrays", maxArrays)
	case depth > matlab.MaxNesting:
		return "", nil, fmt.Errorf("the nesting is deeper than the limit of %d levels", matlab.MaxNesting)
	case len(e.data) == 0:
		return "", &matlab.Matrix{}, nil
	}
	h, err := d.header(e.data)
	if err != nil {
		return "", nil, err
	}
	switch class := h.class(); {
	case !h.flat:
		v = unread("an array of more than two dimensions")
	case class >= doubleClass && class <= uint64Class:
		v, err = d.numeric(&h)
	case class == charClass:
		v, err = d.text(&h)
	case class == cellClass:
		v, err = d.cell(&h, depth)
	case class == structClass:
		v, err = d.structure(&h, depth)
	case class == sparseClass:
		v = unread("a sparse matrix; convert it with full")
	default:
		v = unread("an object, string array or function handle")
	}
	return h.name, v, err
}

func (d *decoder) header(data []byte) (header, error) {
	h := header{rest: data, flat: true}
	flags, err := d.next(&h.rest)
	if err != nil || len(flags.data) < 4 {
		return h, errDamaged
	}
	if h.flags = d.order.Uint32(flags.data); h.class() != opaqueClass {
		sizes, err := d.next(&h.rest)
		if err != nil || len(sizes.data) < 8 {
			return h, errDamaged
		}
		h.rows, h.cols = int(int32(d.order.Uint32(sizes.data))), int(int32(d.order.Uint32(sizes.data[4:])))
		h.flat = len(sizes.data) == 8
	}
	name, err := d.next(&h.rest)
	if err != nil || h.rows < 0 || h.cols < 0 {
		return h, errDamaged
	}
	h.name = string(name.data)
	return h, nil
}

func (d *decoder) numeric(h *header) (matlab.Value, error) {
	numbers, err := d.numbers(h)
	if err != nil {
		return nil, err
	}
	if h.flags&complexArray != 0 {
		// Exports from Python often have a complex type with real values.
		imaginary, err := d.numbers(h)
		if err != nil || slices.ContainsFunc(imaginary, func(x float64) bool { return x != 0 }) {
			return unread("complex numbers"), err
		}
	}
	if len(numbers) == 0 {
		return &matlab.Matrix{}, nil
	}
	return &matlab.Matrix{Rows: h.rows, Cols: h.cols, Data: numbers}, nil
}

// numbers reads the next element, stored column by column in any numeric type,
// and returns it row by row.
func (d *decoder) numbers(h *header) ([]float64, error) {
	e, err := d.next(&h.rest)
	size, convert := d.numberFormat(e.kind)
	if err != nil || size == 0 || int64(len(e.data)/size) != int64(h.rows)*int64(h.cols) {
		return nil, errDamaged
	}
	if d.numbersLeft -= len(e.data) / size; d.numbersLeft < 0 {
		return nil, fmt.Errorf("the file has more than the limit of %d numbers", matlab.MaxNumbers)
	}
	numbers := make([]float64, len(e.data)/size)
	for k := range numbers {
		numbers[k] = convert(e.data[(k%h.cols*h.rows+k/h.cols)*size:])
	}
	return numbers, nil
}

func (d *decoder) numberFormat(kind uint32) (size int, convert func([]byte) float64) {
	order := d.order
	switch kind {
	case miInt8:
		return 1, func(b []byte) float64 { return float64(int8(b[0])) }
	case miUint8:
		return 1, func(b []byte) float64 { return float64(b[0]) }
	case miInt16:
		return 2, func(b []byte) float64 { return float64(int16(order.Uint16(b))) }
	case miUint16:
		return 2, func(b []byte) float64 { return float64(order.Uint16(b)) }
	case miInt32:
		return 4, func(b []byte) float64 { return float64(int32(order.Uint32(b))) }
	case miUint32:
		return 4, func(b []byte) float64 { return float64(order.Uint32(b)) }
	case miInt64:
		return 8, func(b []byte) float64 { return float64(int64(order.Uint64(b))) }
	case miUint64:
		return 8, func(b []byte) float64 { return float64(order.Uint64(b)) }
	case miSingle:
		return 4, func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) }
	case miDouble:
		return 8, func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) }
	}
	return 0, nil
}

func (d *decoder) member(h *header, depth int) (matlab.Value, error) {
	e, err := d.next(&h.rest)
	if err != nil {
		return nil, err
	}
	_, v, err := d.array(e, depth+1)
	return v, err
}

func (d *decoder) cell(h *header, depth int) (matlab.Value, error) {
	count, err := h.count(tagSize)
	if err != nil || count == 0 {
		return &matlab.Cell{}, err
	}
	// Nested cells could each claim the same bytes, so the list grows as it is read.
	var items []matlab.Value
	for range count {
		item, err := d.member(h, depth)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return &matlab.Cell{Rows: h.rows, Cols: h.cols, Items: matlab.Transposed(items, h.cols, h.rows)}, nil
}

func (d *decoder) structure(h *header, depth int) (matlab.Value, error) {
	if h.rows != 1 || h.cols != 1 {
		return unread("an array of structs"), nil
	}
	length, err := d.next(&h.rest)
	if err != nil || len(length.data) != 4 {
		return nil, errDamaged
	}
	names, err := d.next(&h.rest)
	width := int(int32(d.order.Uint32(length.data)))
	if err != nil || len(names.data) > 0 && width <= 0 {
		return nil, errDamaged
	}
	s := &matlab.Struct{}
	for padded := range slices.Chunk(names.data, max(width, 1)) {
		v, err := d.member(h, depth)
		if err != nil {
			return nil, err
		}
		name, _, _ := bytes.Cut(padded, []byte{0})
		s.Set(string(name), v)
	}
	return s, nil
}
