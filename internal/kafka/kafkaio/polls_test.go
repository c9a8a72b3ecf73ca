package kafkaio

import (
	"bufio"
	"context"
	"encoding/binary"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

// instantBroker answers fetches in no time on a test's fake clock, so any delay of a record is the poller's.
type instantBroker struct {
	written [][]time.Time // for each partition, when each record arrives

	mu                 sync.Mutex
	inFlight, mostEver int
}

func (b *instantBroker) serve(ctx context.Context, socket net.Conn) {
	for in := bufio.NewReader(socket); ; {
		version, id, _, request, err := protocol.ReadRequest(in)
		if err != nil {
			return
		}
		b.count(1)
		body, _ := protocol.Marshal(version, b.answer(ctx, request.(*fetch.Request)))
		b.count(-1)
		head := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(4+len(body))), uint32(id))
		_, _ = socket.Write(append(head, body...))
	}
}

func (b *instantBroker) count(change int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.inFlight += change
	b.mostEver = max(b.mostEver, b.inFlight)
}

func (b *instantBroker) answer(ctx context.Context, r *fetch.Request) fetchResponse {
	wait := time.Duration(r.MaxWaitTime) * time.Millisecond
	for _, p := range r.Topics[0].Partitions {
		if unread := b.written[p.Partition][p.FetchOffset:]; len(unread) > 0 {
			wait = min(wait, time.Until(unread[0]))
		}
	}
	select {
	case <-time.After(wait):
	case <-ctx.Done():
	}
	var topic fetchTopic
	for _, p := range r.Topics[0].Partitions {
		end, _ := slices.BinarySearchFunc(b.written[p.Partition], time.Now().Add(1), time.Time.Compare)
		answer := fetchPartition{Partition: p.Partition, LastStableOffset: int64(end)}
		if int64(end) > p.FetchOffset {
			answer.Batches = make([]byte, 12) // the frame of an empty batch
		}
		topic.Partitions = append(topic.Partitions, answer)
	}
	return fetchResponse{Topics: []fetchTopic{topic}}
}

// follow reads each partition for three seconds, and takes up to work over each answer. It returns how long each record
// waited, from the moment that it was written and its reader had asked for it.
func (b *instantBroker) follow(t *testing.T, work time.Duration) [][]time.Duration {
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
	defer cancel()
	p := newPool(ctx, &Config{}, "")
	defer p.closeIdle()
	for range 2 * len(b.written) { // enough that nothing is dialled
		near, far := net.Pipe()
		go b.serve(ctx, far)
		p.putIdle(&conn{socket: near, in: bufio.NewReader(near), versions: spoken})
	}
	delays := make([][]time.Duration, len(b.written))
	var readers sync.WaitGroup
	for i, written := range b.written {
		readers.Go(func() {
			random := rand.New(rand.NewPCG(1, uint64(i)))
			for ctx.Err() == nil {
				asked := time.Now()
				answer, err := p.polls.fetch(ctx, position{Partition{Index: i}, int64(len(delays[i]))}, time.Second)
				if err != nil {
					break
				}
				for _, at := range written[len(delays[i]):answer.LastStableOffset] {
					delays[i] = append(delays[i], min(time.Since(at), time.Since(asked)))
				}
				time.Sleep(time.Duration(random.Int64N(int64(work))))
			}
			if len(delays[i]) != len(written) {
				t.Errorf("partition %d gave %d of %d records", i, len(delays[i]), len(written))
			}
		})
	}
	readers.Wait()
	return delays
}

// add makes a partition whose records come at even intervals, from a time after now.
func (b *instantBroker) add(records int, first, interval time.Duration) {
	times := make([]time.Time, records)
	for i := range times {
		times[i] = time.Now().Add(first + time.Duration(i)*interval)
	}
	b.written = append(b.written, times)
}

func TestBusyPartitionsNeverWaitToShareARequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const busy = 3
		var b instantBroker
		for i := range busy {
			b.add(1500, time.Duration(100+i)*time.Millisecond, time.Duration(900+100*i)*time.Microsecond)
		}
		for range 5 {
			b.add(0, 0, 0)
		}
		for i, delays := range b.follow(t, 3*time.Millisecond)[:busy] {
			const warmUp = 20 // more records than the first two fetches can bring
			if worst := slices.Max(delays[warmUp:]); worst > 0 {
				t.Errorf("a record of partition %d waited for %v", i, worst)
			}
		}
	})
}

func TestARecordAfterAQuietTimeWaitsAtMostFourMilliseconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b instantBroker
		for i := range 48 {
			b.add(4, time.Duration(100+7*i)*time.Millisecond, 300*time.Millisecond)
		}
		// Such slow readers miss the others' polls, and so put many in flight.
		if worst := slices.Max(slices.Concat(b.follow(t, 400*time.Millisecond)...)); worst > 4*time.Millisecond {
			t.Errorf("a record waited for %v", worst)
		}
	})
}

func TestManyBusyPartitionsStillShareConnections(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b instantBroker
		for i := range 4 * maxAlone {
			b.add(10, time.Duration(100+i)*time.Millisecond, 50*time.Millisecond)
		}
		worst := slices.Max(slices.Concat(b.follow(t, 500*time.Microsecond)...))
		if synctest.Wait(); worst > 4*time.Millisecond || b.mostEver > 2*maxAlone {
			t.Errorf("a record waited for %v, and %d requests were in flight", worst, b.mostEver)
		}
	})
}
