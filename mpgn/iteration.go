package mpgn

// Iteration describes one accepted step.
type Iteration struct {
	Number       int     // from 1
	ResidualNorm float64 // ‖F‖ after the step
}
