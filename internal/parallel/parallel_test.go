package parallel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRangesCoverEachIndexOnce(t *testing.T) {
	for _, workers := range []int{1, 3, 50} {
		visits := make([]int, 103)
		Ranges(workers, len(visits), 10, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				visits[i]++
			}
		})
		if slices.Min(visits) != 1 || slices.Max(visits) != 1 {
			t.Errorf("%d workers: %v", workers, visits)
		}
	}
}

func TestTreeKeepsItsOrder(t *testing.T) {
	const n = 200
	rng := rand.New(rand.NewPCG(1, 1))
	tree := Tree{Parent: slices.Repeat([]int32{-1}, n), Children: make([][]int32, n)}
	for task := range int32(n - 1) {
		parent := task + 1 + rng.Int32N(n-1-task)
		tree.Parent[task], tree.Children[parent] = parent, append(tree.Children[parent], task)
		if len(tree.Children[task]) == 0 {
			tree.Leaves = append(tree.Leaves, task)
		}
	}
	for _, workers := range []int{1, 4} {
		size, seen := make([]int, n), make([]int, n)
		tree.Up(workers, func(task int) {
			size[task]++
			for _, child := range tree.Children[task] {
				size[task] += size[child]
			}
		})
		tree.Down(workers, func(task int) {
			if seen[task] = size[task]; tree.Parent[task] >= 0 {
				seen[task] = seen[tree.Parent[task]]
			}
		})
		if slices.Min(seen) != n || slices.Max(seen) != n {
			t.Errorf("%d workers: the size of the tree reached its tasks as %v", workers, seen)
		}
	}
}
