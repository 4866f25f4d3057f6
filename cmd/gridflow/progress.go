package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress follows a study: with a bar on a terminal, with plain lines if log
// is set, and otherwise in silence.
type progress struct {
	out io.Writer
	log bool

	started           bool
	kept, done, total int // kept is what an earlier run had done
	logged            time.Time
	bar               *progressbar.ProgressBar
}

func (p *progress) update(done, total int) {
	p.done, p.total = done, total
	if !p.started {
		p.started, p.kept = true, done
		if f, ok := p.out.(*os.File); ok && !p.log && done < total && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
			// The bar spans only what is left, or kept work would flatter the time to go.
			p.bar = progressbar.NewOptions(total-done, progressbar.OptionSetWriter(f),
				progressbar.OptionShowCount(), progressbar.OptionSetPredictTime(true), progressbar.OptionSetWidth(30),
				progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetRenderBlankState(true),
				progressbar.OptionClearOnFinish())
		}
	}
	if p.bar != nil {
		p.bar.Set(done - p.kept)
	}
	if p.log && (done == total || time.Since(p.logged) >= time.Second) {
		p.logged = time.Now()
		fmt.Fprintf(p.out, "%d of %d scenarios done\n", done, total)
	}
}

func (p *progress) clear() {
	if p.bar != nil {
		p.bar.Clear()
	}
}
