"""The C ABI through ctypes."""

import functools
from ctypes import CDLL, POINTER, c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from typing import Any

from ._errors import ArgumentError, Error, FileError, ForkedError, HandleError
from ._installed import installed

OPTION_GUARD, OPTION_ALGORITHM = 1, 2
MEASUREMENTS, INPUTS, STATES, SETPOINTS, DISTURBANCES, SCHEDULE, MARGINS, LIMITS = KINDS = range(8)
ERROR_FORKED = -4

_ERRORS = {-1: ArgumentError, -2: HandleError, -3: FileError, ERROR_FORKED: ForkedError}

# pwq_step is left out: converting by argtypes would cost more than the step, so it is given C values.
_SIGNATURES: dict[str, list[Any]] = {
    "pwq_init_text": [c_char_p, c_size_t, POINTER(c_uint64)],
    "pwq_step_batch": [c_uint64, c_size_t, c_void_p, c_size_t, c_void_p, c_size_t, c_void_p],
    "pwq_terminate": [c_uint64],
    "pwq_reset": [c_uint64],
    "pwq_count": [c_uint64, c_int, POINTER(c_size_t)],
    "pwq_name": [c_uint64, c_int, c_size_t, POINTER(c_char_p)],
    "pwq_sample_time": [c_uint64, POINTER(c_double)],
    "pwq_value": [c_uint64, c_char_p, c_size_t, POINTER(c_double)],
    "pwq_set_setpoint": [c_uint64, c_char_p, c_size_t],
    "pwq_set_disturbance": [c_uint64, c_char_p, c_size_t],
    "pwq_set_preview": [c_uint64, c_int, c_char_p, c_size_t, c_size_t],
    "pwq_preview_steps": [c_uint64, c_int, c_size_t, POINTER(c_size_t)],
    "pwq_set_schedule": [c_uint64, c_double],
    "pwq_set_applied": [c_uint64, c_char_p, c_size_t],
    "pwq_set_input_limits": [c_uint64, c_char_p, c_char_p, c_size_t],
    "pwq_set_estimate": [c_uint64, c_char_p, c_size_t],
    "pwq_get_estimate": [c_uint64, c_void_p, c_size_t],
    "pwq_get_target": [c_uint64, c_void_p, c_size_t],
    "pwq_get_margins": [c_uint64, c_void_p, c_size_t],
    "pwq_get_gaps": [c_uint64, c_void_p, c_size_t],
    "pwq_set_option": [c_uint64, c_int, c_int],
    "pwq_state_size": [c_uint64, POINTER(c_size_t)],
    "pwq_get_state": [c_uint64, c_void_p, c_size_t, POINTER(c_size_t)],
    "pwq_set_state": [c_uint64, c_char_p, c_size_t],
}


@functools.cache
def library() -> CDLL:
    """Loads on first use, so that a process that has only imported pwq can still fork."""
    loaded = CDLL(installed("lib/libpwq.so"))
    for name, arguments in _SIGNATURES.items():
        getattr(loaded, name).argtypes = arguments
    loaded.pwq_last_error.restype = c_char_p
    return loaded


def check(result: int) -> int:
    if result < 0:
        raise _ERRORS.get(result, Error)(library().pwq_last_error().decode(errors="replace"))
    return result
