package cosim

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
	"unsafe"

	"pwq/bridge/cosim/internal/journal"
	"pwq/bridge/internal/trace"
	"pwq/model/problem"
)

// row is the record of one tick: the time, these parts, and the status. The row at the end of a run stops after y.
type row struct {
	numbers                                []float64
	x, y, u, setpoint, target, d, estimate []float64
	limits, margins, gaps                  []float64
}

func newRow(w *wiring) *row {
	r, at := new(row), 1
	parts := []*[]float64{&r.x, &r.y, &r.u, &r.setpoint, &r.target, &r.d, &r.estimate, &r.limits, &r.margins, &r.gaps}
	sizes := []int{len(w.States), len(w.Outputs), len(w.Inputs), w.Setpoints, w.Setpoints, len(w.Disturbances), w.Estimates, w.Limits, w.Margins, w.Gaps}
	width := 2
	for _, size := range sizes {
		width += size
	}
	r.numbers = make([]float64, width)
	for i, size := range sizes {
		*parts[i], at = r.numbers[at:at+size], at+size
	}
	return r
}

// bytes is the row's own memory. Only this machine reads it back.
func (r *row) bytes() []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&r.numbers[0])), 8*len(r.numbers))
}

func (r *row) endBytes() []byte { return r.bytes()[:8*(1+len(r.x)+len(r.y))] }

func readRows(folder string, p *problem.Problem, w *wiring) (*trace.Trace, error) {
	t := trace.New(p)
	all := t.Outputs
	t.Outputs = nil
	for _, o := range w.Outputs {
		t.Outputs = append(t.Outputs, all[o.Index])
	}
	return t, withRows(folder, func(rows *io.SectionReader) error { return newRow(w).readInto(t, rows) })
}

// withRows calls use on the rows so far, if the worker has begun to write any.
func withRows(folder string, use func(*io.SectionReader) error) error {
	file, err := os.Open(filepath.Join(folder, rowsFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer file.Close()
	rows, err := journal.Contents(file)
	if err != nil {
		return err
	}
	return use(rows)
}

func (r *row) readInto(t *trace.Trace, rows *io.SectionReader) error {
	if count := int(rows.Size())/len(r.bytes()) + 1; count > 1 && len(r.x) > 0 {
		t.Time, t.X, t.U = slices.Grow(t.Time, count), slices.Grow(t.X, count), slices.Grow(t.U, count)
	}
	for buffered := bufio.NewReaderSize(rows, 1<<16); ; {
		switch _, err := io.ReadFull(buffered, r.bytes()); err {
		case nil:
			t.Add(r.numbers[0], r.x, r.u, int(r.numbers[len(r.numbers)-1]))
			t.Track(r.y, r.setpoint, r.target, r.d, r.estimate)
			t.Watch(r.limits, r.margins, r.gaps)
		case io.ErrUnexpectedEOF:
			t.End(r.numbers[0], r.x)
			t.Track(r.y, nil, nil, nil, nil)
			return nil
		case io.EOF:
			return nil
		default:
			return err
		}
	}
}

// rowBytes is enough for all the rows of a run.
func (j *loopJob) rowBytes() int {
	return len(newRow(&j.Wiring).bytes()) * ((j.Schedule.Steps-1)/j.Schedule.Substeps + 2)
}

// watch reports the share of its rows that the worker has written, until stop is called.
func (j *loopJob) watch(folder string, progress func(done float64)) (stop func()) {
	if progress == nil {
		return func() {}
	}
	stopped := make(chan struct{})
	go func() {
		for ticks := time.Tick(100 * time.Millisecond); ; {
			select {
			case <-stopped:
				return
			case <-ticks:
				withRows(folder, func(rows *io.SectionReader) error {
					progress(float64(rows.Size()) / float64(j.rowBytes()))
					return nil
				})
			}
		}
	}()
	return func() { stopped <- struct{}{} }
}
