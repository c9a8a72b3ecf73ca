package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/kafkatest"
	"github.com/spanstream/spanstream/wire"
)

const benchPartitions = 3

func loaded(b *testing.B, events []graph.Update) *deployment {
	d := deploy(b, kafkatest.New(b), benchPartitions)
	for run := range slices.Chunk(events, 100_000) {
		d.Produce(kafkatest.Events(d.input, benchPartitions, run...)...)
	}
	return d
}

// watch passes on the input of each diff as soon as it can be read, until that returns false. It decodes
// nothing else, to leave the cores to the processor.
func (d *deployment) watch(from kgo.Offset, more func(wire.Range) bool) {
	client := d.Client(kgo.ConsumeTopics(d.diffs), kgo.ConsumeResetOffset(from))
	defer client.Close()
	for going := true; going; {
		fetches := client.PollFetches(kafkatest.Context(d.t))
		must(d.t, fetches.Err())
		for r := range fetches.RecordsAll() {
			var input []wire.Range
			if at := bytes.LastIndex(r.Value, []byte(`"input":`)); at >= 0 {
				must(d.t, json.NewDecoder(bytes.NewReader(r.Value[at+len(`"input":`):])).Decode(&input))
			}
			for _, consumed := range input {
				going = more(consumed) && going
			}
		}
	}
}

// drain starts a processor, and returns once it has published the given number of events.
func (d *deployment) drain(events int, flags ...string) (*process, time.Duration) {
	began, p := time.Now(), d.run(flags...)
	d.watch(kgo.NewOffset().AtStart(), func(r wire.Range) bool {
		events -= int(r.To - r.From)
		return events > 0
	})
	return p, time.Since(began)
}

func (p *process) metric(name string) (sum float64) {
	for _, series := range regexp.MustCompile(`(?m)^`+name+`(?:\{.*\})? (.*)`).FindAllStringSubmatch(p.get("/metrics"), -1) {
		value, err := strconv.ParseFloat(series[1], 64)
		must(p.t, err)
		sum += value
	}
	return sum
}

func (p *process) memory(field string) float64 {
	bytes := memoryOf(p.cmd.Process, field)
	if bytes == 0 {
		p.t.Fatalf("the process has no %s", field)
	}
	return bytes
}

// memoryOf reads a size from Linux's account of a process. It is 0 once the process has ended.
func memoryOf(p *os.Process, field string) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Pid))
	found := regexp.MustCompile(field + `:\s*(\d+)`).FindSubmatch(status)
	if found == nil {
		return 0
	}
	kib, _ := strconv.ParseFloat(string(found[1]), 64)
	return 1024 * kib
}

// A backlog, at the defaults, beside a client that only reads it and decodes its JSON.
func BenchmarkSpeedBacklog(b *testing.B) {
	streams := []string{"as-733", "ego-twitter"}
	for _, name := range []string{
		"rocketfuel-1239", "road-rome99", "openflights", "ego-facebook", "planetlab-490", "email-enron", "facebook-mit8", "road-ny", "ego-twitter",
	} {
		streams = append(streams, name+",window")
	}
	for _, stream := range streams {
		b.Run(stream, func(b *testing.B) {
			name, windowed := strings.CutSuffix(stream, ",window")
			events := shuffled(b, name)
			if name == "as-733" {
				events = slices.Repeat(recorded(b, name), 8)
			} else if windowed {
				events = window(events)
			}
			d := loaded(b, events)
			began, reader := time.Now(), d.Client(kgo.ConsumeTopics(d.input))
			for left := len(events); left > 0; {
				for r := range reader.PollFetches(kafkatest.Context(b)).RecordsAll() {
					var event struct {
						Op, U, V string
						W        float64
					}
					must(b, json.Unmarshal(r.Value, &event))
					left--
				}
			}
			alone := time.Since(began)
			reader.Close()
			p, took := d.drain(len(events))
			p.kill()
			b.ReportMetric(float64(len(events)), "events")
			b.ReportMetric(float64(len(events))/took.Seconds(), "events/s")
			b.ReportMetric(float64(len(events))/alone.Seconds(), "events/s-reader")
		})
	}
}

// From the start of the process until it is ready, with the spanner's witnesses and the query side rebuilt.
func BenchmarkSpeedRestart(b *testing.B) {
	events := shuffled(b, "ego-twitter")
	d := loaded(b, events)
	p, first := d.drain(len(events))
	p.await("a tidy", func() bool { return p.status().Tidied })
	p.terminate()
	var times []time.Duration
	for range 3 {
		began, p := time.Now(), d.run()
		for !p.status().Ready {
			time.Sleep(5 * time.Millisecond)
		}
		times = append(times, time.Since(began))
		p.kill()
	}
	slices.Sort(times)
	b.ReportMetric(times[1].Seconds(), "s-restart")
	b.ReportMetric(first.Seconds(), "s-topic")
	b.ReportMetric(costOfReplay(b, events).wall.Seconds(), "s-replay")
}

