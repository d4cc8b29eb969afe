// Capi is the shared library libpwq. The entry points, the handles and the argument checks are in C; this
// is the Go side of each call, which trusts its arguments.
package main

/*
#cgo CFLAGS: -Wall -Wextra -Wno-unused-parameter -D__USE_MINGW_ANSI_STDIO=1
#cgo linux CFLAGS: -fno-plt
#include "facts.h"
#include "process.h"
*/
import "C"

import (
	"fmt"
	"strings"
	"unsafe"
)

func main() {}

// fail sets the calling thread's error text and returns code.
func fail(code C.int, format string, arguments ...any) C.int {
	text := strings.ToValidUTF8(fmt.Sprintf(format, arguments...), "\uFFFD")
	return C.process_fail_text(code, (*C.char)(unsafe.Pointer(unsafe.StringData(text))), C.size_t(len(text)))
}

// rescue, when deferred, turns a panic into PWQ_ERROR_INTERNAL.
func rescue(result *C.int) {
	if cause := recover(); cause != nil {
		*result = internalError(nil, cause)
	}
}

// internalError reports a panic, and resets the controller, if any, that it may have left half updated.
func internalError(in *instance, cause any) (result C.int) {
	result = fail(C.PWQ_ERROR_INTERNAL, "internal error in pwq: %v", cause)
	if in != nil {
		defer rescue(&result)
		in.controller.Reset()
	}
	return result
}

// rescue is the function rescue for a call that changes the controller.
func (in *instance) rescue(result *C.int) {
	if cause := recover(); cause != nil {
		*result = internalError(in, cause)
	}
}

func doubles(first *C.double, length int) []float64 {
	return unsafe.Slice((*float64)(first), length)
}

//export goOpen
func goOpen(source *C.char, length C.size_t, isPath C.bool, address *C.uintptr_t, facts *C.struct_facts) (result C.int) {
	defer rescue(&result)
	if length > maxFileSize {
		return fail(C.PWQ_ERROR_FILE, "the text has %d bytes; the limit is %d MB", length, maxFileSize>>20)
	}
	name, content := "controller text", unsafe.Slice((*byte)(unsafe.Pointer(source)), length)
	if isPath {
		var err error
		name = string(content)
		if content, err = readFile(name); err != nil {
			return fail(C.PWQ_ERROR_FILE, "%v", err)
		}
	}
	in, err := open(name, content)
	if err != nil {
		return fail(C.PWQ_ERROR_FILE, "%v", err)
	}
	*address = C.uintptr_t(uintptr(unsafe.Pointer(in)))
	*facts = C.struct_facts{
		state_size:  C.size_t(in.controller.StateSize()),
		sample_time: C.double(in.shared.program.SampleTime()),
		observed:    C.bool(in.shared.observed),
	}
	for kind, labels := range in.shared.labels.starts {
		facts.counts[kind] = C.size_t(len(labels))
	}
	in.openInbox(facts)
	return C.PWQ_OK
}

//export goClose
func goClose(address unsafe.Pointer) (result C.int) {
	defer rescue(&result)
	(*instance)(address).close()
	return C.PWQ_OK
}

//export goStep
func goStep(address unsafe.Pointer, x, u *C.double) (result C.int) {
	in := (*instance)(address)
	defer func() {
		if result == C.PWQ_ERROR_INTERNAL { // spares a step that went well the call to recover
			result = internalError(in, recover())
		}
	}()
	result = C.PWQ_ERROR_INTERNAL
	status := in.flush().Step(doubles(x, in.measurements), in.u)
	in.deliver(doubles(u, len(in.u)))
	return C.int(status)
}

//export goStepBatch
func goStepBatch(address unsafe.Pointer, count C.size_t, x, u *C.double, statuses *C.int) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	rows, n, m := int(count), in.measurements, len(in.u)
	states, inputs := doubles(x, rows*n), doubles(u, rows*m)
	for k := range rows {
		status := C.int(in.flush().Step(states[k*n:][:n], in.u))
		in.deliver(inputs[k*m:])
		if statuses != nil {
			unsafe.Slice(statuses, rows)[k] = status
		}
		result = max(result, status)
	}
	return result
}

//export goReset
func goReset(address unsafe.Pointer) (result C.int) {
	defer rescue(&result)
	(*instance)(address).flush().Reset()
	return C.PWQ_OK
}

//export goValue
func goValue(address unsafe.Pointer, x, value *C.double) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	*value = C.double(in.flush().Value(in.vector(C.PWQ_STATES, x)))
	return C.PWQ_OK
}

//export goSetOption
func goSetOption(address unsafe.Pointer, option, value C.int) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	switch option {
	case C.PWQ_OPTION_GUARD:
		if value != 0 && value != 1 {
			return fail(C.PWQ_ERROR_ARGUMENT, "the guard option is 0 or 1, not %d", value)
		}
		in.flush().SetGuard(value == 1)
	case C.PWQ_OPTION_ALGORITHM:
		if err := in.flush().SetAlgorithm(int(value)); err != nil {
			return fail(C.PWQ_ERROR_ARGUMENT, "%v", err)
		}
	default:
		return fail(C.PWQ_ERROR_ARGUMENT, "there is no option %d", option)
	}
	return C.PWQ_OK
}

//export goSaveState
func goSaveState(address, buffer unsafe.Pointer, length *C.size_t) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	*length = C.size_t(in.flush().SaveState(unsafe.Slice((*byte)(buffer), in.controller.StateSize())))
	return C.PWQ_OK
}

//export goRestoreState
func goRestoreState(address, buffer unsafe.Pointer, length C.size_t) (result C.int) {
	in := (*instance)(address)
	defer in.rescue(&result)
	c := in.flush()
	in.forgetSetpoint()
	if err := c.RestoreState(unsafe.Slice((*byte)(buffer), length)); err != nil {
		return fail(C.PWQ_ERROR_ARGUMENT, "%v", err)
	}
	return C.PWQ_OK
}
