package timing

import (
	"reflect"
	"testing"
	"time"

	"pwq/model/ctlfile"
	"pwq/model/simulate"
)

func stored(t *testing.T) *ctlfile.File {
	t.Helper()
	file, err := ctlfile.Read("../../../model/ctlfile/testdata/format1.pwq")
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestAHiccupIsNotTheWorstStep(t *testing.T) {
	file := stored(t)
	program, err := file.Program()
	if err != nil {
		t.Fatal(err)
	}
	// Reading this clock takes 10 ns. A step takes 1 µs, and every seventh 5 ms more.
	var now time.Duration
	readings := -200
	watch := newStopwatch(program.NewController(), func() time.Duration {
		if readings++; readings > 0 && readings%2 == 0 {
			now += time.Microsecond
		}
		if readings > 0 && readings%14 == 2 {
			now += 5 * time.Millisecond
		}
		now += 10
		return now
	})
	options := simulate.Options{X0: []float64{3, 3}, Steps: 40, Noise: []float64{0.1, 0.1}}
	timed, _ := simulate.Run(t.Context(), file, watch.Step, options)
	plain, _ := simulate.Run(t.Context(), file, program.NewController().Step, options)
	if watch.Worst != 1e-6 || watch.Mean != 1e-6 || watch.Steps != 40 || watch.Recoveries == 0 {
		t.Errorf("got %+v", watch.Times)
	}
	if !reflect.DeepEqual(timed, plain) {
		t.Error("repeating steps changed the run")
	}
}

func TestSomeStartsLiePastALimit(t *testing.T) {
	file := stored(t)
	program, err := file.Program()
	if err != nil {
		t.Fatal(err)
	}
	trials, err := newTrials(t.Context(), file, program)
	if err != nil {
		t.Fatal(err)
	}
	for run := range 20 {
		options := trials.draw(t.Context(), run)
		options.Steps = 0
		if result, err := simulate.Run(t.Context(), file, nil, options); err != nil || result.BrokeLimit != (run%4 == 1) {
			t.Errorf("run %d starts at %v: %v", run, options.X0, err)
		}
	}
}
