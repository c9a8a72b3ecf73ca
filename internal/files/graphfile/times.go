package graphfile

import (
	"math"
	"slices"
	"time"
)

var datePattern = pattern(`^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d:\d\d)([T ].*)?$`)

func isDate(text string) bool {
	return len(text) >= 7 && startsWithDigit(text) && datePattern().MatchString(text)
}

// isEpoch is true of a Unix time from 1980 to 2040, in seconds or in their thousandths, down to nanoseconds.
func isEpoch(text string) bool {
	if len(text) < 9 {
		return false
	}
	t, err := ParseWeight(text)
	return err == nil && slices.ContainsFunc([]float64{1, 1e3, 1e6, 1e9}, func(unit float64) bool { return t >= 315e6*unit && t <= 2209e6*unit })
}

// isCompactDate is true of a day such as 20240131.
func isCompactDate(text string) bool {
	day, err := time.Parse("20060102", text)
	return err == nil && day.Year() >= 1900 && day.Year() < 2100
}

// likenessToTime judges a column that has no name. Times in a log mostly rise. Round numbers of the same size
// are rather capacities, such as a gigabit a second.
func likenessToTime(cells []string) strength {
	switch {
	case every(cells, isDate):
		return sure
	case len(cells) >= 3 && every(cells, isCompactDate):
		return weak
	}
	times := unixTimes(cells)
	rises, falls := 0, 0
	for i := 1; i < len(times); i++ {
		if times[i] > times[i-1] {
			rises++
		} else if times[i] < times[i-1] {
			falls++
		}
	}
	switch {
	case !slices.ContainsFunc(times, func(t float64) bool { return math.Mod(t, 1e6) != 0 }):
		return unknown
	case rises >= 2 && falls*10 <= rises && len(times) == len(cells):
		return sure
	}
	return weak
}

// unixTimes returns nil unless the cells are Unix times, with perhaps a few zeros for those that are not known.
func unixTimes(cells []string) (times []float64) {
	for _, c := range cells {
		t, _ := ParseWeight(c)
		if isEpoch(c) {
			times = append(times, t)
		} else if c != "0" {
			return nil
		}
	}
	if len(times)*4 < len(cells)*3 {
		return nil
	}
	return times
}

// timesByChance is true of a few large weights that fall among the Unix times. As times they would be decades apart.
func timesByChance(cells []string) bool {
	times := unixTimes(cells)
	return times != nil && len(times) < 20 && (len(times) == 1 || slices.Max(times) > 1.15*slices.Min(times))
}
