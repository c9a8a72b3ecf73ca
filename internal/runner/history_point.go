package runner

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// ErrSeqCount marks a [Point] that does not have one seq for each shard.
var ErrSeqCount = errors.New("each shard counts its own seqs")

// Point is a place in a stream's past: a seq of each shard, or a time. The zero Point is the end of the log.
type Point struct {
	seqs  []int64
	time  time.Time
	timed bool
}

var (
	seqList = regexp.MustCompile(`^\d+(,\d+)*$`)
	// Five digits of days fit a time.Duration.
	timeAgo = regexp.MustCompile(`^-?(?:(\d{1,5})d)?([\d.][\d.a-zµ]*)?(?: ago)?$`)
)

// ParsePoint reads seqs with commas between them, an RFC 3339 time, a date, or a duration before now. It refuses the future.
func ParsePoint(text string, now time.Time) (p Point, err error) {
	if seqList.MatchString(text) {
		for word := range strings.SplitSeq(text, ",") {
			seq, err := strconv.ParseInt(word, 10, 64)
			if err != nil {
				return p, fmt.Errorf("%.40q is too large for a seq", word)
			}
			p.seqs = append(p.seqs, seq)
		}
		return p, nil
	}
	p.time, p.timed = parseTime(text, now)
	switch {
	case !p.timed:
		return p, fmt.Errorf("%.60q is not a seq (42), a seq for each shard (42,40), a time with its zone (2026-12-21T10:00:00Z), "+
			"a date (2026-12-21) or a duration ago (90m, 2d)", text)
	case p.time.After(now):
		return p, fmt.Errorf("%s is in the future; it is now %s", timeText(p.time), timeText(now))
	}
	return p, nil
}

func parseTime(text string, now time.Time) (time.Time, bool) {
	for _, layout := range []string{time.RFC3339, "2006-01-02 15:04:05Z07:00", time.DateOnly} {
		t, err := time.Parse(layout, strings.ToUpper(text))
		if err == nil {
			return t, true
		}
	}
	parts := timeAgo.FindStringSubmatch(text)
	if parts == nil {
		return time.Time{}, false
	}
	days, _ := strconv.Atoi(parts[1]) // 0 if there are none
	then := now.Add(-time.Duration(days) * 24 * time.Hour)
	if parts[2] == "" {
		return then, parts[1] != ""
	}
	rest, err := time.ParseDuration(parts[2])
	return then.Add(-rest), err == nil
}

// includes reports whether a batch of a shard is at or before the point.
func (p Point) includes(shard int, b Stamp) bool {
	if p.seqs != nil {
		return b.Seq <= p.seqs[shard]
	}
	return !p.timed || !b.Time.After(p.time)
}

// describe names the point as one shard sees it. It must not be the zero Point.
func (p Point) describe(shard int) string {
	if p.timed {
		return timeText(p.time)
	}
	return fmt.Sprint("seq ", p.seqs[shard])
}

// Stamp is the seq and the time of a batch's last record.
type Stamp struct {
	Seq  int64
	Time time.Time
}

// Stamps holds one batch of each shard.
type Stamps []Stamp

// String gives the seqs and the latest of the times, both as [ParsePoint] takes them.
func (s Stamps) String() string {
	var seqs []string
	var latest time.Time
	for _, b := range s {
		seqs = append(seqs, strconv.FormatInt(b.Seq, 10))
		if b.Time.After(latest) {
			latest = b.Time
		}
	}
	return fmt.Sprintf("seq %s (%s)", strings.Join(seqs, ","), timeText(latest))
}

// timeText has milliseconds, as a diff's time does, so that it can be given back to name the same batch.
func timeText(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }
