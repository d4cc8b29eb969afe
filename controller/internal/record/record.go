// Package record measures, writes and reads a saved state by one walk over its parts, so that the three
// cannot disagree. Every value is a little-endian double.
package record

import (
	"encoding/binary"
	"math"
)

// Record is one walk.
type Record struct {
	data []byte
	mode mode
	size int

	Bad bool // a value read does not fit
}

type mode int

const (
	measuring mode = iota
	writing
	reading
)

// Measure returns a walk whose Size is the most that a Write can need.
func Measure() Record { return Record{} }

// Write returns a walk that fills data.
func Write(data []byte) Record { return Record{data: data, mode: writing} }

// Read returns a walk that overwrites the parts. Beyond the end of data it reads zeros.
func Read(data []byte) Record { return Record{data: data, mode: reading} }

// Size returns the bytes walked over.
func (r *Record) Size() int { return r.size }

// Measuring reports whether parts that are only sometimes stored must be visited.
func (r *Record) Measuring() bool { return r.mode == measuring }

// Reading reports whether the walk overwrites the parts.
func (r *Record) Reading() bool { return r.mode == reading }

// Require marks what was read as Bad unless a condition holds.
func (r *Record) Require(condition bool) { r.Bad = r.Bad || !condition }

// Number visits one number.
func (r *Record) Number(number *float64) {
	switch {
	case r.mode == writing:
		binary.LittleEndian.PutUint64(r.data[r.size:], math.Float64bits(*number))
	case r.mode == reading && r.size+8 <= len(r.data):
		*number = math.Float64frombits(binary.LittleEndian.Uint64(r.data[r.size:]))
	case r.mode == reading:
		*number = 0
	}
	r.size += 8
}

// Numbers visits a vector of fixed length.
func (r *Record) Numbers(numbers []float64) {
	for i := range numbers {
		r.Number(&numbers[i])
	}
}

// Count visits a whole number from 0 to most.
func (r *Record) Count(count *int, most int) {
	number := float64(*count)
	if r.Number(&number); r.mode != reading {
		return
	}
	if !(number >= 0 && number <= float64(most)) {
		r.Bad, number = true, 0
	}
	*count = int(number)
}

// Flag visits a Boolean.
func (r *Record) Flag(flag *bool) {
	count := 0
	if *flag {
		count = 1
	}
	r.Count(&count, 1)
	*flag = count == 1
}

// List visits a vector whose length may be anything up to its capacity.
func (r *Record) List(numbers *[]float64) { r.Numbers(resize(r, numbers)) }

// Counts is List for whole numbers from 0 to most.
func (r *Record) Counts(counts *[]int, most int) {
	list := resize(r, counts)
	for i := range list {
		r.Count(&list[i], most)
	}
}

func resize[T any](r *Record, list *[]T) []T {
	length := len(*list)
	if r.Count(&length, cap(*list)); r.mode == measuring {
		r.size += 8 * (cap(*list) - length)
	}
	*list = (*list)[:length]
	return *list
}

// Skip passes over some numbers that are being read.
func (r *Record) Skip(count int) { r.size += 8 * count }
