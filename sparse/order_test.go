package sparse_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/gridflow/sparse"
)

// orderGraph lists each node's neighbours.
type orderGraph [][]int32

func (g orderGraph) join(i, j int) {
	if len(g[i]) > len(g[j]) {
		i, j = j, i
	}
	if slices.Contains(g[i], int32(j)) {
		return
	}
	g[i] = append(g[i], int32(j))
	if i != j {
		g[j] = append(g[j], int32(i))
	}
}

func (g orderGraph) pattern() (start, index []int32) {
	start = []int32{0}
	for _, row := range g {
		index = append(index, row...)
		start = append(start, int32(len(index)))
	}
	return start, index
}

// order returns the graph's ordering, after checking that it is a permutation.
func (g orderGraph) order(t testing.TB) []int32 {
	t.Helper()
	perm, err := sparse.Order(g.pattern())
	if err != nil {
		t.Fatal(err)
	}
	if len(perm) != len(g) {
		t.Fatalf("%d of %d nodes ordered", len(perm), len(g))
	}
	for k, i := range slices.Sorted(slices.Values(perm)) {
		if int(i) != k {
			t.Fatalf("not a permutation: %v", perm)
		}
	}
	return perm
}

// factorSize counts the entries below the diagonal of the Cholesky factor, by
// walking each row's part of the elimination tree.
func (g orderGraph) factorSize(perm []int32) (entries int) {
	position, parent, seen := make([]int, len(g)), make([]int, len(g)), make([]int, len(g))
	for k, i := range perm {
		position[i] = k
	}
	for k, i := range perm {
		seen[k] = k
		for _, j := range g[i] {
			for c := position[j]; c < k && seen[c] != k; c = parent[c] {
				seen[c] = k
				entries++
				if parent[c] == 0 {
					parent[c] = k
				}
			}
		}
	}
	return entries
}

func randomOrderGraph(rng *rand.Rand, n int) orderGraph {
	g := make(orderGraph, n)
	for range rng.IntN(1 + n<<rng.IntN(5)) {
		g.join(rng.IntN(n), rng.IntN(n))
	}
	for range min(n, rng.IntN(8)) {
		hub := rng.IntN(n)
		for range rng.IntN(2 * n) {
			g.join(hub, rng.IntN(n))
		}
	}
	return g
}

func TestOrderIsARepeatablePermutation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 600 {
		g := randomOrderGraph(rng, trial)
		start, index := g.pattern()
		again, _ := sparse.Order(start, index)
		if !slices.Equal(g.order(t), again) {
			t.Fatalf("trial %d: two runs differ", trial)
		}
		if s, i := g.pattern(); !slices.Equal(s, start) || !slices.Equal(i, index) {
			t.Fatalf("trial %d: the pattern was modified", trial)
		}
	}
}

func TestOrderLeavesTreesWithoutFill(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, parents := range []int{1, 5, 50, 5000} {
		g := make(orderGraph, 5000)
		for i := 1; i < len(g); i++ {
			g.join(i, rng.IntN(min(i, parents)))
		}
		if got := g.factorSize(g.order(t)); got != len(g)-1 {
			t.Errorf("%d parents: %d entries for %d edges", parents, got, len(g)-1)
		}
	}
}

func TestOrderRejectsBadPatterns(t *testing.T) {
	for _, c := range []struct {
		start, index []int32
		want         string
	}{
		{nil, nil, "begin with 0"},
		{[]int32{1, 1}, []int32{0}, "begin with 0"},
		{[]int32{0, 2, 1}, []int32{0, 1}, "row 1 runs"},
		{[]int32{0, 3}, []int32{0}, "row 0 runs"},
		{[]int32{0, 1}, []int32{1}, "column 1 of 1"},
		{[]int32{0, 1}, []int32{-1}, "column -1"},
		{[]int32{0, 2, 4}, []int32{1, 1, 0, 0}, "twice"},
		{[]int32{0, 1, 1}, []int32{1}, "not symmetric"},
		{[]int32{0, 1, 2, 3}, []int32{1, 2, 0}, "not symmetric"},
	} {
		if _, err := sparse.Order(c.start, c.index); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("Order(%v, %v): got %v, want %q", c.start, c.index, err, c.want)
		}
	}
}

func latticeOrderGraph(width, spare int) orderGraph {
	g := make(orderGraph, width*width+spare)
	for i := range width * width {
		if i%width > 0 {
			g.join(i, i-1)
		}
		if i >= width {
			g.join(i, i-width)
		}
	}
	return g
}

// hubOrderGraph is a lattice with hubs that are each joined to random nodes of it.
func hubOrderGraph(width, hubs, spokes int) orderGraph {
	g, rng := latticeOrderGraph(width, hubs), rand.New(rand.NewPCG(5, 6))
	for hub := range hubs {
		for _, i := range rng.Perm(width * width)[:spokes] {
			g.join(width*width+hub, i)
		}
	}
	return g
}

// A good order leaves a k by k lattice a small multiple of k² log₂k entries,
// where a band leaves k³. A few hubs must not spoil that.
func TestOrderKeepsALatticeSparse(t *testing.T) {
	const width, log2Width = 128, 7
	for _, hubs := range []int{0, 3} {
		g := hubOrderGraph(width, hubs, 5000)
		bound := width * width * 4 * log2Width
		if got := g.factorSize(g.order(t)); got > bound {
			t.Errorf("%d hubs: %d entries, want at most %d", hubs, got, bound)
		}
	}
}

func BenchmarkOrder(b *testing.B) {
	for _, c := range []struct {
		name                string
		width, hubs, spokes int
	}{
		{"lattice", 200, 0, 0},
		{"hub of 10000", 200, 1, 10000},
		{"hub of 40000", 200, 1, 40000},
		{"20 hubs of 1500", 200, 20, 1500},
	} {
		b.Run(c.name, func(b *testing.B) {
			start, index := hubOrderGraph(c.width, c.hubs, c.spokes).pattern()
			for b.Loop() {
				if _, err := sparse.Order(start, index); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*(len(start)-1)), "ns/node")
		})
	}
}

func ExampleOrder() {
	// Node 0 is joined to 1, 2 and 3. Eliminating it first would join those to each other.
	start := []int32{0, 3, 4, 5, 6}
	index := []int32{1, 2, 3, 0, 0, 0}
	perm, err := sparse.Order(start, index)
	fmt.Println(perm, err)
	// Output: [1 2 3 0] <nil>
}
