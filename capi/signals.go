package main

/*
#include "facts.h"
#include "process.h"
*/
import "C"

import (
	"math"
	"slices"
	"unsafe"

	"pwq/controller"
	"pwq/model/problem"
)

const kinds = C.KINDS

// vector is the caller's memory as one value for each signal of a kind.
func (in *instance) vector(kind C.int, first *C.double) []float64 {
	return doubles(first, len(in.shared.labels.starts[kind]))
}

//export goLabel
func goLabel(address unsafe.Pointer, kind C.int, index C.size_t, isUnit C.bool) *C.char {
	labels := &(*instance)(address).shared.labels
	label := labels.starts[kind][index]
	start := label.name
	if isUnit {
		start = label.unit
	}
	return (*C.char)(unsafe.Pointer(&labels.text[start]))
}

// openInbox makes the buffers in which C leaves the signals that the caller sets.
func (in *instance) openInbox(facts *C.struct_facts) {
	if program, ok := in.shared.program.(*controller.Program); ok && program.Design().Tracking.Preview != nil {
		in.describePreview(facts, program.Design().Tracking)
	}
	for _, kind := range [...]int{C.PWQ_SETPOINTS, C.PWQ_DISTURBANCES, C.PWQ_LIMITS, C.PWQ_INPUTS, C.PWQ_STATES, C.PWQ_SCHEDULE} {
		count := int(facts.counts[kind])
		if _, given := givenKind(kind); given && in.looksAhead {
			in.widths[kind], count = count, count*int(facts.most_rows)
		}
		if count > 0 {
			in.inbox[kind] = apart(count)
			in.pin.Pin(&in.inbox[kind][0])
			facts.inbox[kind] = (*C.double)(&in.inbox[kind][0])
		}
	}
	facts.waiting, facts.rows = (*C.uint)(&in.waiting), (*C.size_t)(unsafe.Pointer(&in.rows))
	in.forgetSetpoint()
}

// describePreview tells C which rows the controller is sure to take.
func (in *instance) describePreview(facts *C.struct_facts, t *controller.Tracking) {
	in.looksAhead, facts.most_rows = true, C.size_t(t.Preview.Steps+1)
	var moving []C.struct_moving_limit
	for j, l := range t.Preview.Moving {
		if l.Joint >= 0 && len(t.G) > 0 {
			return
		}
		if lower := slices.IndexFunc(t.Preview.Moving, func(other controller.MovingLimit) bool { return other.Row == l.Row && !other.Upper }); lower >= 0 {
			j = lower
		}
		moving = append(moving, C.struct_moving_limit{C.double(l.Least), C.double(l.Most), C.size_t(j)})
	}
	if moving != nil {
		in.pin.Pin(&moving[0])
		facts.moving = &moving[0]
	}
}

// forgetSetpoint sees to it that C takes the next setpoint for a new one.
func (in *instance) forgetSetpoint() {
	in.rows[C.PWQ_SETPOINTS] = 0
	for i := range in.inbox[C.PWQ_SETPOINTS] {
		in.inbox[C.PWQ_SETPOINTS][i] = math.NaN()
	}
}

// flush gives the controller every signal that waits in the inbox, and returns it.
func (in *instance) flush() controller.Loop {
	if in.waiting != 0 {
		in.collect()
	}
	return in.controller
}

// collect empties the inbox. Each kind has its own place in the controller, so their order does not matter.
func (in *instance) collect() {
	c, waiting := in.controller, in.waiting
	in.waiting = 0
	for given := 0; in.looksAhead && given < len(givenKinds); given++ {
		if kind := givenKinds[given]; waiting&(1<<kind) != 0 {
			_ = c.SetPreview(controller.Kind(given), in.inbox[kind][:int(in.rows[kind])*in.widths[kind]], in.widths[kind]) // C has checked them
			waiting &^= 1 << kind
		}
	}
	if waiting&(1<<C.PWQ_SCHEDULE) != 0 {
		c.SetSchedule(in.inbox[C.PWQ_SCHEDULE][0])
	}
	if waiting&(1<<C.PWQ_SETPOINTS) != 0 {
		c.SetSetpoint(in.inbox[C.PWQ_SETPOINTS])
	}
	if waiting&(1<<C.PWQ_DISTURBANCES) != 0 {
		c.SetDisturbance(in.inbox[C.PWQ_DISTURBANCES])
	}
	if waiting&(1<<C.PWQ_INPUTS) != 0 {
		c.SetApplied(in.inbox[C.PWQ_INPUTS])
	}
	if waiting&(1<<C.PWQ_STATES) != 0 {
		c.SetEstimate(in.inbox[C.PWQ_STATES])
	}
}

//export goCollect
func goCollect(address unsafe.Pointer) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	in.collect()
	return C.PWQ_OK
}

// givenKinds has the kind of pwq.h for each that can be known ahead.
var givenKinds = [...]uint{controller.Setpoints: C.PWQ_SETPOINTS, controller.Disturbances: C.PWQ_DISTURBANCES, controller.Limits: C.PWQ_LIMITS}

// givenKind translates a kind of pwq.h, if it can be known ahead.
func givenKind(kind int) (controller.Kind, bool) {
	i := slices.Index(givenKinds[:], uint(kind))
	return controller.Kind(i), i >= 0
}

//export goSetPreview
func goSetPreview(address unsafe.Pointer, kind C.int, rows *C.double, count, width C.size_t) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	given, _ := givenKind(int(kind))
	if err := in.flush().SetPreview(given, doubles(rows, int(min(count, problem.MaxPreview+1)*width)), int(width)); err != nil {
		return fail(C.PWQ_ERROR_ARGUMENT, "%v", err)
	}
	if kind == C.PWQ_SETPOINTS {
		in.forgetSetpoint()
	}
	return C.PWQ_OK
}

//export goPreviewSteps
func goPreviewSteps(address unsafe.Pointer, kind C.int, index C.size_t) C.size_t {
	return C.size_t((*instance)(address).shared.labels.starts[kind][index].steps)
}

//export goGet
func goGet(address unsafe.Pointer, kind C.int, first *C.double) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	switch values := in.vector(kind, first); kind {
	case C.PWQ_STATES:
		in.flush().Estimate(values)
	case C.PWQ_SETPOINTS:
		in.flush().Target(values)
	case C.PWQ_MARGINS:
		in.flush().Margins(values)
	case C.PWQ_MEASUREMENTS:
		in.flush().Gaps(values)
	}
	return C.PWQ_OK
}

//export goSetInputLimits
func goSetInputLimits(address unsafe.Pointer, low, high *C.double) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	if err := in.flush().SetInputLimits(in.vector(C.PWQ_INPUTS, low), in.vector(C.PWQ_INPUTS, high)); err != nil {
		return fail(C.PWQ_ERROR_ARGUMENT, "%v", err)
	}
	return C.PWQ_OK
}
