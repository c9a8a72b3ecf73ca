package runner

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/spanstream/spanstream/consumer"
	"github.com/spanstream/spanstream/engine"
	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/difflog/diffenc"
	"github.com/spanstream/spanstream/internal/kafka/kafkaio"
	"github.com/spanstream/spanstream/internal/query"
	"github.com/spanstream/spanstream/metrics"
	"github.com/spanstream/spanstream/wire"
)

// standby is the part of a recovery that goes on for as long as another member writes the shard.
type standby struct {
	understudy *understudy    // nil for an algorithm that is run anew
	shown      bool           // queries have every batch so far
	updates    []graph.Update // of the batch being taken, if shown
	promoted   time.Time
}

var errPromoted = errors.New("promoted")

// follow takes the log from an offset as it grows, until this member may write it. It returns where it has come to.
func (r *recovery) follow(ctx context.Context, offset int64) (int64, error) {
	// Promotion ends a wait for the log, but never a batch that is being taken.
	waiting, stop := context.WithCancelCause(ctx)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer stop(nil)
	id := r.header.DiffTopicID
	helpers.Go(func() { stop(r.watchDiffTopic(waiting, id)) })
	helpers.Go(func() {
		select {
		case <-r.promoted:
			r.standby.promoted = time.Now()
			stop(errPromoted)
		case <-waiting.Done():
		}
	})
	if err := r.checkDigest(); err != nil && !r.input.Compacted() && !r.config.AcceptLogMismatch {
		return 0, err
	}
	r.log.Info("standing by", "seq", r.seq)
	for r.followed = true; waiting.Err() == nil; {
		if err := r.keepWarm(ctx); err != nil {
			return 0, err
		}
		f, err := r.client.Fetch(waiting, r.diffs.Partition, offset, time.Second)
		if waiting.Err() != nil {
			break
		} else if err == nil {
			err = r.diffs.Visit(f, math.MaxInt64, func(d consumer.LoggedDiff) error { return r.take(ctx, d) })
		}
		if err != nil {
			return 0, err
		}
		offset = f.Next
	}
	if err := context.Cause(waiting); !errors.Is(err, errPromoted) {
		return 0, err
	}
	return offset, nil
}

// keepWarm does what is due between fetches, if the state is the one that the log describes.
func (r *recovery) keepWarm(ctx context.Context) error {
	s := &r.standby
	r.upstream.Problems() // the writer logs them
	if level := r.header.Seq > 0 && r.replica.Synced() && !r.inBatch && r.checkDigest() == nil; !level {
		return nil
	}
	a, _ := r.config.Engine.Describe()
	keepsEngine := a.Dynamic && (a.Name != engine.Mesh || r.ages != nil) // a mesh follows only another mesh
	if keepsEngine && (s.understudy == nil || r.logStates(s.understudy.engine.Guarantee()) && s.understudy.stale()) {
		began := time.Now()
		e, change, err := r.restore(ctx)
		if err != nil {
			return err
		}
		s.understudy = newUnderstudy(e, change, time.Since(began))
		r.log.Debug("restored the standby's engine", "differences", change.Len(), "took", time.Since(began))
	}
	due := !r.repaired && r.store.due(r.header.Seq, false)
	if s.shown && !due {
		return nil
	}
	state := engine.State{Graph: r.graph.Snapshot(), Spanner: r.replica.Spanner().Snapshot()}
	mesh := r.meshState(r.graph, r.ages.Clone())
	if r.capChanged() {
		mesh.maxDegree = r.saved.maxDegree // the spanner is the writer's, and so is its cap
	}
	if !s.shown {
		r.needsOtherCopies(r.promise)
		r.showLogged(graph.Change{}, &query.Snapshots{Graph: state.Graph, Spanner: state.Spanner, Vertices: mesh.vertices})
	}
	if due {
		h := placed(r.header, r.loggedEnds(), r.input.TopicIDs())
		if h.Format = r.decoder.Format(); !r.startable {
			h.ResetTime = time.Time{}
		}
		extras := r.extras(linkState{watermark: r.links.Watermark()}.frozen(r.links), r.upstream.State())
		r.store.save(draft{header: h, promise: r.promise, mesh: mesh, state: func() engine.State { return state }, parts: extras})
	}
	return nil
}

// mirror ends a batch that changed the published spanner so.
func (r *recovery) mirror(change graph.Change) error {
	s := &r.standby
	if s.understudy != nil {
		s.understudy.follow(change)
	}
	if !s.shown {
		return nil
	}
	if err := r.checkDigest(); err != nil {
		return err
	}
	if r.needsOtherCopies(r.promise) {
		s.shown, s.updates = false, nil
	} else {
		r.showLogged(change, nil)
	}
	return nil
}

// showLogged gives the status and queries the last whole batch.
func (r *recovery) showLogged(change graph.Change, reload *query.Snapshots) {
	s, spanner := &r.standby, r.replica.Spanner()
	b := diffenc.Batch{Change: change, Promise: r.promise, GraphEdges: r.graph.NumEdges(), GraphDigest: r.graph.Digest(), Input: r.loggedEnds()}
	if reload == nil {
		b.Vertices = r.replica.ChangedVertices()
	}
	sizes := r.sizesOf(r.graph, b.Promise)
	sizes.Seq, sizes.SpannerEdges, sizes.SpannerWeight = r.header.Seq, spanner.NumEdges(), spanner.TotalWeight()
	overCap := 0
	if s.understudy != nil {
		overCap = s.understudy.engine.OverCap()
	}
	r.report(metrics.Standby, sizes, b, false, overCap)
	starved := r.show(query.Step{Seq: r.header.Seq, Batch: b, Updates: s.updates, Reload: reload, Source: r.upstream.Promise()})
	s.shown, s.updates = !starved, nil
}

func (r *recovery) loggedEnds() (ends []wire.Range) {
	for _, p := range slices.SortedFunc(maps.Keys(r.logged), kafkaio.Partition.Compare) {
		ends = append(ends, wire.Range{Topic: p.Topic, Partition: p.Index, From: r.logged[p], To: r.logged[p]})
	}
	return ends
}