// Random graphs, with the oracle and tidying off, and the audit unless it is asked for. The peak includes a checkpoint.
func BenchmarkSpeedScale(b *testing.B) {
	for _, edges := range []int{1_000_000, 10_000_000} {
		b.Run(fmt.Sprint(edges), func(b *testing.B) {
			d := loaded(b, randomEdges(edges))
			p, took := d.drain(edges, "--oracle", "off", "--tidy", "off", "--shape-metrics", "off",
				"--audit-interval", cmp.Or(os.Getenv("STREAMER_AUDIT_INTERVAL"), "0"), "--checkpoint-interval", "20s")
			d.settle(p)
			p.await("a checkpoint", func() bool { s := p.status(); return s.Checkpoint != nil && s.Checkpoint.Seq == s.Seq })
			b.ReportMetric(p.memory("VmRSS")/float64(edges), "B/edge")
			b.ReportMetric(p.memory("VmHWM")/float64(edges), "B/edge-peak")
			b.ReportMetric(p.metric("streamer_checkpoint_size_bytes")/float64(edges), "B/edge-checkpoint")
			b.ReportMetric(p.metric("streamer_diff_bytes_total")/p.metric("streamer_spanner_edges"), "B/edge-diffs")
			p.kill()
			b.ReportMetric(took.Seconds()*1e6/float64(edges), "µs/event")
		})
	}
}

// A window of a million edges slides at 10,000 events a second. The clock of an event runs from when it was
// due to be sent, so a stall of the sender counts too. The warm-up does not count: the broker's JVM is
// still compiling.
func BenchmarkSpeedLatency(b *testing.B) {
	const live, perMillisecond, warmUp, measured = 1_000_000, 10, 45 * time.Second, 2 * time.Minute
	edges := shuffled(b, "ego-twitter")
	d := loaded(b, edges[:live])
	p, _ := d.drain(live)
	p.await("a tidy", func() bool { return p.status().Tidied })
	p.terminate() // a new process tidies sooner than one that has just gained little by it
	p = d.run("--checkpoint-interval", "10s")
	d.settle(p)

	var events []graph.Update
	for i := range int((warmUp + measured).Milliseconds()) * perMillisecond / 2 {
		events = append(events, edges[(live+i)%len(edges)], deleteOf(edges[i]))
	}
	records, first := kafkatest.Events(d.input, benchPartitions, events...), d.Ends(d.input)
	var due [benchPartitions][]time.Duration
	for i, r := range records {
		due[r.Partition] = append(due[r.Partition], time.Duration(i/perMillisecond)*time.Millisecond)
	}
	sender, from, left := d.Client(kgo.ProducerLinger(0)), d.Ends(d.diffs)[0], len(records)
	// The collector of this process would take both cores to go through the records.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	began := time.Now().Add(time.Second)
	var sending sync.WaitGroup
	sending.Go(func() {
		for i, r := range records {
			time.Sleep(time.Until(began.Add(time.Duration(i/perMillisecond) * time.Millisecond)))
			r.Timestamp = time.Now()
			sender.Produce(b.Context(), r, nil)
		}
	})
	var tidies, checkpoints float64
	sending.Go(func() {
		time.Sleep(time.Until(began.Add(warmUp)))
		tidies, checkpoints = p.metric("streamer_tidies_total"), p.metric("streamer_checkpoint_duration_seconds_count")
	})
	var latencies []time.Duration
	d.watch(kgo.NewOffset().At(from), func(r wire.Range) bool {
		now, base := time.Since(began), first[int32(r.Partition)]
		for _, sent := range due[r.Partition][r.From-base : r.To-base] {
			if left--; sent >= warmUp {
				latencies = append(latencies, now-sent)
			}
		}
		return left > 0
	})
	sending.Wait()
	slices.Sort(latencies)
	for name, share := range map[string]float64{"p50": 0.5, "p90": 0.9, "p99": 0.99, "p99.9": 0.999, "max": 1} {
		b.ReportMetric(milliseconds(latencies[int(share*float64(len(latencies)-1))]), "ms-"+name)
	}
	b.ReportMetric(p.metric("streamer_tidies_total")-tidies, "tidies")
	b.ReportMetric(p.metric("streamer_checkpoint_duration_seconds_count")-checkpoints, "checkpoints")
	p.kill()
}
