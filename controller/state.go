package controller

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"

	"pwq/controller/internal/record"
)

// A saved state is little-endian: eight 32-bit words, the doubles of Controller.record, and a CRC-32 of all that.
const (
	stateVersion = 4
	headerBytes  = 8 * 4
)

// stateHeader has the sizes of the controller, and Design.Identity. That is 0 in a run that goes on from an older state,
// which any controller of the same sizes takes. The spare words are 0; see migrate.
type stateHeader struct {
	Version, States, Inputs uint32
	Spare                   [3]uint32
	Horizon, Identity       uint32
}

// record visits everything on which later steps depend.
func (c *Controller) record(r *record.Record) {
	if c.ahead != nil {
		c.ahead.Record(r)
	}
	c.recordTracker(r)
	c.guard.Record(r)
	if c.tracker != nil {
		if c.tracks || r.Measuring() {
			c.tracker.RecordMore(r)
		}
		r.Flag(&c.predicts)
		c.margins.Record(r)
	}
}

// recordTracker visits the tracker where it is in use, and the bounds that it last gave the guard.
func (c *Controller) recordTracker(r *record.Record) {
	t := c.tracker
	if t == nil {
		return
	}
	tracks, moved := c.tracks, c.guard.HasMoved()
	r.Flag(&tracks)
	r.Flag(&moved)
	r.Require(tracks || t.Idle && !moved)
	if tracks || r.Measuring() {
		t.Record(r)
	} else if c.tracks {
		_ = t.SetInputLimits(t.UMin, t.UMax)
	}
	c.guard.RecordBounds(r, moved)
	if r.Reading() {
		c.tracks = tracks
	}
}

// StateSize returns the most bytes that SaveState can need.
func (c *Controller) StateSize() int {
	r := record.Measure()
	c.record(&r)
	return headerBytes + r.Size() + 4
}

// SaveState writes everything on which later steps depend, and returns its length. into has StateSize bytes.
func (c *Controller) SaveState(into []byte) int {
	p, r := c.program, record.Write(into[headerBytes:])
	for i, word := range [...]int{stateVersion, p.states, p.inputs, 0, 0, 0, p.design.MaxHorizon, int(c.identity)} {
		binary.LittleEndian.PutUint32(into[4*i:], uint32(word))
	}
	c.record(&r)
	end := headerBytes + r.Size()
	binary.LittleEndian.PutUint32(into[end:], crc32.ChecksumIEEE(into[:end]))
	return end + 4
}

// RestoreState takes back what SaveState wrote, so that the same states give the same moves again. After
// an error the controller is as it was.
func (c *Controller) RestoreState(saved []byte) error {
	var header stateHeader
	end := len(saved) - 4
	if end < headerBytes || crc32.ChecksumIEEE(saved[:end]) != binary.LittleEndian.Uint32(saved[end:]) {
		return errors.New("the saved state is damaged or cut short")
	}
	if _, err := binary.Decode(saved, binary.LittleEndian, &header); err != nil || header.Version < 1 || header.Version > stateVersion {
		return errors.New("the saved state comes from a newer release")
	}
	if c.backup == nil {
		c.backup = make([]byte, c.StateSize())
	}
	backup := c.backup[:c.SaveState(c.backup)]
	if !c.restore(header, saved[headerBytes:end]) {
		_ = c.RestoreState(bytes.Clone(backup))
		return errors.New("the saved state belongs to another controller")
	}
	return nil
}

// restore reports whether a state fits. If not, it may have changed the controller.
func (c *Controller) restore(header stateHeader, body []byte) (fits bool) {
	p := c.program
	c.identity = header.Identity
	if c.identity != 0 && c.identity != p.design.Identity ||
		int(header.States) != p.states || int(header.Inputs) != p.inputs || int(header.Horizon) != p.design.MaxHorizon {
		return false
	}
	if header.Version < stateVersion {
		fits = c.ahead == nil && c.migrate(header, body)
	} else {
		r := record.Read(body)
		c.record(&r)
		fits = !r.Bad && r.Size() == len(body)
	}
	if c.margins != nil {
		c.learns = c.guard.IsOn() && p.design.Law == LawNetwork
		c.giveMargins()
	}
	return fits
}
