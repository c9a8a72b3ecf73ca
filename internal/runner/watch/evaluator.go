package watch

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"time"

	"github.com/spanstream/spanstream/internal/query"
)

// These keep a lasting fault, and an outage that changes every watch, from filling the log.
const (
	warnInterval  = 30 * time.Second
	linesPerBatch = 20
)

// evaluator judges the watches after each step, and tells the journal, the gauges and the log.
type evaluator struct {
	watcher    *Watcher
	generation int
	mirror     *query.Mirror
	judge      *judge

	// The gauges and the log tell of the present alone, so they stand still during a replay.
	shown    []bool // nil while there are no gauges
	setGauge []func(holds bool)
	warned   time.Time
}

func newEvaluator(w *Watcher) *evaluator { return &evaluator{watcher: w} }

func (e *evaluator) run(ctx context.Context) error {
	w := e.watcher
	ticker := time.NewTicker(w.tick) // for steps that are held back until they are late
	defer ticker.Stop()
	for ctx.Err() == nil {
		worked, err := e.step(ctx)
		if err != nil {
			return fmt.Errorf("judging the watches: %w", err)
		} else if worked {
			continue
		}
		select {
		case <-w.inbox.fed:
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
	return nil
}

// step takes one step from the inbox, and reports false if there is none.
func (e *evaluator) step(ctx context.Context) (worked bool, err error) {
	w := e.watcher
	resume := w.journal.resume()
	t := w.inbox.take(resume)
	if t.generation != e.generation {
		*e = evaluator{watcher: w, generation: t.generation, judge: newJudge(w.config.Watches)}
		w.metrics.WatchesUnanswered()
	}
	if t.arrival == nil {
		return false, nil
	}
	if e.mirror == nil {
		e.mirror, err = query.NewMirror(t.shards)
		if err != nil {
			return false, err
		}
	}
	if err := e.mirror.Apply(t.arrival.step); err != nil {
		return false, err
	}
	e.judge.saw(t.arrival.step)
	scene, whole := e.mirror.Scene()
	at := seqs(scene.Seqs)
	switch {
	case !whole, !t.live && !at.reaches(resume):
		return true, nil
	case t.skip:
		e.skipped(at)
		return true, nil
	}
	changed, err := e.judge.judge(ctx, scene)
	if err != nil {
		return false, err
	}
	if t.live {
		e.show(at, changed)
	}
	if w.WantsReplay() && w.journal.add(entry{at: at, changed: changed, replayed: !t.live}) {
		w.log.Error("too many changes wait for the alert topic; keeping only the last of each watch", "seq", at.sum())
	}
	return true, nil
}

func (e *evaluator) skipped(at seqs) {
	e.watcher.metrics.WatchesSkipped(1)
	if time.Since(e.warned) >= warnInterval {
		e.warned = time.Now()
		e.watcher.log.Warn("the watches are too far behind, so some batches are not judged; watch fewer or nearer pairs", "seq", at.sum())
	}
}

// show brings the gauges up to date, and logs each change. At first, that is each watch that holds.
func (e *evaluator) show(at seqs, changed []verdict) {
	w, states := e.watcher, e.judge.states
	if e.shown == nil {
		e.shown = make([]bool, len(states))
		for i, watch := range w.config.Watches {
			e.setGauge = append(e.setGauge, w.metrics.AddWatch(watch.Name, states[i].holds))
		}
	}
	var news []verdict
	for i := range states {
		if holds := states[i].holds; holds != e.shown[i] {
			e.shown[i], news = holds, append(news, verdictOf(i, holds, changed))
			e.setGauge[i](holds)
		}
	}
	w.metrics.WatchesJudged(at.sum())
	w.logChanges(news, at)
}

// logChanges gives each of the first few changes of a batch a line, and names the rest together.
func (w *Watcher) logChanges(changes []verdict, at seqs, more ...any) {
	if len(changes) == 0 {
		return
	}
	log := w.log.With("seq", at.sum()).With(more...)
	if len(at) > 1 {
		log = log.With("seqs", []int64(at))
	}
	var started, stopped []string
	for i, v := range changes {
		name := w.config.Watches[v.watch].Name
		switch {
		case i >= linesPerBatch && v.holds:
			started = append(started, name)
		case i >= linesPerBatch:
			stopped = append(stopped, name)
		case v.holds:
			log.Warn("a watch holds", "watch", name, distanceAttr(v.distance))
		default:
			log.Info("a watch has stopped holding", "watch", name, distanceAttr(v.distance))
		}
	}
	if len(started) > 0 {
		log.Warn("more watches hold", "count", len(started), "watches", strings.Join(started, ", "))
	}
	if len(stopped) > 0 {
		log.Info("more watches have stopped holding", "count", len(stopped), "watches", strings.Join(stopped, ", "))
	}
}

func distanceAttr(distance float64) slog.Attr {
	if math.IsInf(distance, 1) {
		return slog.Bool("connected", false)
	} else if math.IsNaN(distance) {
		return slog.Attr{} // which handlers leave out
	}
	return slog.Float64("distance", distance)
}
