package mpgn

// fallible is a Jacobian whose Linearize can meet bad input.
type fallible interface {
	failure() error
}

func bindJacobian(p Problem, n int, r region) (Jacobian, error) {
	if p.Jacobian == nil {
		return nil, invalid("Problem.Jacobian is nil")
	}
	return p.Jacobian, nil
}
