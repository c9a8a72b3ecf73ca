package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"
)

// progress keeps one line up to date on a terminal, and writes nothing anywhere else.
type progress struct {
	out          io.Writer
	terminal     bool
	began, shown time.Time
}

func newProgress(out io.Writer) *progress {
	return &progress{out: out, terminal: isTerminal(out), began: time.Now(), shown: time.Now()}
}

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func (p *progress) show(format string, args ...any) {
	if p.terminal && time.Since(p.shown) >= 100*time.Millisecond {
		p.shown = time.Now()
		// With wrapping off, a narrow terminal cuts the line and does not scroll.
		fmt.Fprintf(p.out, "\r\x1b[K\x1b[?7l"+format+"\x1b[?7h", args...)
	}
}

// showEvents reports how much of a file is done. The fraction is 0 if it is not known.
func (p *progress) showEvents(events int64, fraction float64) {
	rate := float64(events) / time.Since(p.began).Seconds()
	if fraction > 0 {
		p.show("%3.0f%%  %d events  %.0f/s", 100*fraction, events, rate)
	} else {
		p.show("%d events  %.0f/s", events, rate)
	}
}

func (p *progress) clear() {
	if p.terminal {
		fmt.Fprint(p.out, "\r\x1b[K")
	}
}

func (p *progress) elapsed() time.Duration { return time.Since(p.began).Round(time.Millisecond) }
