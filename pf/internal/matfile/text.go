package matfile

import (
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"example.com/gridflow/pf/internal/matlab"
)

// text returns one row as Text, and several as a column of cells.
func (d *decoder) text(h *header) (matlab.Value, error) {
	if h.rows == 0 || h.cols == 0 {
		return matlab.Text(""), nil
	}
	e, err := d.next(&h.rest)
	if err != nil {
		return nil, err
	}
	size := unitSize(e.kind)
	if size == 0 {
		return nil, errDamaged
	}
	if h.rows == 1 {
		return d.decodeText(e.data, size), nil
	}
	count := int64(h.rows) * int64(h.cols)
	if size == 1 && int64(len(e.data)) != count {
		// The dimensions count characters, so give each the same size.
		e.data, size = d.widen(e.data), 4
	}
	if int64(len(e.data)) != count*int64(size) {
		return unread("a character matrix whose size does not match its content"), nil
	}
	if d.arraysLeft -= h.rows; d.arraysLeft < 0 {
		return nil, fmt.Errorf("the file has more than the limit of %d arrays", maxArrays)
	}
	c := &matlab.Cell{Rows: h.rows, Cols: 1, Items: make([]matlab.Value, h.rows)}
	var row []byte
	for i := range c.Items {
		row = row[:0]
		for j := range h.cols {
			row = append(row, e.data[(j*h.rows+i)*size:][:size]...)
		}
		c.Items[i] = matlab.Text(strings.TrimRight(string(d.decodeText(row, size)), " \x00"))
	}
	return c, nil
}

func unitSize(kind uint32) int {
	switch kind {
	case miInt8, miUint8, miUTF8:
		return 1
	case miUint16, miUTF16:
		return 2
	case miUTF32:
		return 4
	}
	return 0
}

func (d *decoder) widen(text []byte) []byte {
	wide := make([]byte, 4*utf8.RuneCount(text))
	next := wide
	for _, r := range string(text) {
		d.order.PutUint32(next, uint32(r))
		next = next[4:]
	}
	return wide
}

func (d *decoder) decodeText(data []byte, size int) matlab.Text {
	switch size {
	case 2:
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = d.order.Uint16(data[2*i:])
		}
		return matlab.Text(utf16.Decode(units))
	case 4:
		runes := make([]rune, len(data)/4)
		for i := range runes {
			runes[i] = rune(d.order.Uint32(data[4*i:]))
		}
		return matlab.Text(runes)
	}
	if !utf8.Valid(data) {
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data) // every byte has a meaning
	}
	return matlab.Text(data)
}
