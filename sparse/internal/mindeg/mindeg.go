// Package mindeg orders a graph for elimination with little fill.
package mindeg

import (
	"errors"
	"fmt"
)

const none = -1

// Order returns the nodes of a symmetric pattern in elimination order.
func Order(start, index []int32) ([]int32, error) {
	if err := check(start, index); err != nil {
		return nil, err
	}
	q := newQuotient(start, index)
	return q.eliminateAll(make([]int32, 0, len(start)-1)), nil
}

// check rejects what is not a symmetric pattern without duplicates.
func check(start, index []int32) error {
	if len(start) == 0 || start[0] != 0 {
		return errors.New("the row starts must begin with 0")
	}
	n := int32(len(start) - 1)
	for i := range n {
		if start[i+1] < start[i] || int(start[i+1]) > len(index) {
			return fmt.Errorf("row %d runs from %d to %d of %d entries", i, start[i], start[i+1], len(index))
		}
	}
	lastRow := make([]int32, n)
	var balance uint64
	for i := range n {
		for _, j := range index[start[i]:start[i+1]] {
			if j < 0 || j >= n {
				return fmt.Errorf("row %d names column %d of %d", i, j, n)
			}
			if lastRow[j] == i+1 {
				return fmt.Errorf("row %d names column %d twice", i, j)
			}
			lastRow[j] = i + 1
			balance += scramble(i) * scramble(j) * uint64(i-j)
		}
	}
	if balance != 0 {
		return errors.New("it is not symmetric")
	}
	return nil
}

// scramble maps a node to an odd number with no pattern to it.
func scramble(i int32) uint64 {
	x := uint64(i+1) * 0x9e3779b97f4a7c15
	return x ^ x>>29 | 1
}
