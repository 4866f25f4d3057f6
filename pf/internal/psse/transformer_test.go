package psse

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/gridflow/pf"
)

// The nameplate of one transformer between buses 1, 2 and 3 of threeBuses.
var (
	busKV    = [3]float64{230, 115, 13.8}
	ratedKV  = [3]float64{220, 121, 13.2}
	tappedKV = [3]float64{231, 118.45, 13.2}

	testMVA     = [3]float64{200, 50, 40}
	lossWatts   = [3]float64{6e5, 2e5, 1.2e5}
	impedancePU = [3]float64{0.12, 0.09, 0.11}
)

const noLoadWatts, excitingPU = 9e4, 0.004

// nameplateImpedance is in per unit on 100 MVA.
func nameplateImpedance(pair int) (r, x float64) {
	r = lossWatts[pair] / (testMVA[pair] * 1e6)
	x = impedancePU[pair] * math.Sin(math.Acos(r/impedancePU[pair]))
	return r * 100 / testMVA[pair], x * 100 / testMVA[pair]
}

// nameplateMagnetizer goes by way of siemens.
func nameplateMagnetizer() (g, b float64) {
	voltsSquared, baseOhms := math.Pow(ratedKV[0]*1e3, 2), busKV[0]*busKV[0]/100
	g, y := noLoadWatts/voltsSquared, excitingPU*testMVA[0]*1e6/voltsSquared
	return g * baseOhms, -math.Sqrt(y*y-g*g) * baseOhms
}

func nameplateRecord(windings, cw, cz, cm int) string {
	mag1, mag2 := nameplateMagnetizer()
	if cm == 2 {
		mag1, mag2 = noLoadWatts, excitingPU
	}
	third, pairs := 0, 1
	if windings == 3 {
		third, pairs = 3, 3
	}
	text := fmt.Sprintf("1,2,%d,'1',%d,%d,%d,%v,%v\n", third, cw, cz, cm, mag1, mag2)
	for i := range pairs {
		r, x := nameplateImpedance(i)
		switch cz {
		case 2:
			r, x = r*testMVA[i]/100, x*testMVA[i]/100
		case 3:
			r, x = lossWatts[i], impedancePU[i]
		}
		text += fmt.Sprintf("%v,%v,%v,", r, x, testMVA[i])
	}
	for i := range windings {
		unit := map[int]float64{1: busKV[i], 2: 1, 3: ratedKV[i]}[cw]
		text += fmt.Sprintf("\n%v,%v,%v,%v", tappedKV[i]/unit, ratedKV[i], [3]float64{30, 0, -30}[i], testMVA[i])
	}
	return text
}

func TestEveryCodeDescribesOneTransformer(t *testing.T) {
	g, b := nameplateMagnetizer()
	r12, x12 := nameplateImpedance(0)
	r23, x23 := nameplateImpedance(1)
	r31, x31 := nameplateImpedance(2)
	const t1, t2, t3 = 231.0 / 230, 1.03, 13.2 / 13.8
	want := map[int][]pf.Branch{
		2: {{From: 1, To: 2, R: r12 * t2 * t2, X: x12 * t2 * t2, Tap: t1 / t2, Shift: 30, GFrom: g, BFrom: b, RatingMVA: 200}},
		3: {
			{From: 1, To: 4, R: (r12 + r31 - r23) / 2, X: (x12 + x31 - x23) / 2, Tap: t1, Shift: 30, GFrom: g, BFrom: b, RatingMVA: 200},
			{From: 2, To: 4, R: (r12 + r23 - r31) / 2, X: (x12 + x23 - x31) / 2, Tap: t2, RatingMVA: 50},
			{From: 3, To: 4, R: (r23 + r31 - r12) / 2, X: (x23 + x31 - x12) / 2, Tap: t3, Shift: -30, RatingMVA: 40},
		},
	}
	for windings, branches := range want {
		for code := range 18 {
			cw, cz, cm := code/6+1, code/2%3+1, code%2+1
			t.Run(fmt.Sprintf("%d windings CW=%d CZ=%d CM=%d", windings, cw, cz, cm), func(t *testing.T) {
				for revision := 32; revision <= 35; revision++ {
					net := raw{"transformer": nameplateRecord(windings, cw, cz, cm)}.parse(t, revision)
					for i := range branches {
						sameBranch(t, net.Branches[i], branches[i])
					}
				}
			})
		}
	}
}

