package matpower

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"example.com/gridflow/internal/textfile"
	"example.com/gridflow/pf"
)

func requireFileError(t *testing.T, err error, text []byte) {
	t.Helper()
	fault, ok := errors.AsType[*pf.FileError](err)
	if !ok || fault.Line < 0 || fault.Line > 1+bytes.Count(text, []byte{'\n'}) {
		t.Fatalf("%T does not point into the file: %v", err, err)
	}
}

// requireRoundTrip checks that whatever reads can be written, and reads again the same.
func requireRoundTrip(t *testing.T, net *pf.Network) {
	t.Helper()
	var saved bytes.Buffer
	warnings, err := Write(&saved, "again", net, nil, pf.Options{})
	if err != nil {
		t.Fatal(err)
	}
	again, err := parse(saved.String())
	if err != nil {
		t.Fatalf("%v in\n%s", err, &saved)
	}
	if len(warnings) == 0 && !(reflect.DeepEqual(net.Buses, again.Buses) &&
		reflect.DeepEqual(net.Generators, again.Generators) && reflect.DeepEqual(net.Branches, again.Branches)) {
		t.Fatalf("the network changed:\n%s", &saved)
	}
}

func FuzzCase(f *testing.F) {
	f.Add([]byte(threeBuses))
	f.Add([]byte(versionOne))
	for _, test := range evaluated {
		f.Add([]byte(threeBuses + test.statements))
	}
	for _, test := range refused {
		f.Add([]byte(threeBuses + test.statements))
	}
	for _, statements := range harmless {
		f.Add([]byte(threeBuses + statements))
	}
	f.Add([]byte(threeBuses + extras))
	f.Add([]byte(threeBuses + "mpc.gen = [\n" + strings.Repeat("\t7\t0.5\t1 9 -9 1.02 60 1 2e2 0;\n", 12) + "];\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := textfile.Decode(bytes.Clone(data))
		if err != nil {
			return
		}
		net, err := parse(string(text))
		if err != nil {
			requireFileError(t, err, text)
			return
		}
		requireRoundTrip(t, net)
	})
}

func FuzzMAT(f *testing.F) {
	seeds, _ := filepath.Glob("testdata/*.mat")
	if len(seeds) == 0 {
		f.Fatal("no seeds")
	}
	for _, path := range seeds {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Decode("grid.mat", data)
		if err != nil {
			requireFileError(t, err, nil)
			return
		}
		if _, err := file.Changes(); err != nil {
			requireFileError(t, err, nil)
		}
		net, err := file.Network()
		if err != nil {
			requireFileError(t, err, nil)
			return
		}
		requireRoundTrip(t, net)
	})
}

func FuzzChangeTable(f *testing.F) {
	f.Add([]byte(outages))
	f.Add([]byte(computedOutages))
	f.Add([]byte("chgtab = [\n" + strings.Repeat("1\t0 3 1 11 1 -0.5;\r\n", 12) + "];\n"))
	f.Add([]byte("chgtab = [1 0 3 1 11 1 0; 2 .5 8 0 -4 2 1e-1]"))
	f.Fuzz(func(t *testing.T, text []byte) {
		changes, err := parseChanges(string(text))
		if err != nil {
			requireFileError(t, err, text)
		}
		for _, c := range changes {
			if c.Table < BusTable || c.Table > AreaGenCostTable || c.Operation < Replace || c.Operation > Add ||
				c.Row < 0 || c.Line < 1 || math.IsNaN(c.Value) || math.IsNaN(c.Label) {
				t.Fatalf("invalid change %+v", c)
			}
		}
	})
}
