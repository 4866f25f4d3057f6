package mpgn_test

import (
	"math"
	"slices"
	"testing"

	"example.com/gridflow/mpgn"
)

// classic is a published test problem with its published least sum of squares.
type classic struct {
	name         string
	m            int
	start        []float64
	f            func(f, x []float64)
	sumOfSquares float64
	set          mpgn.Set
}

func (c classic) problem() mpgn.Problem { return mpgn.Problem{Residuals: c.m, Func: c.f, Set: c.set} }

type vec = []float64

var inf = math.Inf(1)

func filled(n int, v float64) vec { return slices.Repeat(vec{v}, n) }

// tabulated returns at(1), …, at(n).
func tabulated(n int, at func(i float64) float64) vec {
	x := make(vec, n)
	for i := range x {
		x[i] = at(float64(i + 1))
	}
	return x
}

// rows makes a residual of a formula for row i, counted from 1.
func rows(row func(i float64, x vec) float64) func(f, x vec) {
	return func(f, x vec) {
		for i := range f {
			f[i] = row(float64(i+1), x)
		}
	}
}

// padded returns x[i], or zero beyond either end.
func padded(x vec, i int) float64 {
	if i < 0 || i >= len(x) {
		return 0
	}
	return x[i]
}

func rosenbrock(f, x vec) {
	for i := 0; i < len(x); i += 2 {
		f[i], f[i+1] = 10*(x[i+1]-x[i]*x[i]), 1-x[i]
	}
}

func powellSingular(f, x vec) {
	for ; len(x) > 0; f, x = f[4:], x[4:] {
		f[0], f[1] = x[0]+10*x[1], math.Sqrt(5)*(x[2]-x[3])
		f[2], f[3] = (x[1]-2*x[2])*(x[1]-2*x[2]), math.Sqrt(10)*(x[0]-x[3])*(x[0]-x[3])
	}
}

func wood(f, x vec) {
	f[0], f[1] = 10*(x[1]-x[0]*x[0]), 1-x[0]
	f[2], f[3] = math.Sqrt(90)*(x[3]-x[2]*x[2]), 1-x[2]
	f[4], f[5] = math.Sqrt(10)*(x[1]+x[3]-2), (x[1]-x[3])/math.Sqrt(10)
}

func helicalValley(f, x vec) {
	turn := math.Atan(x[1]/x[0]) / (2 * math.Pi)
	if x[0] < 0 {
		turn += 0.5
	}
	f[0], f[1], f[2] = 10*(x[2]-10*turn), 10*(math.Hypot(x[0], x[1])-1), x[2]
}

func gulf(i float64, x vec) float64 {
	y := 25 + math.Pow(-50*math.Log(i/100), 2.0/3)
	return math.Exp(-math.Pow(math.Abs(y-x[1]), x[2])/x[0]) - i/100
}

func watson(f, x vec) {
	for i := range 29 {
		t, slope, value := float64(i+1)/29, 0.0, 0.0
		for j, v := range x {
			slope += float64(j) * v * math.Pow(t, float64(j-1))
			value += v * math.Pow(t, float64(j))
		}
		f[i] = slope - value*value - 1
	}
	f[29], f[30] = x[0], x[1]-x[0]*x[0]-1
}

func penaltyOne(f, x vec) {
	f[len(x)] = -0.25
	for i, v := range x {
		f[i] = math.Sqrt(1e-5) * (v - 1)
		f[len(x)] += v * v
	}
}

func variablyDimensioned(f, x vec) {
	sum := 0.0
	for i, v := range x {
		f[i] = v - 1
		sum += float64(i+1) * (v - 1)
	}
	f[len(x)], f[len(x)+1] = sum, sum*sum
}

func brownAlmostLinear(f, x vec) {
	sum, product := 0.0, 1.0
	for _, v := range x {
		sum, product = sum+v, product*v
	}
	for i, v := range x {
		f[i] = v + sum - float64(len(x)+1)
	}
	f[len(x)-1] = product - 1
}

func boundaryValue(f, x vec) {
	h := 1 / float64(len(x)+1)
	for i, v := range x {
		u := v + float64(i+1)*h + 1
		f[i] = 2*v - padded(x, i-1) - padded(x, i+1) + h*h*u*u*u/2
	}
}

func broydenTridiagonal(f, x vec) {
	for i, v := range x {
		f[i] = (3-2*v)*v - padded(x, i-1) - 2*padded(x, i+1) + 1
	}
}

func broydenBanded(f, x vec) {
	for i, v := range x {
		f[i] = v*(2+5*v*v) + 1
		for j := i - 5; j <= i+1; j++ {
			if u := padded(x, j); j != i {
				f[i] -= u * (1 + u)
			}
		}
	}
}

func chebyquad(i float64, x vec) (mean float64) {
	for _, v := range x {
		previous, current := 1.0, 2*v-1
		for range int(i) - 1 {
			previous, current = current, 2*(2*v-1)*current-previous
		}
		mean += current / float64(len(x))
	}
	if int(i)%2 == 0 {
		mean += 1 / (i*i - 1)
	}
	return mean
}

