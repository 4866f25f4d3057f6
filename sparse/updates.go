package sparse

import "math"

func pairs(count int32) int { return int(count) * int(count-1) / 2 }

// planUpdates stores the target of every update. Past its first row, a
// column's rows are among its parent's, so its targets are picked from its
// parent's with no search. A column that has all of its parent's rows shares
// the parent's list, so a dense run of c columns stores c²/2 targets, not c³/6.
func (s *Symbolic) planUpdates(t etree) error {
	c := &s.columns
	heir, total := s.placeTargets(t)
	if total > math.MaxInt32 {
		return ErrTooMuchFill
	}
	c.Target, c.Slot = make([]int32, total), c.Row
	if len(s.tasks) > 1 {
		c.Slot = make([]int32, len(c.Row))
	}
	s.slots, s.entries = len(s.perm), len(c.Row)
	var inParent []int32
	for id := len(s.tasks) - 1; id >= 0; id-- {
		task := &s.tasks[id]
		for k := task.hi - 1; k >= task.lo; k-- {
			if t.count[k] == 0 {
				continue
			}
			slots, targets := c.Slot[c.Start[k]:c.Start[k+1]], c.Target[c.TargetStart[k]:]
			if int(t.parent[k]) >= task.hi {
				slots, targets = s.makePrivate(task, slots, targets)
			}
			inParent = s.inherit(k, slots, targets, heir[t.parent[k]] == int32(k), inParent[:0])
		}
	}
	if s.entries > math.MaxInt32 {
		return ErrTooMuchFill
	}
	return nil
}

// placeTargets sets TargetStart. A column's heir is the child whose list ends
// with the column's own.
func (s *Symbolic) placeTargets(t etree) (heir []int32, total int) {
	n := len(s.perm)
	heir = filled(n+1, -1)
	for _, task := range s.tasks {
		for k := task.lo; k < task.hi; k++ {
			if p := t.parent[k]; int(p) < task.hi && t.count[k] == t.count[p]+1 {
				heir[p] = int32(k)
			}
		}
	}
	start := make([]int32, n)
	for k, child := range heir[:n] {
		if child >= 0 {
			start[k] = start[child] + t.count[k]
		} else {
			start[k] = int32(total)
			total += pairs(t.count[k])
		}
	}
	s.columns.TargetStart = start
	return heir, total
}

// makePrivate points the root column of a task at new private places, and
// returns the lists that say where those are added.
func (s *Symbolic) makePrivate(t *task, slots, targets []int32) (slotInto, entryInto []int32) {
	t.firstSlot, t.firstEntry = s.slots, s.entries
	t.slotInto, t.entryInto = make([]int32, len(slots)), make([]int32, pairs(int32(len(slots))))
	for i := range t.slotInto {
		slots[i] = int32(s.slots + i)
	}
	for i := range t.entryInto {
		targets[i] = int32(s.entries + i)
	}
	s.slots += len(t.slotInto)
	s.entries += len(t.entryInto)
	return t.slotInto, t.entryInto
}

// inherit fills column k's slots and targets from its parent's.
func (s *Symbolic) inherit(k int, slots, targets []int32, sharesList bool, inParent []int32) []int32 {
	c := &s.columns
	rows := c.Row[c.Start[k]:c.Start[k+1]]
	parent := rows[0]
	first, count := c.Start[parent], int(c.Start[parent+1]-c.Start[parent])
	slots[0] = parent
	e := first
	for i, row := range rows[1:] {
		for c.Row[e] != row {
			e++
		}
		slots[i+1], targets[i] = c.Slot[e], e
		inParent = append(inParent, e-first)
	}
	if sharesList {
		return inParent
	}
	next := len(inParent)
	for i, position := range inParent {
		a := int(position)
		run := int(c.TargetStart[parent]) + a*(2*count-a-1)/2 - a - 1
		for _, b := range inParent[i+1:] {
			targets[next] = c.Target[run+int(b)]
			next++
		}
	}
	return inParent
}
