package main

import (
	"slices"
	"testing"
)

func TestMemoryIsGivenBackInLullsOnly(t *testing.T) {
	var l lull
	var allocated uint64
	var released []int
	for second := 1; second <= 400; second++ {
		allocated += busyBytes / 4
		if second <= 10 || second == 200 {
			allocated += busyBytes
		}
		resting := second >= 202 && second < 210
		if l.tick(allocated, !resting) {
			released = append(released, second)
		}
	}
	if want := []int{11, 12, 14, 18, 26, 42, 74, 201, 210, 216, 232, 264}; !slices.Equal(released, want) {
		t.Errorf("released in the seconds %v, want %v", released, want)
	}
}
