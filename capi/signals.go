package main

/*
#include "facts.h"
#include "process.h"
*/
import "C"

import "unsafe"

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

//export goSet
func goSet(address unsafe.Pointer, kind C.int, first *C.double) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	switch values := in.vector(kind, first); kind {
	case C.PWQ_SETPOINTS:
		in.controller.SetSetpoint(values)
	case C.PWQ_DISTURBANCES:
		in.controller.SetDisturbance(values)
	case C.PWQ_INPUTS:
		in.controller.SetApplied(values)
	case C.PWQ_STATES:
		in.controller.SetEstimate(values)
	}
	return C.PWQ_OK
}

//export goGet
func goGet(address unsafe.Pointer, kind C.int, first *C.double) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	if values := in.vector(kind, first); kind == C.PWQ_STATES {
		in.controller.Estimate(values)
	} else {
		in.controller.Target(values)
	}
	return C.PWQ_OK
}

//export goSetInputLimits
func goSetInputLimits(address unsafe.Pointer, low, high *C.double) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	if err := in.controller.SetInputLimits(in.vector(C.PWQ_INPUTS, low), in.vector(C.PWQ_INPUTS, high)); err != nil {
		return fail(C.PWQ_ERROR_ARGUMENT, "%v", err)
	}
	return C.PWQ_OK
}