// The measurements that define the fitting problems.
var (
	bardY     = vec{0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39}
	gaussianY = vec{0.0009, 0.0044, 0.0175, 0.0540, 0.1295, 0.2420, 0.3521, 0.3989, 0.3521, 0.2420, 0.1295, 0.0540, 0.0175, 0.0044, 0.0009}
	meyerY    = vec{34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872}
	kowalikY  = vec{0.1957, 0.1947, 0.1735, 0.1600, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246}
	kowalikU  = vec{4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625}
	osborneY  = vec{
		0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.850, 0.818, 0.784, 0.751, 0.718, 0.685, 0.658, 0.628, 0.603, 0.580,
		0.558, 0.538, 0.522, 0.506, 0.490, 0.478, 0.467, 0.457, 0.448, 0.438, 0.431, 0.424, 0.420, 0.414, 0.411, 0.406,
	}
)

// classics are from Moré, Garbow and Hillstrom, "Testing unconstrained
// optimization software" (1981), and, where named HS, from Hock and
// Schittkowski, "Test examples for nonlinear programming codes" (1981).
var classics = []classic{
	{"Rosenbrock", 2, vec{-1.2, 1}, rosenbrock, 0, nil},
	{"Freudenstein-Roth", 2, vec{0.5, -2}, func(f, x vec) {
		f[0], f[1] = -13+x[0]+((5-x[1])*x[1]-2)*x[1], -29+x[0]+((x[1]+1)*x[1]-14)*x[1]
	}, 48.9842, nil},
	{"Powell badly scaled", 2, vec{0, 1}, func(f, x vec) {
		f[0], f[1] = 1e4*x[0]*x[1]-1, math.Exp(-x[0])+math.Exp(-x[1])-1.0001
	}, 0, nil},
	{"Brown badly scaled", 3, vec{1, 1}, func(f, x vec) { f[0], f[1], f[2] = x[0]-1e6, x[1]-2e-6, x[0]*x[1]-2 }, 0, nil},
	{"Beale", 3, vec{1, 1}, rows(func(i float64, x vec) float64 {
		return vec{1.5, 2.25, 2.625}[int(i)-1] - x[0]*(1-math.Pow(x[1], i))
	}), 0, nil},
	{"Jennrich-Sampson", 10, vec{0.3, 0.4}, rows(func(i float64, x vec) float64 {
		return 2 + 2*i - math.Exp(i*x[0]) - math.Exp(i*x[1])
	}), 124.362, nil},
	{"helical valley", 3, vec{-1, 0, 0}, helicalValley, 0, nil},
	{"Bard", 15, vec{1, 1, 1}, rows(func(i float64, x vec) float64 {
		return bardY[int(i)-1] - x[0] - i/((16-i)*x[1]+min(i, 16-i)*x[2])
	}), 8.21487e-3, nil},
	{"Gaussian", 15, vec{0.4, 1, 0}, rows(func(i float64, x vec) float64 {
		t := (8-i)/2 - x[2]
		return x[0]*math.Exp(-x[1]*t*t/2) - gaussianY[int(i)-1]
	}), 1.12793e-8, nil},
	{"Meyer", 16, vec{0.02, 4000, 250}, rows(func(i float64, x vec) float64 {
		return x[0]*math.Exp(x[1]/(45+5*i+x[2])) - meyerY[int(i)-1]
	}), 87.9458, nil},
	{"Gulf", 99, vec{5, 2.5, 0.15}, rows(gulf), 0, nil},
	{"Box 3D", 10, vec{0, 10, 20}, rows(func(i float64, x vec) float64 {
		t := i / 10
		return math.Exp(-t*x[0]) - math.Exp(-t*x[1]) - x[2]*(math.Exp(-t)-math.Exp(-10*t))
	}), 0, nil},
	{"Powell singular", 4, vec{3, -1, 0, 1}, powellSingular, 0, nil},
	{"Wood", 6, vec{-3, -1, -3, -1}, wood, 0, nil},
	{"Kowalik-Osborne", 11, vec{0.25, 0.39, 0.415, 0.39}, rows(func(i float64, x vec) float64 {
		u := kowalikU[int(i)-1]
		return kowalikY[int(i)-1] - x[0]*(u*u+u*x[1])/(u*u+u*x[2]+x[3])
	}), 3.07505e-4, nil},
	{"Brown-Dennis", 20, vec{25, 5, -5, -1}, rows(func(i float64, x vec) float64 {
		t := i / 5
		a, b := x[0]+t*x[1]-math.Exp(t), x[2]+x[3]*math.Sin(t)-math.Cos(t)
		return a*a + b*b
	}), 85822.2, nil},
	{"Osborne 1", 33, vec{0.5, 1.5, -1, 0.01, 0.02}, rows(func(i float64, x vec) float64 {
		t := 10 * (i - 1)
		return osborneY[int(i)-1] - x[0] - x[1]*math.Exp(-t*x[3]) - x[2]*math.Exp(-t*x[4])
	}), 5.46489e-5, nil},
	{"Biggs EXP6", 13, vec{1, 2, 1, 1, 1, 1}, rows(func(i float64, x vec) float64 {
		decay := func(rate float64) float64 { return math.Exp(-i / 10 * rate) }
		return x[2]*decay(x[0]) - x[3]*decay(x[1]) + x[5]*decay(x[4]) - (decay(1) - 5*decay(10) + 3*decay(4))
	}), 0, nil},
	{"Watson 6", 31, filled(6, 0), watson, 2.28767e-3, nil},
	{"Watson 9", 31, filled(9, 0), watson, 1.39976e-6, nil},
	{"extended Rosenbrock", 10, slices.Repeat(vec{-1.2, 1}, 5), rosenbrock, 0, nil},
	{"extended Powell", 12, slices.Repeat(vec{3, -1, 0, 1}, 3), powellSingular, 0, nil},
	{"penalty I", 11, tabulated(10, func(i float64) float64 { return i }), penaltyOne, 7.08765e-5, nil},
	{"variably dimensioned", 12, tabulated(10, func(i float64) float64 { return 1 - i/10 }), variablyDimensioned, 0, nil},
	{"Brown almost linear", 10, filled(10, 0.5), brownAlmostLinear, 0, nil},
	{"boundary value", 10, tabulated(10, func(i float64) float64 { return i / 11 * (i/11 - 1) }), boundaryValue, 0, nil},
	{"Broyden tridiagonal", 10, filled(10, -1), broydenTridiagonal, 0, nil},
	{"Broyden banded", 10, filled(10, -1), broydenBanded, 0, nil},
	{"linear, full rank", 10, filled(5, 1), rows(func(i float64, x vec) float64 {
		return padded(x, int(i)-1) - (x[0]+x[1]+x[2]+x[3]+x[4])/5 - 1
	}), 5, nil},
	{"linear, rank 1", 10, filled(5, 1), rows(func(i float64, x vec) float64 {
		return i*(x[0]+2*x[1]+3*x[2]+4*x[3]+5*x[4]) - 1
	}), 90.0 / 42, nil},
	{"Chebyquad 8", 8, tabulated(8, func(i float64) float64 { return i / 9 }), rows(chebyquad), 3.51687e-3, nil},

	{"HS1", 2, vec{-2, 1}, rosenbrock, 0, mpgn.Box{Lower: vec{-inf, -1.5}}},
	// From its standard start, descent leads to the published local minimum.
	{"HS2", 2, vec{-2, 1}, rosenbrock, 4.941229, mpgn.Box{Lower: vec{-inf, 1.5}}},
	{"HS3", 2, vec{10, 1}, func(f, x vec) { f[0], f[1] = math.Sqrt(x[1]), math.Sqrt(1e-5)*(x[1]-x[0]) }, 0, mpgn.Box{Lower: vec{-inf, 0}}},
	{"HS4", 2, vec{1.125, 0.125}, func(f, x vec) {
		f[0], f[1] = math.Pow(x[0]+1, 1.5)/math.Sqrt(3), math.Sqrt(x[1]+1)
	}, 8.0/3 + 1, mpgn.Box{Lower: vec{1, 0}}}, // plus 1, to make a square of x₂
	{"HS25", 99, vec{100, 12.5, 3}, rows(gulf), 0, mpgn.Box{Lower: vec{0.1, 0, 0}, Upper: vec{100, 25.6, 5}}},
	{"HS38", 6, vec{-3, -1, -3, -1}, wood, 0, mpgn.Box{Lower: filled(4, -10), Upper: filled(4, 10)}},
	{"HS45", 1, filled(5, 2), func(f, x vec) {
		f[0] = math.Sqrt(2 - x[0]*x[1]*x[2]*x[3]*x[4]/120)
	}, 1, mpgn.Box{Lower: filled(5, 0), Upper: vec{1, 2, 3, 4, 5}}},
}

func TestClassicProblemsReachTheirPublishedMinima(t *testing.T) {
	for _, c := range classics {
		for form, jacobian := range map[string]mpgn.Jacobian{
			"dense":  nil,
			"sparse": mpgn.SparseDifferences(band(c.m, len(c.start), c.m, len(c.start))),
		} {
			t.Run(c.name+"/"+form, func(t *testing.T) {
				p := c.problem()
				p.Jacobian = jacobian
				result := solve(t, p, slices.Clone(c.start), mpgn.Options{})
				want := mpgn.Stationary
				if c.sumOfSquares == 0 {
					want = mpgn.Solved
				}
				got := result.ResidualNorm * result.ResidualNorm
				if result.Status != want || math.Abs(got-c.sumOfSquares) > 1e-5*c.sumOfSquares+1e-18 {
					t.Errorf("%s at a sum of squares of %.7g, want %s at %.7g", result.Status, got, want, c.sumOfSquares)
				}
				t.Logf("%d iterations, %d factorisations, %d dual, gradient %.1g", result.Iterations, result.Factorizations, result.DualIterations, result.Gradient)
			})
		}
	}
}
