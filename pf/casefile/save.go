package casefile

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"example.com/gridflow/internal/atomicfile"
	"example.com/gridflow/pf"
	"example.com/gridflow/pf/internal/matlab"
	"example.com/gridflow/pf/internal/matpower"
)

// Save writes a MATPOWER case to a path that ends in .m or .m.gz. The file
// appears whole or not at all.
//
// Given the result and the options of a solve, the file holds the voltages,
// outputs and flows, and solves to the same state with no options. With a nil
// result it holds the network as it is. Names, costs and further columns of a
// case that Load read are kept.
//
// The warnings name what the format cannot hold, and how it was saved instead.
func Save(path string, net *pf.Network, result *pf.Result, opts pf.Options) (warnings []string, err error) {
	stem, extension := splitName(path)
	if extension != ".m" {
		return nil, &pf.FileError{File: path, Err: errors.New("a case is saved in MATPOWER's format, so the name must end in .m or .m.gz")}
	}
	function := matlab.FunctionName(stem)
	write := func(w io.Writer) (err error) {
		warnings, err = matpower.Write(w, function, net, result, opts)
		return err
	}
	if strings.EqualFold(filepath.Ext(path), ".gz") {
		write = gzipped(write)
	}
	if err := atomicfile.Write(path, write); err != nil {
		return nil, err
	}
	if function != stem {
		warnings = append(warnings, fmt.Sprintf("MATLAB cannot call a file named %q: rename it %s.m to use it there", filepath.Base(path), function))
	}
	return warnings, nil
}

func gzipped(write func(io.Writer) error) func(io.Writer) error {
	return func(w io.Writer) error {
		packer := gzip.NewWriter(w)
		if err := write(packer); err != nil {
			return err
		}
		return packer.Close()
	}
}
