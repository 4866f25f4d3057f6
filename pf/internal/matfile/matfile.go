// Package matfile decodes MATLAB's binary MAT-files of versions 5 to 7.
//
// A value of a kind that it does not read, such as an object, becomes a
// *matlab.Error, so that it matters only to a caller who needs it.
package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"example.com/gridflow/internal/textfile"
	"example.com/gridflow/pf/internal/matlab"
)

const (
	headerSize = 128
	tagSize    = 8
	// maxArrays limits the variables, fields and cells of one file.
	maxArrays = 10_000_000
)

// The types of data element.
const (
	miInt8       = 1
	miUint8      = 2
	miInt16      = 3
	miUint16     = 4
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miInt64      = 12
	miUint64     = 13
	miMatrix     = 14
	miCompressed = 15
	miUTF8       = 16
	miUTF16      = 17
	miUTF32      = 18
)

const resave = "load it in MATLAB or Octave and write it again with save('case.mat', 'mpc', '-v7')"

var (
	errTruncated = errors.New("the file is truncated")
	errDamaged   = errors.New("the file is damaged")
)

type decoder struct {
	order       binary.ByteOrder
	inflateLeft int
	numbersLeft int
	arraysLeft  int
	inflater    io.ReadCloser
}

// element is a tagged piece of the file.
type element struct {
	kind uint32
	data []byte
}

// Decode returns the variables of a file. They share no memory with data.
func Decode(data []byte) (*matlab.Struct, error) {
	order, err := byteOrder(data)
	if err != nil {
		return nil, err
	}
	d := &decoder{order: order, inflateLeft: textfile.ExpansionLimit(len(data)), numbersLeft: matlab.MaxNumbers, arraysLeft: maxArrays}
	variables := &matlab.Struct{}
	for rest := data[headerSize:]; len(rest) > 0; {
		start := len(data) - len(rest)
		name, v, err := d.variable(&rest)
		if err != nil {
			return nil, fmt.Errorf("in the variable at byte %d: %w", start, err)
		}
		if name != "" {
			variables.Set(name, v)
		}
	}
	return variables, nil
}

func byteOrder(data []byte) (order binary.ByteOrder, err error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("MATLAB 7.3") || starts("\x89HDF"):
		return nil, errors.New("MAT-files of version 7.3 (HDF5) are not supported; " + resave)
	case starts("# Created by Octave") || starts("# name:") || starts("Octave-1-"):
		return nil, errors.New("this file is in Octave's own format; " + resave)
	case len(data) < headerSize && (starts("MATLAB") || len(data) == 0):
		return nil, errTruncated
	case len(data) >= headerSize && string(data[headerSize-4:headerSize]) == "\x00\x01IM":
		return binary.LittleEndian, nil
	case len(data) >= headerSize && string(data[headerSize-4:headerSize]) == "\x01\x00MI":
		return binary.BigEndian, nil
	}
	return nil, errors.New("this is not a MAT-file of version 5 to 7; if it is of another version, " + resave)
}

func (d *decoder) variable(rest *[]byte) (string, matlab.Value, error) {
	e, err := d.next(rest)
	if err != nil {
		return "", nil, errTruncated
	}
	if e.kind == miCompressed {
		if e, err = d.inflate(e.data); err != nil {
			return "", nil, err
		}
	}
	return d.array(e, 0)
}

// next takes one element from the front of rest.
func (d *decoder) next(rest *[]byte) (element, error) {
	data := *rest
	if len(data) < tagSize {
		return element{}, errDamaged
	}
	kind, size := d.order.Uint32(data), uint64(d.order.Uint32(data[4:]))
	if small := kind >> 16; small != 0 {
		// Up to four bytes are packed into the tag itself.
		if small > 4 {
			return element{}, errDamaged
		}
		*rest = data[tagSize:]
		return element{kind & 0xffff, data[4 : 4+small]}, nil
	}
	if data = data[tagSize:]; size > uint64(len(data)) {
		return element{}, errDamaged
	}
	padded := size
	if kind != miCompressed {
		padded = min((size+7)&^7, uint64(len(data)))
	}
	*rest = data[padded:]
	return element{kind, data[:size]}, nil
}

// inflate decompresses an element, after checking the size that its tag declares.
func (d *decoder) inflate(packed []byte) (e element, err error) {
	if d.inflater == nil {
		d.inflater, err = zlib.NewReader(bytes.NewReader(packed))
	} else {
		err = d.inflater.(zlib.Resetter).Reset(bytes.NewReader(packed), nil)
	}
	var tag [tagSize]byte
	if err == nil {
		_, err = io.ReadFull(d.inflater, tag[:])
	}
	if err != nil {
		return e, fmt.Errorf("%w: %w", errDamaged, err)
	}
	size := int64(d.order.Uint32(tag[4:]))
	if size > int64(d.inflateLeft) {
		return e, fmt.Errorf("it expands to %d MiB, past the decompression limit for a file of this size", size>>20)
	}
	d.inflateLeft -= int(size)
	// Reading to the end verifies the checksum. Some writers add padding, and
	// Octave declares more than it writes when a name is not ASCII.
	buffer := bytes.NewBuffer(make([]byte, 0, size+tagSize+bytes.MinRead))
	n, err := buffer.ReadFrom(io.LimitReader(d.inflater, size+tagSize))
	if err != nil {
		return e, fmt.Errorf("%w: %w", errDamaged, err)
	}
	if n == size+tagSize {
		return e, errDamaged
	}
	return element{d.order.Uint32(tag[:]), buffer.Bytes()[:min(n, size)]}, nil
}
