package pf

import "math"

// spurVisit is a bus in a depth-first search, with sums over all below it.
type spurVisit struct {
	order, reach int32 // when it was found, from 1; the earliest bus that it has another way to
	parentBranch int32
	next         int32 // its next entry in the adjacency list
	load, supply float64
	balanced     bool // a reference bus is among them, so the flow is not known
}

// spurFlows returns, for each branch that alone links some buses to their
// reference, the MW that it must carry. It is zero for the others.
func (c *checker) spurFlows() []float64 {
	start, branches := c.adjacency()
	flows := make([]float64, len(c.Branches))
	visits := make([]spurVisit, len(c.Buses))
	var path []int32
	var found int32
	enter := func(bus, branch int32) {
		found++
		visits[bus] = spurVisit{found, found, branch, start[bus], c.demand(bus), c.supply[bus].p, c.supply[bus].balances}
		path = append(path, bus)
	}
	for root := range int32(len(c.Buses)) {
		if c.supply[root].balances && visits[root].order == 0 {
			enter(root, -1)
		}
		for len(path) > 0 {
			bus := path[len(path)-1]
			v := &visits[bus]
			if v.next == start[bus+1] {
				if path = path[:len(path)-1]; len(path) > 0 {
					flows[v.parentBranch] = visits[path[len(path)-1]].absorb(v)
				}
				continue
			}
			branch := branches[v.next]
			v.next++
			if other := c.ends[branch][0] ^ c.ends[branch][1] ^ bus; visits[other].order == 0 {
				enter(other, branch)
			} else if branch != v.parentBranch {
				v.reach = min(v.reach, visits[other].order)
			}
		}
	}
	return flows
}

// absorb adds a finished child to v, and returns the flow between them if known.
func (v *spurVisit) absorb(child *spurVisit) float64 {
	v.reach = min(v.reach, child.reach)
	v.load += child.load
	v.supply += child.supply
	v.balanced = v.balanced || child.balanced
	if child.reach <= v.order || child.balanced {
		return 0
	}
	// Part of a surplus is lost on the way.
	surplus := child.supply - child.load
	return max(0, -surplus, surplus-plausibleLosses*math.Abs(child.load))
}

// adjacency lists the live branches of bus i in branches[start[i]:start[i+1]].
func (c *checker) adjacency() (start, branches []int32) {
	start = make([]int32, len(c.Buses)+1)
	for _, i := range c.live {
		start[c.ends[i][0]]++
		start[c.ends[i][1]]++
	}
	for i := range c.Buses {
		start[i+1] += start[i]
	}
	branches = make([]int32, 2*len(c.live))
	for _, i := range c.live {
		for _, bus := range c.ends[i] {
			start[bus]--
			branches[start[bus]] = int32(i)
		}
	}
	return start, branches
}
