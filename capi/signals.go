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

// openInbox makes the buffer in which C leaves the signals that the caller sets.
func (in *instance) openInbox(facts *C.struct_facts) {
	for _, kind := range [...]int{C.PWQ_SETPOINTS, C.PWQ_DISTURBANCES, C.PWQ_INPUTS, C.PWQ_STATES, C.PWQ_SCHEDULE} {
		if count := int(facts.counts[kind]); count > 0 {
			in.inbox[kind] = apart(count)
			in.pin.Pin(&in.inbox[kind][0])
			facts.inbox[kind] = (*C.double)(&in.inbox[kind][0])
		}
	}
	facts.waiting = (*C.uint)(&in.waiting)
	in.forgetSetpoint()
}

// forgetSetpoint sees to it that C takes the next setpoint for a new one.
func (in *instance) forgetSetpoint() {
	for i := range in.inbox[C.PWQ_SETPOINTS] {
		in.inbox[C.PWQ_SETPOINTS][i] = math.NaN()
	}
}

// running returns the controller, with every signal that the caller has set.
func (in *instance) running() controller.Loop {
	if in.waiting != 0 {
		in.collect()
	}
	return in.controller
}

// collect empties the inbox. Each kind has its own place in the controller, so their order does not matter.
func (in *instance) collect() {
	c, waiting := in.controller, in.waiting
	in.waiting = 0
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

// givenKind translates a kind of pwq.h, if it can be known ahead.
func givenKind(kind int) (controller.Kind, bool) {
	i := slices.Index([]int{controller.Setpoints: C.PWQ_SETPOINTS, controller.Disturbances: C.PWQ_DISTURBANCES, controller.Limits: C.PWQ_LIMITS}, kind)
	return controller.Kind(i), i >= 0
}

//export goSetPreview
func goSetPreview(address unsafe.Pointer, kind C.int, rows *C.double, count, width C.size_t) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	given, _ := givenKind(int(kind))
	if err := in.running().SetPreview(given, doubles(rows, int(min(count, problem.MaxPreview+1)*width)), int(width)); err != nil {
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
		in.running().Estimate(values)
	case C.PWQ_SETPOINTS:
		in.running().Target(values)
	case C.PWQ_MARGINS:
		in.running().Margins(values)
	case C.PWQ_MEASUREMENTS:
		in.running().Gaps(values)
	}
	return C.PWQ_OK
}

//export goSetInputLimits
func goSetInputLimits(address unsafe.Pointer, low, high *C.double) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	if err := in.running().SetInputLimits(in.vector(C.PWQ_INPUTS, low), in.vector(C.PWQ_INPUTS, high)); err != nil {
		return fail(C.PWQ_ERROR_ARGUMENT, "%v", err)
	}
	return C.PWQ_OK
}
