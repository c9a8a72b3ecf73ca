package main

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/spanstream/spanstream/graph"
	"github.com/spanstream/spanstream/internal/testutil/brute"
)

// happening is something that befalls a network, before any system has put it into words.
type happening struct {
	*rand.Rand
	down  bool
	link  int
	u, v  string
	cents int
	at    time.Time
}

func (h happening) w() float64 { return float64(h.cents) / 100 }

func (h happening) update() graph.Update {
	if h.down {
		return graph.Update{Op: graph.Delete, U: h.u, V: h.v}
	}
	return brute.Insert(h.u, h.v, h.w())
}

func (h happening) either(up, down string) string {
	if h.down {
		return down
	}
	return up
}

// telling is a record, and what it means to brute force.
type telling struct {
	*kgo.Record
	means func(*brute.Links)
}

func (h happening) tell(key, value, id string) telling {
	r := &kgo.Record{Key: []byte(key), Timestamp: h.at}
	if value != "" {
		r.Value = []byte(value)
	}
	return telling{r, func(l *brute.Links) { l.Apply(h.update(), id, h.at.UnixMilli()) }}
}

func (h happening) edgeKey() string { return min(h.u, h.v) + "|" + max(h.u, h.v) }

// shape is how one system tells of happenings.
type shape struct {
	flags     string
	ttl       time.Duration
	smoothing int
	tell      func(happening) []telling
}

func (s shape) twin() *brute.Links {
	return &brute.Links{TTL: s.ttl.Milliseconds(), Smoothing: s.smoothing}
}

const cloudEventFlags = "--format cloudevents --field-op ce_type --op-insert net.up --op-delete net.down --field-link ce_subject --field-u a --field-v b --field-w ms"

var shapes = map[string]shape{
	"flat": {flags: "--field-op change.kind --op-insert up,cost --op-delete down --field-u ends.0.name --field-v ends.1.name --field-w cost", tell: func(h happening) []telling {
		value := fmt.Sprintf(`{"change":{"kind":%q},"ends":[{"name":%q},{"name":%q}],"cost":"%v"}`, h.either([]string{"up", "cost"}[h.IntN(2)], "down"), h.u, h.v, h.w())
		return []telling{h.tell(h.edgeKey(), value, "")}
	}},
	"compacted": {flags: "--format compacted", tell: func(h happening) []telling {
		key := h.u + "|" + h.v // so each direction is a link
		return []telling{h.tell(key, h.either(fmt.Sprintf([]string{`%v`, `{"w":%v}`}[h.IntN(2)], h.w()), ""), key)}
	}},
	"flattened debezium": {flags: "--format compacted --field-u src --field-v dst --field-w km", tell: func(h happening) []telling {
		deletes := []string{"null", `{"schema":{"type":"struct","optional":true},"payload":null}`, fmt.Sprintf(`{"src":%q,"dst":null}`, h.u)}
		value := h.either(fmt.Sprintf(`{"id":%d,"src":%q,"dst":%q,"km":%v}`, h.link, h.u, h.v, h.w()), deletes[h.IntN(3)])
		return []telling{h.tell(fmt.Sprintf(`{"id":%d}`, h.link), value, fmt.Sprint(h.link))}
	}},
	"debezium":             {flags: "--format debezium --field-u src --field-v dst --field-w km --decimal-scale 2", tell: debeziumTeller(false)},
	"debezium with schema": {flags: "--format debezium --field-u src --field-v dst --field-w km", tell: debeziumTeller(true)},
	"cloudevents structured": {flags: cloudEventFlags, tell: func(h happening) []telling {
		id := fmt.Sprint("link-", h.link)
		data := h.either(fmt.Sprintf(`,"data":{"a":%q,"b":%q,"ms":%v}`, h.u, h.v, h.w()), "")
		t := h.tell(id, fmt.Sprintf(`{"specversion":"1.0","id":"1","source":"/net","type":%q,"subject":%q%s}`, h.either("net.up", "net.down"), id, data), id)
		t.Headers = []kgo.RecordHeader{{Key: "content-type", Value: []byte("application/cloudevents+json; charset=UTF-8")}}
		return []telling{t}
	}},
	"cloudevents binary": {flags: cloudEventFlags, tell: func(h happening) []telling {
		id := fmt.Sprint("link-", h.link)
		t := h.tell(id, h.either(fmt.Sprintf(`{"a":%q,"b":%q,"ms":%v}`, h.u, h.v, h.w()), []string{"", "null"}[h.IntN(2)]), id)
		for _, header := range [][2]string{{"ce_specversion", "1.0"}, {"ce_type", h.either("net.up", "net.down")}, {"ce_subject", id}, {"content-type", "application/json"}} {
			t.Headers = append(t.Headers, kgo.RecordHeader{Key: header[0], Value: []byte(header[1])})
		}
		return []telling{t}
	}},
	"gobmp":             {flags: "--format gobmp --metric te", tell: tellGoBMP},
	"links":             {tell: tellLinks},
	"links that expire": {flags: "--edge-ttl 900ms", ttl: 900 * time.Millisecond, tell: tellLinks},
	"smoothed links": {flags: "--smooth 4", smoothing: 4, tell: func(h happening) []telling {
		// Weights gather only on links that stay where they are, and are seldom deleted.
		h.u, h.v, h.down = fmt.Sprint("v", h.link%5), fmt.Sprint("v", h.link%7), h.down && h.IntN(3) == 0
		return tellLinks(h)
	}},
	"pings": {flags: "--field-op none --field-u from --field-v to --field-w rtt --edge-ttl 500ms --field-time seen", ttl: 500 * time.Millisecond, tell: func(h happening) []telling {
		sent := h.at
		h.down, h.at = false, h.at.Add(-time.Duration(h.IntN(600))*time.Millisecond) // some have expired on arrival
		t := h.tell(h.edgeKey(), fmt.Sprintf(`{"from":%q,"to":%q,"rtt":%v,"seen":%q}`, h.u, h.v, h.w(), h.at.Format(time.RFC3339Nano)), "")
		t.Timestamp = sent
		return []telling{t}
	}},
}

