package study_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"example.com/gridflow/pf"
	"example.com/gridflow/pf/study"
)

// town is fed over two lines, and feeds a farm over a third.
func town() *pf.Network {
	return &pf.Network{
		Buses:      []pf.Bus{{ID: 1, Type: pf.Reference}, {ID: 2, PD: 140}, {ID: 3, PD: 10}},
		Generators: []pf.Generator{{Bus: 1, VSet: 1}},
		Branches:   []pf.Branch{{From: 1, To: 2, X: 0.2}, {From: 1, To: 2, X: 0.5}, {From: 2, To: 3, X: 0.1}},
	}
}

func Example() {
	ctx, net := context.Background(), town()
	outages, err := study.New(ctx, net, study.BranchOutages(net), pf.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for r, err := range outages.Results(ctx) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s %s, %g MW unserved\n", r.Label, r.Status, r.UnservedMW)
	}
	// Output:
	// branch:1 no_solution_found, 0 MW unserved
	// branch:2 solved, 0 MW unserved
	// branch:3 solved, 10 MW unserved
}

// Tell the violations that an outage causes from those that the base case has.
func ExampleStudy_InBase() {
	ctx, net := context.Background(), town()
	net.Branches[0].RatingMVA, net.Branches[2].RatingMVA = 130, 8
	outages, err := study.New(ctx, net, study.BranchOutages(net)[1:2], pf.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for r, err := range outages.Results(ctx) {
		if err != nil {
			log.Fatal(err)
		}
		for _, v := range r.Violations {
			fmt.Printf("%s of the branch rated %g MVA; in the base case too: %v\n", v.Kind, v.Limit, outages.InBase(v))
		}
	}
	// Output:
	// overload of the branch rated 8 MVA; in the base case too: true
	// overload of the branch rated 130 MVA; in the base case too: false
}

func ExampleStudy_Save() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	var growth study.List
	for year := range 10 {
		growth = append(growth, study.Scenario{
			Label:   fmt.Sprint(2030 + year),
			Changes: []pf.Change{{Field: pf.BusPD, Index: 1, Value: 140 + 30*float64(year)}},
		})
	}
	s, err := study.New(ctx, town(), growth, pf.Options{})
	if err != nil {
		log.Fatal(err)
	}
	folder, err := s.Save(ctx, filepath.Join(dir, "growth"), study.SaveOptions{Resume: true})
	if err != nil {
		log.Fatal(err)
	}
	overview, err := folder.Overview()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(overview.Solved, "years solve; the lowest voltage is in", overview.LowestVoltage[0].Label)
	// Output: 7 years solve; the lowest voltage is in 2036
}

func ExampleFindMargin() {
	m, err := study.FindMargin(context.Background(), town(), pf.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the load can grow %.1f times; bus %d is the weakest\n", m.Scale, m.Weakest[0].ID)
	// Output: the load can grow 2.3 times; bus 3 is the weakest
}
