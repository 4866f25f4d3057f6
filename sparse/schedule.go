package sparse

import (
	"cmp"
	"slices"
)

const (
	// Below this much work, about a millisecond, waking goroutines costs more
	// than it wins, and the whole tree is one task.
	parallelWork = 1_200_000
	// A task is at least this much work, and at least this share of the whole.
	minTaskWork, maxTasks = 60_000, 1024
	// window is how many columns are sorted together. Their blocks fit in cache.
	window = 512
)

// task is a connected part of the elimination tree, in columns lo to hi. Its
// updates to later columns go to private places, which its parent adds in a
// fixed order; that is what makes results independent of the worker count.
type task struct {
	lo, hi           int
	work, workToRoot float64

	// The private places are consecutive from these, and the lists say where
	// the parent task adds each.
	firstSlot, firstEntry int
	slotInto, entryInto   []int32
}

func columnWork(count int32) float64 {
	c := float64(count)
	return c*c + 6*c + 12
}

// schedule cuts the tree into tasks and fixes the final order. It returns the
// tree in that order.
func (s *Symbolic) schedule(g graph, perm []int32, t etree) etree {
	n := len(perm)
	order := s.groupByTask(t, t.postorder())
	sorter := windowSorter{tree: t, height: make([]uint16, n+1), shape: make([]uint8, n)}
	for k, node := range perm {
		sorter.shape[k] = uint8(min(t.count[k], 15)<<3 | min(g.start[node+1]-g.start[node], 7))
	}
	for _, task := range s.tasks {
		for lo := task.lo; lo < task.hi; lo += window {
			sorter.sort(order[lo:min(lo+window, task.hi)])
		}
	}

	moved := make([]int32, n+1)
	moved[n] = int32(n)
	for k, old := range order {
		moved[old] = int32(k)
	}
	final := etree{parent: make([]int32, n), count: make([]int32, n)}
	for k, old := range order {
		final.parent[k], final.count[k] = moved[t.parent[old]], t.count[old]
		order[k] = perm[old]
	}
	s.perm = order
	return final
}

// postorder lists the columns so that every subtree is consecutive.
func (t etree) postorder() []int32 {
	n := len(t.parent)
	size := filled(n+1, 1)
	for k, p := range t.parent {
		size[p] += size[k]
	}
	// Going down, size turns into the end of the room left in each subtree.
	order := make([]int32, n)
	size[n] = int32(n)
	for k := n - 1; k >= 0; k-- {
		end := size[t.parent[k]]
		size[t.parent[k]] -= size[k]
		size[k] = end - 1
		order[end-1] = int32(k)
	}
	return order
}

// taskRoots marks the columns at which the tree is cut, or returns nil.
func (t etree) taskRoots() []bool {
	n, total := len(t.parent), 0.0
	for _, count := range t.count {
		total += columnWork(count)
	}
	if total < parallelWork {
		return nil
	}
	subtree := make([]float64, n+1)
	for k, p := range t.parent {
		subtree[k] += columnWork(t.count[k])
		subtree[p] += subtree[k]
	}
	grain := max(minTaskWork, total/maxTasks)
	cut, uncut := make([]bool, n), make([]float64, n+1)
	for k, p := range t.parent {
		own := columnWork(t.count[k])
		uncut[k] += own
		// A cut must have work beside it, and pay for its private places.
		cut[k] = uncut[k] >= max(grain, 8*own) && subtree[p]-subtree[k]-columnWork(t.count[k]) >= grain/4
		if !cut[k] {
			uncut[p] += uncut[k]
		}
	}
	return cut
}

// groupByTask creates the tasks and makes each one's columns consecutive.
func (s *Symbolic) groupByTask(t etree, postorder []int32) []int32 {
	n, cut := len(postorder), t.taskRoots()
	var roots []int32
	for _, k := range postorder {
		if cut != nil && cut[k] {
			roots = append(roots, k)
		}
	}
	owner := filled(n+1, int32(len(roots))) // the last task takes what is not cut off
	for id, k := range roots {
		owner[k] = int32(id)
	}
	s.tasks = make([]task, len(roots)+1)
	for k := n - 1; k >= 0; k-- {
		if cut != nil && !cut[k] {
			owner[k] = owner[t.parent[k]]
		}
		s.tasks[owner[k]].hi++
		s.tasks[owner[k]].work += columnWork(t.count[k])
	}
	s.tree.Parent = filled(len(s.tasks), -1)
	for id, k := range roots {
		s.tree.Parent[id] = owner[t.parent[k]]
	}
	s.linkTasks()
	if len(roots) == 0 {
		return postorder
	}
	next := 0
	for id := range s.tasks {
		task := &s.tasks[id]
		task.lo, task.hi, next = next, next, next+task.hi
	}
	order := make([]int32, n)
	for _, k := range postorder {
		task := &s.tasks[owner[k]]
		order[task.hi] = k
		task.hi++
	}
	return order
}

// linkTasks completes the tree of tasks. The leaves with the most work above
// them start first.
func (s *Symbolic) linkTasks() {
	s.tree.Children = make([][]int32, len(s.tasks))
	for id := len(s.tasks) - 1; id >= 0; id-- {
		s.tasks[id].workToRoot = s.tasks[id].work
		if p := s.tree.Parent[id]; p >= 0 {
			s.tasks[id].workToRoot += s.tasks[p].workToRoot
			s.tree.Children[p] = append(s.tree.Children[p], int32(id))
		}
	}
	for id, children := range s.tree.Children {
		if len(children) == 0 {
			s.tree.Leaves = append(s.tree.Leaves, int32(id))
		}
	}
	slices.SortStableFunc(s.tree.Leaves, func(a, b int32) int {
		return cmp.Compare(s.tasks[b].workToRoot, s.tasks[a].workToRoot)
	})
}

// windowSorter orders nearby columns by height in the tree and then by shape.
// Columns of one height are independent, so the CPU overlaps them, and columns
// of one shape take the same branches, so it predicts them.
type windowSorter struct {
	tree   etree
	height []uint16
	shape  []uint8
	spare  [window]int32
}

func (w *windowSorter) sort(columns []int32) {
	for _, k := range columns {
		w.height[k] = 0
	}
	var byShape [129]int32
	var byHeight [window + 1]int32
	for _, k := range columns {
		p := w.tree.parent[k]
		w.height[p] = max(w.height[p], w.height[k]+1)
		byShape[w.shape[k]+1]++
		byHeight[w.height[k]+1]++
	}
	for _, counts := range [][]int32{byShape[:], byHeight[:len(columns)]} {
		for i := 1; i < len(counts); i++ {
			counts[i] += counts[i-1]
		}
	}
	for _, k := range columns {
		w.spare[byShape[w.shape[k]]] = k
		byShape[w.shape[k]]++
	}
	for _, k := range w.spare[:len(columns)] {
		columns[byHeight[w.height[k]]] = k
		byHeight[w.height[k]]++
	}
}