func tellLinks(h happening) []telling {
	id := fmt.Sprint("link-", h.link)
	switch {
	case h.IntN(5) == 0:
		return []telling{h.tell(h.edgeKey(), fmt.Sprintf(`{"op":%q,"u":%q,"v":%q,"w":%v}`, h.either("insert", "delete"), h.u, h.v, h.w()), "")}
	case h.down:
		return []telling{h.tell(id, fmt.Sprintf(`{"op":"delete","link":%q}`, id), id)}
	}
	return []telling{h.tell(id, fmt.Sprintf(`{"op":"insert","u":%q,"v":%q,"w":%v,"link":%q}`, h.u, h.v, h.w(), id), id)}
}

func debeziumTeller(wrapped bool) func(happening) []telling {
	const (
		row      = `"type":"struct","fields":[{"type":"int32","field":"id"},{"type":"string","field":"src"},{"type":"string","field":"dst"},{"type":"bytes","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"2"},"field":"km"}]`
		envelope = `{"type":"struct","fields":[{` + row + `,"field":"before"},{` + row + `,"field":"after"},{"type":"string","field":"op"}]}`
	)
	wrap := func(schema, payload string) string {
		if wrapped {
			return `{"schema":` + schema + `,"payload":` + payload + `}`
		}
		return payload
	}
	return func(h happening) []telling {
		id, key := fmt.Sprint(h.link), wrap(`{"type":"struct","fields":[{"type":"int32","field":"id"}]}`, fmt.Sprintf(`{"id":%d}`, h.link))
		switch {
		case h.IntN(150) == 0:
			return []telling{{&kgo.Record{Value: []byte(wrap(envelope, `{"source":{"table":"links"},"op":"t"}`)), Timestamp: h.at}, func(l *brute.Links) { l.Truncate("") }}}
		case h.down:
			return []telling{h.tell(key, wrap(envelope, fmt.Sprintf(`{"before":{"id":%d,"src":"","dst":"","km":"AA=="},"after":null,"op":"d"}`, h.link)), id), h.tell(key, "", id)}
		}
		km := base64.StdEncoding.EncodeToString(binary.BigEndian.AppendUint16(nil, uint16(h.cents)))
		value := fmt.Sprintf(`{"before":null,"after":{"id":%d,"src":%q,"dst":%q,"km":%q},"op":"%c"}`, h.link, h.u, h.v, km, "rcu"[h.IntN(3)])
		return []telling{h.tell(key, wrap(envelope, value), id)}
	}
}

func tellGoBMP(h happening) []telling {
	peer := fmt.Sprint("192.0.2.", h.link%2)
	sent := h.at.Add(-time.Duration(h.Int64N(int64(2 * time.Second)))) // so that many messages are overtaken
	timestamp := sent.UTC().Format(time.RFC3339Nano)
	if h.IntN(150) == 0 {
		value := fmt.Sprintf(`{"action":"down","timestamp":%q,"router_ip":"192.0.2.9","remote_ip":%q,"remote_bgp_id":"10.0.0.1"}`, timestamp, peer)
		return []telling{{&kgo.Record{Key: []byte("router"), Value: []byte(value), Timestamp: h.at}, func(l *brute.Links) {
			l.Overtaken(peer, "", sent.UnixNano())
			l.Truncate(peer)
		}}}
	}
	h.u, h.v, h.cents = fmt.Sprintf("0000.0000.%04d", h.link%9), fmt.Sprintf("0000.0000.%04d", 10+h.link%4), h.cents/100*100
	metric := ""
	if !h.down && h.cents > 0 {
		metric = fmt.Sprintf(`,"igp_metric":10,"te_default_metric":%d`, h.cents/100)
	}
	// Older releases of GoBMP change router_ip while a session lasts.
	value := fmt.Sprintf(`{"action":%q,"timestamp":%q,"router_ip":"192.0.2.%d","peer_ip":%q,"igp_router_id":%q,"remote_igp_router_id":%q,"local_link_ip":"10.1.%d.1"%s}`,
		h.either("add", "del"), timestamp, 8+h.IntN(2), peer, h.u, h.v, h.link, metric)
	t := h.tell(fmt.Sprint("router", h.link), value, fmt.Sprint(peer, "/", h.link))
	return []telling{{t.Record, func(l *brute.Links) {
		if !l.Overtaken(peer, fmt.Sprint("/", h.link), sent.UnixNano()) {
			t.means(l)
		}
	}}}
}

// tellings returns the records of n happenings in the last hour, a few milliseconds apart.
func (s shape) tellings(n int) (list []telling) {
	r, now := rand.New(rand.NewPCG(7, 7)), time.Now().Add(-time.Hour).Truncate(time.Millisecond)
	for range n {
		now = now.Add(time.Duration(1+r.IntN(10)) * time.Millisecond)
		list = append(list, s.tell(happening{
			Rand: r, down: r.IntN(4) == 0, link: r.IntN(90), u: fmt.Sprint("v", r.IntN(12)), v: fmt.Sprint("v", r.IntN(12)), cents: r.IntN(900), at: now,
		})...)
	}
	return list
}
