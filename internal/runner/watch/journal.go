package watch

import (
	"slices"
	"sync"
)

const (
	// maxPending is how many changes may wait for the alert topic.
	maxPending = 1_000_000
	// planSize is about how many records are planned at once.
	planSize = 10_000
)

// seqs is a place in the diff log: a seq for each shard.
type seqs []int64

func (s seqs) of(shard int) int64 {
	if shard >= len(s) {
		return 0
	}
	return s[shard]
}

func (s seqs) sum() (sum int64) {
	for _, seq := range s {
		sum += seq
	}
	return sum
}

// reaches reports whether no shard is behind the other place.
func (s seqs) reaches(other seqs) bool {
	for shard, seq := range other {
		if s.of(shard) < seq {
			return false
		}
	}
	return true
}

// join returns the first place that reaches both.
func (s seqs) join(other seqs) seqs {
	joined := make(seqs, max(len(s), len(other)))
	for shard := range joined {
		joined[shard] = max(s.of(shard), other.of(shard))
	}
	return joined
}

// entry is what changed at one judgement. After a lost race the log is replayed, so its place may be before the last entry's.
type entry struct {
	number   int64
	at       seqs
	changed  []verdict // in the order of the watches
	replayed bool
}

// alert is a record to write.
type alert struct {
	verdict  verdict
	at       seqs
	replayed bool
}

// stated is what the alert topic says.
type stated struct {
	holds []bool // by watch, from its last record; false if it has none
	upTo  seqs   // the furthest place that a record names
}

// journal holds the changes that are not known to be in the alert topic. A standby keeps one too, so that it can write
// what the last writer did not.
type journal struct {
	changed chan struct{}

	mu      sync.Mutex
	holds   []bool // by watch, before the first entry
	done    seqs   // the place of those verdicts; nil before any
	entries []entry
	count   int64 // of all entries so far
	pending int   // changes in the entries
	upTo    seqs  // of the topic, when it was last read
}

func newJournal(watches int) *journal {
	return &journal{changed: make(chan struct{}, 1), holds: make([]bool, watches)}
}

func (j *journal) wakeWriter() { signal(j.changed) }

// add reports whether the journal was full, and had to be merged into one entry.
func (j *journal) add(e entry) (merged bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.count++
	e.number = j.count
	if last := len(j.entries) - 1; last >= 0 && len(j.entries[last].changed) == 0 {
		j.entries = j.entries[:last] // it only marked how far the watches were judged
	}
	j.entries, j.pending = append(j.entries, e), j.pending+len(e.changed)
	if len(e.changed) > 0 {
		j.wakeWriter()
	}
	if j.pending <= maxPending {
		return false
	}
	holds := slices.Clone(j.holds)
	for _, earlier := range j.entries {
		earlier.applyTo(holds)
	}
	e.changed = nil
	for i := range holds {
		e.changed = append(e.changed, verdictOf(i, holds[i], nil))
	}
	j.entries, j.pending = []entry{e}, len(e.changed)
	return true
}

func (e entry) applyTo(holds []bool) {
	for _, v := range e.changed {
		holds[v.watch] = v.holds
	}
}

// plan returns the next records that the topic lacks, and the number of the last entry that they cover. First it forgets
// the entries that the topic covers already.
func (j *journal) plan(topic stated) (alerts []alert, through int64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.upTo = topic.upTo
	entries := j.entries
	if len(entries) == 0 && j.done != nil { // a record that came late may have to be corrected
		entries = []entry{{number: j.count, at: j.done}}
	}
	holds, said, upTo := slices.Clone(j.holds), slices.Clone(topic.holds), topic.upTo
	var covered int64
	for _, e := range entries {
		if len(alerts) >= planSize {
			break
		}
		e.applyTo(holds)
		if e.at.reaches(upTo) && !slices.Equal(holds, said) {
			alerts, upTo = e.appendAlerts(alerts, holds, said), e.at
			copy(said, holds)
		}
		through = e.number
		if len(alerts) == 0 {
			covered = e.number
		}
	}
	j.forget(covered)
	return alerts, through
}

// appendAlerts adds one for each watch of which the topic says otherwise.
func (e entry) appendAlerts(alerts []alert, holds, said []bool) []alert {
	for i := range holds {
		if holds[i] != said[i] {
			alerts = append(alerts, alert{verdict: verdictOf(i, holds[i], e.changed), at: e.at, replayed: e.replayed})
		}
	}
	return alerts
}

// written says that the records of a plan are in the topic.
func (j *journal) written(through int64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.forget(through)
}

func (j *journal) forget(through int64) {
	for len(j.entries) > 0 && j.entries[0].number <= through {
		e := j.entries[0]
		e.applyTo(j.holds)
		j.entries[0], j.entries = entry{}, j.entries[1:]
		j.done, j.pending = e.at, j.pending-len(e.changed)
	}
}

// delivered reports whether the topic holds every change up to a seq of a shard.
func (j *journal) delivered(shard int, seq int64) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.done.of(shard) >= seq
}

// resume returns the place before which the topic is known to be complete.
func (j *journal) resume() seqs {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.upTo
}
