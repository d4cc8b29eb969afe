package controller

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"

	"pwq/controller/internal/record"
	"pwq/controller/internal/track"
)

// A schedule's saved state has the header of any other, with 0 for every size. The doubles of scheduled.record follow, then each
// active point's saved state behind a 32-bit length, and a CRC-32 of all that.
const scheduleStateVersion = 1

func (l *scheduled) record(r *record.Record) {
	for _, p := range [...]*place{&l.at, &l.wanted} {
		r.Count(&p.lower, len(l.points)-1)
		r.Number(&p.share)
		r.Require(p.share >= 0 && p.share < 1 && p.upper() < len(l.points))
	}
	for _, flag := range [...]*bool{&l.guarded, &l.started, &l.applied, &l.imposed} {
		r.Flag(flag)
	}
	r.Count(&l.algorithm, 2)
	for _, part := range [...][]float64{l.setpoint, l.disturbance, l.past, l.estimate, l.told[0], l.told[1]} {
		r.Numbers(part)
		for _, value := range part {
			r.Require(math.Abs(value) < math.Inf(1))
		}
	}
	r.Numbers(l.low)
	r.Numbers(l.high)
}

func (l *scheduled) StateSize() int {
	r, largest := record.Measure(), 0
	l.record(&r)
	for _, m := range l.members {
		largest = max(largest, m.StateSize())
	}
	return headerBytes + r.Size() + 2*(4+largest) + 4
}

func (l *scheduled) SaveState(into []byte) int {
	clear(into[:headerBytes])
	binary.LittleEndian.PutUint32(into, scheduleStateVersion)
	binary.LittleEndian.PutUint32(into[headerBytes-4:], l.identity)
	r := record.Write(into[headerBytes:])
	l.record(&r)
	end := headerBytes + r.Size()
	for _, m := range l.active() {
		length := m.SaveState(into[end+4:])
		binary.LittleEndian.PutUint32(into[end:], uint32(length))
		end += 4 + length
	}
	binary.LittleEndian.PutUint32(into[end:], crc32.ChecksumIEEE(into[:end]))
	return end + 4
}

var errOtherController = errors.New("the saved state belongs to another controller")

func (l *scheduled) RestoreState(saved []byte) error {
	end := len(saved) - 4
	word := func(index int) uint32 { return binary.LittleEndian.Uint32(saved[4*index:]) }
	switch {
	case end < headerBytes || crc32.ChecksumIEEE(saved[:end]) != binary.LittleEndian.Uint32(saved[end:]):
		return errors.New("the saved state is damaged or cut short")
	case word(1) != 0 || word(7) != l.identity:
		return errOtherController
	case word(0) > scheduleStateVersion:
		return errors.New("the saved state comes from a newer release")
	}
	if l.backup == nil {
		l.backup = make([]byte, l.StateSize())
	}
	backup := l.backup[:l.SaveState(l.backup)]
	err := l.restore(saved[headerBytes:end])
	if err != nil {
		_ = l.RestoreState(bytes.Clone(backup))
	}
	return err
}

// restore may have changed the loop after an error.
func (l *scheduled) restore(body []byte) error {
	r := record.Read(body)
	l.record(&r)
	if r.Bad || r.Size() > len(body) || track.CheckBox(l.low, l.high, l.uMin, l.uMax) != nil {
		l.at = place{}
		return errOtherController
	}
	body = body[r.Size():]
	for _, m := range l.active() {
		if len(body) < 4 || uint64(binary.LittleEndian.Uint32(body)) > uint64(len(body)-4) {
			return errOtherController
		}
		length := 4 + int(binary.LittleEndian.Uint32(body))
		if err := m.RestoreState(body[4:length]); err != nil {
			return err
		}
		body = body[length:]
	}
	return nil
}
