package paper

import (
	"image/color"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// WriteSVG draws ‖F‖ against the iteration for every run. Both axes are
// logarithmic, since the methods differ by orders of magnitude, so the start is
// drawn as iterate 1.
func (c *Comparison) WriteSVG(w io.Writer, title string) error {
	p := plot.New()
	p.Title.Text = title
	p.X.Label.Text, p.Y.Label.Text = "iterate (the start is 1)", "||F||, p.u."
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 1, 10, plotFloor, 1
	// Viewers that lack the font show a wider one, so the text gets room to grow.
	p.Legend.Top, p.Legend.Left, p.Legend.XOffs = true, true, 7*vg.Centimeter
	for _, style := range []*draw.TextStyle{
		&p.Title.TextStyle, &p.Legend.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label,
	} {
		style.Font.Variant = "Sans"
	}
	if err := addCurves(p, "projected gradient descent", c.Gradient, color.NRGBA{R: 213, G: 94, A: 160}); err != nil {
		return err
	}
	if err := addCurves(p, "MPG-N", c.MPGN, color.NRGBA{G: 114, B: 178, A: 160}); err != nil {
		return err
	}
	goal := plotter.NewFunction(func(float64) float64 { return Tolerance })
	goal.Dashes = []vg.Length{4, 4}
	p.Add(goal)
	p.Legend.Add("tolerance", goal)
	p.Y.Max *= 10 // room for the legend

	canvas := vgsvg.New(18*vg.Centimeter, 11*vg.Centimeter)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Rectangle.Path())
	const margin = 3 * vg.Millimeter
	p.Draw(draw.Crop(page, margin, -margin, margin, -margin))
	_, err := canvas.WriteTo(w)
	return err
}

// plotFloor is where a curve that ends far below the tolerance is cut off.
const plotFloor = Tolerance / 100

func addCurves(p *plot.Plot, name string, runs Runs, colour color.Color) error {
	for i, run := range runs {
		var points plotter.XYs
		for k, point := range run.Curve {
			// Points closer than this cannot be told apart, and would only swell the file.
			x := float64(point.Iteration + 1)
			if k == 0 || k == len(run.Curve)-1 || x > 1.08*points[len(points)-1].X {
				points = append(points, plotter.XY{X: x, Y: max(point.Norm, plotFloor)})
			}
		}
		line, err := plotter.NewLine(points)
		if err != nil {
			return err
		}
		line.Color = colour
		if p.Add(line); i == 0 {
			p.Legend.Add(name, line)
		}
	}
	return nil
}
