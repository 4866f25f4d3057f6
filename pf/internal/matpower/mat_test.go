package matpower

import (
	"os"
	"reflect"
	"testing"

	"example.com/gridflow/pf/internal/matlab"
)

func TestMATFilesSavedByOctave(t *testing.T) {
	want := threeBusNetwork()
	want.Buses[0].Name, want.Buses[1].Name, want.Buses[2].Name = "North", "Mill Lane", "B"
	for _, name := range []string{"loose_v6.mat", "struct_v6.mat", "struct_v7.mat"} {
		t.Run(name, func(t *testing.T) {
			f, err := Open("testdata/" + name)
			if err != nil {
				t.Fatal(err)
			}
			net, err := f.Network()
			if err != nil {
				t.Fatal(err)
			}
			requireNetwork(t, net, want)
		})
	}
}

func TestMATFileKeepsCellsInPlace(t *testing.T) {
	f, err := Open("testdata/struct_v7.mat")
	if err != nil {
		t.Fatal(err)
	}
	got := f.Variables.Get("winter").(*matlab.Struct).Get("other").(*matlab.Struct).Get("list")
	if want := fieldsOf(t, "mpc.list = {1, ''; [], 'Töölö'};")["list"]; !reflect.DeepEqual(contents(got), want) {
		t.Errorf("got %v, want %v", contents(got), want)
	}
}

func TestChangeTableInAMATFile(t *testing.T) {
	got, err := ReadChangeTable("testdata/changes_v7.mat")
	if want := []Change{{1, 0, BranchTable, 2, 11, Replace, 0, 0}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestEveryTruncationOfAMATFileIsAnError(t *testing.T) {
	for _, name := range []string{"struct_v6.mat", "struct_v7.mat"} {
		data, err := os.ReadFile("testdata/" + name)
		if err != nil {
			t.Fatal(err)
		}
		for end := range data {
			f, err := Decode(name, data[:end])
			if err == nil {
				_, err = f.Network()
			}
			requireFileError(t, err, nil)
		}
	}
}