func TestOmittedWindingDataMeansTheWindingsOwnBus(t *testing.T) {
	for _, records := range []string{
		"1,2,0,'1',2,2\n0,0.2,200\n230\n,0",
		"1,2,0,'1',2,2\n0,0.2,200\n\n\n1,2,0,'2'\n0,1\n1\n1",
		"1,2,0,'1',3,3\n0,0.2,200\n1,0\n1,0",
		"1,2,0,'1',3,2\n0,0.1\n1\n",
	} {
		sameBranch(t, raw{"transformer": records}.parse(t, 33).Branches[0], pf.Branch{From: 1, To: 2, X: 0.1, Tap: 1})
	}
	for _, b := range (raw{"transformer": "1,2,3,'1',2\n0,0.2,,0,0.2,,0,0.2\n230\n\n,0"}).parse(t, 33).Branches {
		sameBranch(t, b, pf.Branch{From: b.From, To: 4, X: 0.1, Tap: 1})
	}
}

func TestThreeWindingStatus(t *testing.T) {
	for status, want := range [][3]bool{{true, true, true}, {}, {1: true}, {2: true}, {0: true}} {
		net := raw{"transformer": fmt.Sprintf("1,2,3,'1',,,,,,,'T',%d\n0,0.1,,0,0.2,,0,0.3,,0.97,-4\n1\n1\n1", status)}.parse(t, 33)
		for i, b := range net.Branches {
			if b.OutOfService != want[i] {
				t.Errorf("status %d: winding %d out of service is %t", status, i+1, b.OutOfService)
			}
		}
		if star := net.Buses[3]; star.VM != 0.97 || star.VA != -4 || star.Name != "star 1-2-3 T" || (star.Type == pf.Isolated) != (status == 0) {
			t.Errorf("status %d: star bus %+v", status, star)
		}
		if x := net.Branches[1].X; x != 0 {
			t.Errorf("a zero leg is %g", x)
		}
	}
}

func TestCorrectionTables(t *testing.T) {
	const (
		byRatio = "7, 0.9,0.8, 1.0,1.0, 1.1,1.4, 0,0"
		byAngle = "7, -30,1.6, 0,1.0, 30,1.3"
		long    = "7, -50,2,0, -40,2,0, -30,2,0, -20,2,0, -10,2,0, -5,2,0\n0,1,0, 20,2,0.2, 0,0,0\n8, 1,1,0, 2,1,0"
	)
	for _, c := range []struct {
		revision       int
		winding, table string
		factor         complex128
	}{
		{33, "241.5,0,0", byRatio, 1.2},
		{33, "184,0,0", byRatio, 0.8},
		{33, "276,0,0", byRatio, 1.4},
		{33, "230,0,-10", byAngle, 1.2},
		{34, "230,0,10", long, 1.5 + 0.1i},
		{35, "230,0,10", long, 1.5 + 0.1i},
	} {
		toTable := strings.Repeat(",", map[int]int{33: 11, 34: 20, 35: 21}[c.revision])
		net := raw{
			"transformer":          "1,2,0,'1',2\n0.01,0.1\n" + c.winding + toTable + "7\n115",
			"impedance correction": c.table,
		}.parse(t, c.revision)
		want := (0.01 + 0.1i) * c.factor
		near(t, c.winding+": R", net.Branches[0].R, real(want))
		near(t, c.winding+": X", net.Branches[0].X, imag(want))
	}
}

func TestThreeWindingCorrections(t *testing.T) {
	// Winding 2 is adjustable and stands where the table gives 1.2.
	file := func(zcod int) raw {
		return raw{"transformer": fmt.Sprintf("1,2,3,'1'%s%d\n0,0.2,,0,0.2,,0,0.2\n1\n1.05%s-1,,,,,,,7\n1%s7",
			strings.Repeat(",", 18), zcod, strings.Repeat(",", 15), strings.Repeat(",", 22))}
	}
	wantWarning(t, file(0).parse(t, 34), "tables that the file lacks")
	for zcod, legs := range [][]float64{{0.1, 0.12, 0.1}, {0.1, 0.1, 0.14}} {
		corrected := file(zcod)
		corrected["impedance correction"] = "7, 1,1,0, 1.1,1.4,0"
		for i, b := range corrected.parse(t, 34).Branches {
			near(t, fmt.Sprintf("ZCOD=%d, leg %d", zcod, i+1), b.X, legs[i])
		}
	}
}
