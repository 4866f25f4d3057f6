package casefile_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"example.com/gridflow/pf"
	"example.com/gridflow/pf/casefile"
)

const examplePath = "../../examples/valley.m"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func load(t testing.TB, name string) *pf.Network {
	t.Helper()
	net, err := casefile.Load(name, casefile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func sameElements(a, b *pf.Network) bool {
	return a.BaseMVA == b.BaseMVA && reflect.DeepEqual(a.Buses, b.Buses) && reflect.DeepEqual(a.Generators, b.Generators) &&
		reflect.DeepEqual(a.Branches, b.Branches) && reflect.DeepEqual(a.DCLines, b.DCLines)
}

func writeFile(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

const twoBusRAW = `0, 100.0, 33, 0, 0, 50.0


1,'A',110.0,3
2,'B',110.0,1
0
2,'1',1,1,1,20.0,5.0
0
0
1,'1'
0
1,2,'1',0.01,0.1
0
0
Q
`

func TestEveryFormatReadsGzippedAndInUpperCase(t *testing.T) {
	for extension, data := range map[string][]byte{
		".m":   must(os.ReadFile(examplePath)),
		".mat": must(os.ReadFile("../internal/matpower/testdata/struct_v7.mat")),
		".raw": []byte(twoBusRAW),
	} {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		w.Write(data)
		w.Close()
		want := load(t, writeFile(t, "grid"+extension, data))
		got := load(t, writeFile(t, "grid"+strings.ToUpper(extension)+".GZ", packed.Bytes()))
		if !sameElements(got, want) || got.Name != "grid" {
			t.Errorf("%s: got %+v, want %+v", extension, got, want)
		}
	}
}

func TestGeneratedGridsFollowTheirSeed(t *testing.T) {
	first := load(t, "synth:50")
	if len(first.Buses) != 50 || !sameElements(first, load(t, "synth:50:1")) || sameElements(first, load(t, "synth:50:2")) {
		t.Error("synth:50 must have 50 buses, and the seed 1")
	}
}

func TestBadNamesAreFileErrors(t *testing.T) {
	for name, cause := range map[string]string{
		"synth:many": "number of buses", "synth:50:x": "seed", "synth:-4": "buses", "grid.xlsx": "unknown kind", "": "unknown kind",
		writeFile(t, "empty.m", nil): "no MATPOWER case",
	} {
		_, err := casefile.Load(name, casefile.Options{})
		if fault, ok := errors.AsType[*pf.FileError](err); !ok || fault.File != name || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", name, err, cause)
		}
	}
}

func benchmarkLoad(b *testing.B, path string) {
	b.SetBytes(must(os.Stat(path)).Size())
	b.ReportAllocs()
	for b.Loop() {
		load(b, path)
	}
}

// BenchmarkLoadSaved reads numbers of up to 17 digits, which cost the most.
func BenchmarkLoadSaved(b *testing.B) {
	path := filepath.Join(b.TempDir(), "grid.m")
	must(casefile.Save(path, load(b, "synth:10000"), nil, pf.Options{}))
	benchmarkLoad(b, path)
}
