package kernels

import "math"

// Dot returns Σ x[i]·y[i]. The slices must have the same length.
func Dot(x, y []float64) (sum float64) {
	for i := range x {
		sum += x[i] * y[i]
	}
	return sum
}

// Combine sets dst to a·x + b·y. The slices must have the same length, and dst may be x or y.
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	for i := range dst {
		dst[i] = a*x[i] + b*y[i]
	}
}

// Norms returns the 2-norm of x and its largest absolute entry. The 2-norm is
// NaN or infinite if any entry is, or if the sum of squares overflows.
func Norms(x []float64) (two, largest float64) {
	for _, v := range x {
		two += v * v
		largest = max(largest, math.Abs(v))
	}
	return math.Sqrt(two), largest
}

// StepInBox sets dst to x + a·d clamped to [lower, upper], and reports whether
// any entry was clamped. The slices must have the same length, and dst may be x or d.
func StepInBox(dst, x []float64, a float64, d, lower, upper []float64) (clamped bool) {
	for i := range dst {
		v := x[i] + a*d[i]
		if v < lower[i] {
			v, clamped = lower[i], true
		} else if v > upper[i] {
			v, clamped = upper[i], true
		}
		dst[i] = v
	}
	return clamped
}
