package kernels_test

import (
	"fmt"

	"example.com/gridflow/kernels"
)

func ExampleStepInBox() {
	x, d := []float64{1, 1, 1}, []float64{0.5, -4, 2}
	clamped := kernels.StepInBox(x, x, 1, d, []float64{0, 0, 0}, []float64{2, 2, 2})
	_, largest := kernels.Norms(x)
	fmt.Println(x, clamped, largest)
	// Output: [1.5 0 2] true 2
}
