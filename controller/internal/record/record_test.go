package record

import (
	"encoding/binary"
	"math"
	"reflect"
	"testing"
)

type parts struct {
	number float64
	flag   bool
	list   []float64
	counts []int
}

func empty() *parts { return &parts{list: make([]float64, 0, 3), counts: make([]int, 0, 2)} }

func (p *parts) walk(r Record) Record {
	r.Number(&p.number)
	r.Flag(&p.flag)
	r.List(&p.list)
	r.Counts(&p.counts, 9)
	return r
}

func encoded(numbers ...float64) (data []byte) {
	for _, number := range numbers {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(number))
	}
	return data
}

func TestLayoutAndRoundTrip(t *testing.T) {
	p, data := &parts{-0.5, true, []float64{1e-300, math.Inf(1)}, []int{9}}, make([]byte, 100)
	written := p.walk(Write(data))
	data = data[:written.Size()]
	if want := encoded(-0.5, 1, 2, 1e-300, math.Inf(1), 1, 9); !reflect.DeepEqual(data, want) {
		t.Fatalf("wrote %x, want %x", data, want)
	}
	again := empty()
	if read := again.walk(Read(data)); read.Bad || read.Size() != len(data) || !reflect.DeepEqual(again, p) {
		t.Errorf("read %+v, want %+v", again, p)
	}
}

func TestMeasureIsTheSizeOfFullLists(t *testing.T) {
	measured := empty().walk(Measure())
	full := &parts{list: make([]float64, 3), counts: make([]int, 2)}
	if written := full.walk(Write(make([]byte, measured.Size()))); written.Size() != measured.Size() {
		t.Errorf("measured %d bytes, wrote %d", measured.Size(), written.Size())
	}
}

func TestNoDataReadsAsZeros(t *testing.T) {
	p := &parts{1, true, []float64{1}, []int{1}}
	if p.walk(Read(nil)).Bad || !reflect.DeepEqual(p, empty()) {
		t.Errorf("no data reads as %+v", p)
	}
}

func TestValuesThatDoNotFit(t *testing.T) {
	for name, data := range map[string][]byte{
		"a flag of 2":            encoded(0, 2),
		"a list beyond capacity": encoded(0, 0, 4),
		"a negative length":      encoded(0, 0, -1),
		"a length of NaN":        encoded(0, 0, math.NaN()),
		"a count too large":      encoded(0, 0, 0, 1, 10),
	} {
		r := empty().walk(Read(data))
		if r.Require(true); !r.Bad {
			t.Errorf("%s was accepted", name)
		}
	}
}
