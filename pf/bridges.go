package pf

// bridges knows which branches of an island are its only link to some part,
// and what lies in that part. It numbers the buses in the order of a
// depth-first walk from the reference, where such a part is consecutive.
type bridges struct {
	order    []int32
	beyond   map[int32][2]int32 // for each bridge, the range of order that it cuts off
	branches [][]int32          // by bus; a branch is listed at both ends
	units    [][]int32          // by bus; positions in the island's units
}

func findBridges(is *island) *bridges {
	g := is.grid
	b := &bridges{beyond: map[int32][2]int32{}}
	// Number 2k stands for the from end of branch k, and 2k+1 for its to end.
	var ends, units []int32
	for _, branch := range is.branches {
		ends = append(ends, 2*branch, 2*branch+1)
	}
	for i := range is.units {
		units = append(units, int32(i))
	}
	b.branches = groupBy(ends, len(g.node), func(end int32) int32 { return g.ends[end/2][end%2] })
	b.units = groupBy(units, len(g.node), func(u int32) int32 { return is.units[u].bus })

	type frame struct {
		bus, via int32
		next     int
		highest  int32 // the earliest bus that the part below has another link to
	}
	number := make([]int32, len(g.node)) // position in order, from 1
	var stack []frame
	enter := func(bus, via int32) {
		b.order = append(b.order, bus)
		number[bus] = int32(len(b.order))
		stack = append(stack, frame{bus: bus, via: via, highest: number[bus]})
	}
	for enter(is.references[0], -1); len(stack) > 0; {
		top := &stack[len(stack)-1]
		if top.next < len(b.branches[top.bus]) {
			end := b.branches[top.bus][top.next]
			top.next++
			if other := g.ends[end/2][1-end%2]; number[other] == 0 {
				enter(other, end/2)
			} else if end/2 != top.via {
				top.highest = min(top.highest, number[other])
			}
			continue
		}
		if stack = stack[:len(stack)-1]; len(stack) == 0 {
			break
		}
		if top.highest == number[top.bus] {
			b.beyond[top.via] = [2]int32{number[top.bus] - 1, int32(len(b.order))}
		}
		stack[len(stack)-1].highest = min(stack[len(stack)-1].highest, top.highest)
	}
	return b
}

// cutOff returns the buses that lose their link to the reference with a branch, its own end first.
func (b *bridges) cutOff(branch int32) []int32 {
	span := b.beyond[branch]
	return b.order[span[0]:span[1]]
}
