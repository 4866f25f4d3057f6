package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/gridflow/pf/internal/matlab"
)

// builder lays out files by the format's specification, for the forms that Octave does not write.
type builder struct{ order binary.ByteOrder }

func (b builder) bytes(data any) []byte {
	encoded, err := binary.Append(nil, b.order, data)
	if err != nil {
		panic(err)
	}
	return encoded
}

func (b builder) element(kind uint32, data any) []byte {
	content := b.bytes(data)
	tag := b.bytes([]uint32{kind, uint32(len(content))})
	if n := len(content); n > 0 && n <= 4 {
		tag = b.bytes(uint32(n)<<16 | kind)
	}
	return slices.Concat(tag, content, make([]byte, -(len(tag)+len(content))&7))
}

func (b builder) array(name string, flags uint32, rows, cols int32, content ...[]byte) []byte {
	return b.element(miMatrix, slices.Concat(b.element(miUint32, []uint32{flags, 0}),
		b.element(miInt32, []int32{rows, cols}), b.element(miInt8, []byte(name)), slices.Concat(content...)))
}

func (b builder) compressed(element []byte) []byte {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	w.Write(element)
	w.Close()
	return append(b.bytes([]uint32{miCompressed, uint32(packed.Len())}), packed.Bytes()...)
}

func (b builder) file(variables ...[]byte) []byte {
	return slices.Concat(fmt.Appendf(nil, "%-124s", "MATLAB 5.0 MAT-file"), b.bytes([]uint16{0x0100, 'M'<<8 | 'I'}), slices.Concat(variables...))
}

func TestEveryStorageTypeInBothByteOrders(t *testing.T) {
	numbers := &matlab.Matrix{Rows: 2, Cols: 2, Data: []float64{1, 3, -2, 4}}
	names := &matlab.Cell{Rows: 2, Cols: 1, Items: []matlab.Value{matlab.Text("Åa"), matlab.Text("b")}}
	for _, b := range []builder{{binary.LittleEndian}, {binary.BigEndian}} {
		matrix := func(kind uint32, data any) []byte { return b.array("x", doubleClass, 2, 2, b.element(kind, data)) }
		small := b.element(miInt8, []int8{1, -2, 3, 4})
		for i, test := range []struct {
			variable []byte
			want     matlab.Value
		}{
			{matrix(miInt8, []int8{1, -2, 3, 4}), numbers},
			{matrix(miInt16, []int16{1, -2, 3, 4}), numbers},
			{matrix(miInt32, []int32{1, -2, 3, 4}), numbers},
			{matrix(miInt64, []int64{1, -2, 3, 4}), numbers},
			{matrix(miSingle, []float32{1, -2, 3, 4}), numbers},
			{b.compressed(matrix(miDouble, []float64{1, -2, 3, 4})), numbers},
			{b.array("x", doubleClass, 1, 1, b.element(miUint8, uint8(200))), matlab.Scalar(200)},
			{b.array("x", doubleClass, 1, 1, b.element(miUint16, uint16(60000))), matlab.Scalar(60000)},
			{b.array("x", doubleClass|complexArray, 2, 2, small, b.element(miUint8, make([]byte, 4))), numbers},
			{b.array("x", doubleClass|complexArray, 2, 2, small, small), unread("complex numbers")},
			{b.array("x", charClass, 1, 2, b.element(miUint16, []uint16{'Å', 'a'})), matlab.Text("Åa")},
			{b.array("x", charClass, 1, 2, b.element(miUint8, []byte("\xc5a"))), matlab.Text("Åa")},
			{b.array("x", charClass, 2, 2, b.element(miUTF8, []byte("Åba "))), names},
			{b.array("x", charClass, 2, 2, b.element(miUTF32, []rune("Åba "))), names},
		} {
			got, err := Decode(b.file(test.variable))
			if err != nil || !reflect.DeepEqual(got.Get("x"), test.want) {
				t.Errorf("%v, case %d: got %v, %v", b.order, i, got, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	b := builder{binary.LittleEndian}
	one := b.array("x", doubleClass, 1, 1, b.element(miDouble, 1.0))
	deep := one
	for range matlab.MaxNesting + 1 {
		deep = b.array("x", cellClass, 1, 1, deep)
	}
	badChecksum := b.compressed(one)
	badChecksum[len(badChecksum)-1]++
	for _, test := range []struct {
		data  []byte
		cause string
	}{
		{fmt.Appendf(nil, "%-124s\x00\x02IM", "MATLAB 7.3 MAT-file"), "7.3 (HDF5) are not supported; " + resave},
		{[]byte("# Created by Octave 9.2.0\n# name: mpc\n"), "Octave's own format; " + resave},
		{[]byte("function mpc = grid"), "not a MAT-file"},
		{b.file(one[:len(one)-1]), "truncated"},
		{b.file(badChecksum), "checksum"},
		{b.file(b.array("x", doubleClass, 1<<30, 1<<30, b.element(miDouble, 1.0))), "damaged"},
		{b.file(b.array("x", cellClass, 1<<30, 1<<30)), "damaged"},
		{b.file(b.compressed(b.bytes([]uint32{miMatrix, 1 << 29}))), "decompression limit"},
		{b.file(deep), "nesting"},
	} {
		if _, err := Decode(test.data); err == nil || !strings.Contains(err.Error(), test.cause) {
			t.Errorf("got %v, want %q", err, test.cause)
		}
	}
}
