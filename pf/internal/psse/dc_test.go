package psse

import (
	"math"
	"testing"

	"example.com/gridflow/pf"
)

// Two bridges at each end, with no-load voltages of 559 and 544 kV.
const converters = "\n1,2,40,5,0,0,230,0.9,1\n2,2,40,15,0,0,115,1.75,1"

func TestTwoTerminalOrders(t *testing.T) {
	inverterCeiling := 2 * 3 * math.Sqrt2 / math.Pi * 115 * 1.75 * math.Cos(15*math.Pi/180)
	// Each order comes to 1 kA through 10 ohms.
	for first, sent := range map[string]float64{
		"'A',1,10,510,500":      510,
		"'A',1,10,-500,500":     510,
		"'A',2,10,1000,500":     510,
		"'A',1,10,500,500,0,10": 500,
		"'A',2,10,1000,600":     inverterCeiling + 10,
		"'A',1,10,600,600,590":  inverterCeiling + 10,
	} {
		d := raw{"two-terminal DC": first + converters}.parse(t, 33).DCLines[0]
		near(t, first+": P", d.P, sent)
		near(t, first+": loss", d.Loss0, 10)
		// Without overlap, the power factor is the DC voltage over its no-load value.
		near(t, first+": rectifier MVA", math.Hypot(d.P, d.From.Q), 2*3*math.Sqrt2/math.Pi*230*0.9)
		near(t, first+": inverter MVA", math.Hypot(d.P-d.Loss0, d.To.Q), 2*3*math.Sqrt2/math.Pi*115*1.75)
		if d.From.Q >= 0 || d.To.Q >= 0 || d.From.Bus != 1 || d.To.Bus != 2 || d.OutOfService {
			t.Errorf("%s: %+v", first, d)
		}
	}
}

func TestRectifierAtItsSmallestAngleGivesUpTheMargin(t *testing.T) {
	d := raw{"two-terminal DC": "'A',2,10,1000,500,0,0,0.1\n1,2,40,5,0,0,230,0.9,1.2\n2,2,40,15,0,0,115,1.75,1"}.parse(t, 33).DCLines[0]
	near(t, "loss", d.Loss0, 10*0.9*0.9)
	near(t, "Q/P", -d.From.Q/d.P, math.Tan(5*math.Pi/180))
}

func TestCommutatingResistanceOnlyMovesTheAngle(t *testing.T) {
	d := raw{"two-terminal DC": "'A',2,10,1000,500\n1,2,40,5,0.5,0,230,0.9\n2,2,40,15,0.25,0,115,1.75"}.parse(t, 33).DCLines[0]
	near(t, "P", d.P, 510)
	near(t, "loss", d.Loss0, 10)
	near(t, "cos α", d.P/math.Hypot(d.P, d.From.Q), 512/(2*3*math.Sqrt2/math.Pi*230*0.9))
}

// The closed form is checked against a Fourier integral of the valve current.
func TestOverlapRaisesReactivePower(t *testing.T) {
	const alpha, overlap, steps = 0.3, 0.35, 20000
	b := bridges{reactance: 12, idealKV: 280}
	kA := (math.Cos(alpha) - math.Cos(alpha+overlap)) * b.idealKV * math.Pi / (6 * b.reactance)
	rise := func(x float64) float64 {
		return (math.Cos(alpha) - math.Cos(min(max(x, alpha), alpha+overlap))) / (math.Cos(alpha) - math.Cos(alpha+overlap))
	}
	var p, q float64
	for i := range steps {
		x := alpha + (float64(i)+0.5)*math.Pi/steps
		current := rise(x) - rise(x-2*math.Pi/3)
		p += current * math.Cos(x-math.Pi/3)
		q += current * math.Sin(x-math.Pi/3)
	}
	if got := b.reactiveRatio(alpha, kA); math.Abs(got-q/p) > 1e-6 {
		t.Errorf("Q/P = %g, want %g", got, q/p)
	}
}

func TestTwoTerminalOddities(t *testing.T) {
	if net := (raw{"two-terminal DC": "'A',0,10,510,500" + converters}).parse(t, 33); !net.DCLines[0].OutOfService || len(net.Warnings) > 0 {
		t.Errorf("a blocked line: %+v, %q", net.DCLines, net.Warnings)
	}
	net := raw{"two-terminal DC": "'A',1,10,510,500\n1\n2"}.parse(t, 33)
	wantWarning(t, net, "draw no reactive power")
	near(t, "P", net.DCLines[0].P, 510)
	wantWarning(t, raw{"two-terminal DC": "'A',1,10,300,300" + converters + ",,,,,,,,20"}.parse(t, 33), "above their largest angle", "XCAP")
}

func TestVSC(t *testing.T) {
	// 1 kA through 4 ohms; each converter loses 0.5 MW + 1 MW/kA, or its minimum.
	const losses = ",500,1,"
	for _, c := range []struct {
		ends       string
		from       int
		sent, loss float64
	}{
		{"1,1,1,300,1.02" + losses + "\n2,2,1,294.5,1.01" + losses, 1, 301.5, 7},
		{"1,1,1,300,1.02" + losses + "\n2,2,1,-305.5,1.01" + losses, 2, 305.5, 7},
		{"2,2,1,294,1.01" + losses + "2000\n1,1,1,300,1.02" + losses, 1, 301.5, 7.5},
	} {
		d := raw{"VSC DC": "'A',1,4\n" + c.ends}.parse(t, 33).DCLines[0]
		near(t, "P", d.P, c.sent)
		near(t, "loss", d.Loss0, c.loss)
		setPoints := map[int]float64{1: 1.02, 2: 1.01}
		if d.From.Bus != c.from || d.From.VSet != setPoints[c.from] || d.To.VSet != setPoints[3-c.from] {
			t.Errorf("%s: %+v", c.ends, d)
		}
	}
}

func TestVSCReactiveSide(t *testing.T) {
	parse := func(second string) *pf.Network {
		return raw{"VSC DC": "'A',1,0\n1,1,1,300\n" + second}.parse(t, 35)
	}
	if end := parse("2,2,2,40,-0.8").DCLines[0].To; end.VSet != 0 || math.Abs(end.Q+30) > 1e-9 {
		t.Errorf("a fixed power factor: %+v", end)
	}
	if end := parse("2,2,1,40,1,,,,50,,,90,-20").DCLines[0].To; end.QMax != 30 || end.QMin != -20 {
		t.Errorf("limits under a rating: %+v", end)
	}
	wantWarning(t, parse("2,2,1,40,1,,,,,100"), "above their rating")
	wantWarning(t, parse("2,2,1,40,1.04,,,,,,,,,3"), "remote voltage control")
	if d := parse("2,0,1,40").DCLines[0]; d.OutOfService || d.P != 0 || d.From.VSet != 1 || d.To != (pf.Converter{Bus: 1}) {
		t.Errorf("one converter out: %+v", d)
	}
}
