package report

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"example.com/gridflow/cmd/gridflow/internal/text"
)

// Widths of a drawing in a wide and in a half section.
const (
	fullWidth = 1100
	halfWidth = 520
)

// drawing is an SVG picture that the style sheet colours.
type drawing struct {
	Label         string
	Width, Height float64
	Shapes        []shape
	Legend        []legendKey
}

// shape is a path, or else a circle, or else text.
type shape struct {
	Class, Path, Text, Tip string
	X, Y, Radius           float64
}

type legendKey struct{ Class, Text string }

type point struct{ x, y float64 }

func (p point) distance(q point) float64 { return math.Hypot(p.x-q.x, p.y-q.y) }

func px(v float64) string { return strconv.FormatFloat(math.Round(v*10)/10, 'f', -1, 64) }

func (d *drawing) line(class, tip string, points ...point) {
	if len(points) == 0 {
		return
	}
	var path strings.Builder
	path.WriteString("M")
	for _, p := range points {
		path.WriteString(px(p.x) + "," + px(p.y) + " ")
	}
	d.Shapes = append(d.Shapes, shape{Class: class, Path: path.String(), Tip: tip})
}

func (d *drawing) rectangle(class, tip string, a, b point) {
	d.line(class, tip, a, point{b.x, a.y}, b, point{a.x, b.y})
}

func (d *drawing) circle(class, tip string, at point, radius float64) {
	d.Shapes = append(d.Shapes, shape{Class: class, Tip: tip, X: at.x, Y: at.y, Radius: radius})
}

func (d *drawing) text(class, s string, at point) {
	d.Shapes = append(d.Shapes, shape{Class: class, Text: s, X: at.x, Y: at.y})
}

// textWidth is a generous guess, as the reader's font is unknown.
func textWidth(s string) float64 { return 7 * float64(utf8.RuneCountInString(s)) }

func (d *drawing) key(class, s string) { d.Legend = append(d.Legend, legendKey{class, s}) }

// span is the range of the finite values that it has seen.
type span struct {
	low, high float64
	seen      bool
}

func spanOf(values ...float64) (s span) {
	s.include(values...)
	return s
}

func (s *span) include(values ...float64) {
	for _, v := range values {
		switch {
		case math.IsNaN(v) || math.IsInf(v, 0):
		case s.seen:
			s.low, s.high = min(s.low, v), max(s.high, v)
		default:
			*s = span{v, v, true}
		}
	}
}

func (s *span) join(other span) {
	if other.seen {
		s.include(other.low, other.high)
	}
}

// axis maps values to the range 0 to 1.
type axis struct {
	low, high float64
	ticks     []tick
	title     string
}

type tick struct {
	value float64
	label string
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that reaches rough.
func roundStep(rough float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*unit >= rough {
			return multiple * unit
		}
	}
	return 10 * unit
}

// linearAxis widens s to round numbers, with about the given number of ticks.
func linearAxis(title string, s span, ticks int) axis {
	if least := max(1e-3*max(math.Abs(s.low), math.Abs(s.high)), 1e-6); s.high-s.low < least {
		s.low, s.high = s.low-least, s.high+least
	}
	step := roundStep((s.high - s.low) / float64(ticks))
	first, last := math.Floor(s.low/step+1e-9), math.Ceil(s.high/step-1e-9)
	a := axis{low: first * step, high: last * step, title: title}
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for k := first; k <= last; k++ {
		a.ticks = append(a.ticks, tick{k * step, text.Number(k*step, decimals)})
	}
	return a
}

// countingAxis runs from 0 to last, with ticks at whole numbers.
func countingAxis(title string, last int, label func(int) string) axis {
	a := axis{high: float64(max(last, 1)), title: title}
	for i := 0; i <= last; i += int(max(1, roundStep(a.high/8))) {
		a.ticks = append(a.ticks, tick{float64(i), label(i)})
	}
	return a
}

// decadeAxis is for values that are logarithms to base ten.
func decadeAxis(title string, s span) axis {
	a := axis{low: math.Floor(s.low), high: math.Floor(s.high) + 1, title: title}
	for e := a.high; e >= a.low; e -= math.Ceil((a.high - a.low) / 8) {
		a.ticks = append(a.ticks, tick{e, "1e" + strconv.Itoa(int(e))})
	}
	return a
}

func (a axis) fraction(v float64) float64 {
	if !(v > a.low) {
		return 0
	}
	return min(1, (v-a.low)/(a.high-a.low))
}

// chart is a drawing with axes.
type chart struct {
	*drawing
	x, y                     axis
	left, right, top, bottom float64
}

func newChart(width, height float64, x, y axis) *chart {
	c := &chart{&drawing{Label: y.title, Width: width, Height: height}, x, y, 56, width - 28, 30, height - 26}
	if x.title != "" {
		c.bottom -= 18
		c.text("middle", x.title, point{(c.left + c.right) / 2, height - 5})
	}
	c.text("strong", y.title, point{0, 14})
	for _, t := range y.ticks {
		left := c.at(x.low, t.value)
		c.line("grid", "", left, c.at(x.high, t.value))
		c.text("end", t.label, point{left.x - 8, left.y + 4})
	}
	for _, t := range x.ticks {
		foot := c.at(t.value, y.low)
		c.line("grid", "", foot, point{foot.x, foot.y + 5})
		c.text("middle", t.label, point{min(foot.x, width-textWidth(t.label)/2), foot.y + 19})
	}
	return c
}

func (c *chart) at(x, y float64) point {
	return point{c.left + c.x.fraction(x)*(c.right-c.left), c.bottom - c.y.fraction(y)*(c.bottom-c.top)}
}

// level draws a horizontal limit, if it is in view.
func (c *chart) level(y float64, class string) {
	if y >= c.y.low && y <= c.y.high {
		c.line("limit "+class, "", c.at(c.x.low, y), c.at(c.x.high, y))
	}
}

// spread picks at most limit of n positions, evenly, with the first and the last.
func spread(n, limit int) []int {
	picked := make([]int, min(n, limit))
	for k := 1; k < len(picked); k++ {
		picked[k] = k * (n - 1) / (len(picked) - 1)
	}
	return picked
}
