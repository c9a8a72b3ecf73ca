package watch

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"time"

	"github.com/spanstream/spanstream/internal/query"
)

// warnInterval keeps a lasting fault from filling the log.
const warnInterval = 30 * time.Second

// evaluator judges the watches after each step, and tells the journal, the gauges and the log.
type evaluator struct {
	watcher    *Watcher
	generation int
	mirror     *query.Mirror
	judge      *judge

	// The gauges and the log tell of the present alone, so they stand still during a replay.
	shown  []bool // nil while there are no gauges
	warned time.Time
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
	w, first := e.watcher, e.shown == nil
	if first {
		e.shown = make([]bool, len(w.config.Watches))
	}
	for i := range e.shown {
		v := verdict{watch: i, holds: e.judge.states[i].holds, distance: math.NaN()}
		if len(changed) > 0 && changed[0].watch == i {
			v, changed = changed[0], changed[1:]
		}
		if first || v.holds != e.shown[i] {
			w.metrics.WatchHolds(w.config.Watches[i].Name, v.holds)
		}
		if v.holds != e.shown[i] {
			e.shown[i] = v.holds
			w.logChange(v, at)
		}
	}
	w.metrics.WatchesJudged(at.sum())
}

func (w *Watcher) logChange(v verdict, at seqs, more ...slog.Attr) {
	level, message := slog.LevelInfo, "a watch has stopped holding"
	if v.holds {
		level, message = slog.LevelWarn, "a watch holds"
	}
	attrs := append(make([]slog.Attr, 0, 5), slog.String("watch", w.config.Watches[v.watch].Name), slog.Int64("seq", at.sum()))
	if len(at) > 1 {
		attrs = append(attrs, slog.Any("seqs", []int64(at)))
	}
	if math.IsInf(v.distance, 1) {
		attrs = append(attrs, slog.Bool("connected", false))
	} else if !math.IsNaN(v.distance) {
		attrs = append(attrs, slog.Float64("distance", v.distance))
	}
	w.log.LogAttrs(context.Background(), level, message, append(attrs, more...)...)
}
