package links

import "time"

// GoBMP publishes each message from a goroutine of its own, so two that came back to back may reach Kafka
// swapped. The table remembers the recent ones, and drops a message that a later one has overtaken.

const (
	// overtakingTime is how far apart two messages may arrive, and still have been swapped. Past it a link's
	// message applies whatever its timestamp, so a router's clock that was set back cannot freeze the link.
	overtakingTime = int64(time.Minute / time.Millisecond)
	// maxRecent bounds the memory, however many messages arrive in that time.
	maxRecent = 100_000
)

// Order places a message among the others of its link.
type Order struct {
	Sent    int64 // by the sender's clock, in nanoseconds since 1970; 0 if the message does not say
	Arrived int64 // the record's timestamp, in milliseconds
}

// Message is a recent message about a link, or about all the links whose ids start with Link.
type Message struct {
	Link string
	Order
}

// recent is a queue of the messages that were applied. Its items never change, so a frozen copy can share them.
type recent struct {
	messages []Message
	dropped  int            // from the front, so far
	latest   map[string]int // the place of each link's last message, counting those dropped
}

// admit reports whether an event is to be applied, and remembers it if so.
func (r *recent) admit(e *Event) bool {
	if e.Sent == 0 {
		return true
	}
	// The end of a session always applies. Some routers stamp it with the time at which the session began.
	if e.Kind == Change && (r.hasLater(e.Link, e.Order) || r.hasLater(e.Link[:e.SessionBytes], e.Order)) {
		return false
	}
	for len(r.messages) >= maxRecent || len(r.messages) > 0 && r.messages[0].Arrived < e.Arrived-overtakingTime {
		if link := r.messages[0].Link; r.latest[link] == r.dropped {
			delete(r.latest, link)
		}
		r.messages, r.dropped = r.messages[1:], r.dropped+1
	}
	r.push(Message{e.Link, e.Order})
	return true
}

func (r *recent) hasLater(link string, o Order) bool {
	place, known := r.latest[link]
	if !known {
		return false
	}
	last := r.messages[place-r.dropped]
	return last.Sent > o.Sent && max(last.Arrived-o.Arrived, o.Arrived-last.Arrived) <= overtakingTime
}

func (r *recent) push(m Message) {
	if r.latest == nil {
		r.latest = map[string]int{}
	}
	r.latest[m.Link] = r.dropped + len(r.messages)
	r.messages = append(r.messages, m)
}
