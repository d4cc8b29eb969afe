"""One handle of the C ABI."""

import math
import operator
import struct
from collections.abc import Callable, Sequence
from ctypes import c_char_p, c_double, c_size_t, c_uint64, create_string_buffer
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._arrays import Floats
from ._errors import ArgumentError, HandleError
from ._library import (
    DISTURBANCES,
    ERROR_FORKED,
    INPUTS,
    KINDS,
    LIMITS,
    MARGINS,
    MEASUREMENTS,
    SCHEDULE,
    SETPOINTS,
    STATES,
    check,
    library,
)

_DOUBLE = np.dtype(np.float64)
_NOUNS = (
    "measurement",
    "input",
    "state",
    "setpoint",
    "measured disturbance",
    "scheduling parameter",
    "margin",
    "moving limit",
)
_GIVEN = (SETPOINTS, DISTURBANCES, LIMITS)
_SETTERS = {
    INPUTS: "pwq_set_applied",
    STATES: "pwq_set_estimate",
    SETPOINTS: "pwq_set_setpoint",
    DISTURBANCES: "pwq_set_disturbance",
}
_GETTERS = {
    STATES: "pwq_get_estimate",
    SETPOINTS: "pwq_get_target",
    MARGINS: "pwq_get_margins",
    MEASUREMENTS: "pwq_get_gaps",
}


class Handle:
    """Passes each call its own buffers, so that threads that share it can only get a HandleError."""

    def __init__(self, counts: Sequence[int] = (1, 1, 1, 0, 0, 0)) -> None:
        """A handle that is not open. The library refuses each call on it, and says why."""
        self.number = c_uint64(0)
        self.closed = False
        self.ahead = dict.fromkeys(_GIVEN, 0)  # the most samples of each kind that are taken ahead
        self._library = library()
        self._step = self._library.pwq_step
        self._prepare(counts)

    def _prepare(self, counts: Sequence[int]) -> None:
        """Does once what step would otherwise do at every call."""
        counts = (*counts, *[0] * (len(KINDS) - len(counts)))  # an older release has pickled fewer
        self.counts, nx, nu = counts, counts[MEASUREMENTS], counts[INPUTS]
        self.nx, self.nu, self._shape = nx, nu, (nx,)
        self._pack = struct.Struct(f"{nx}d").pack
        self._new_input: Any = c_double * nu
        self._c_number = c_uint64.from_param(self.number.value)
        self._c_nx, self._c_nu = c_size_t.from_param(nx), c_size_t.from_param(nu)

    def open(self, text: bytes) -> float:
        """Loads a controller and returns its sample time."""
        counts, seconds = [c_size_t() for _ in KINDS], c_double()
        check(self._library.pwq_init_text(text, len(text), self.number))
        for kind in KINDS:
            check(self._library.pwq_count(self.number, kind, counts[kind]))
        check(self._library.pwq_sample_time(self.number, seconds))
        self._prepare([count.value for count in counts])
        for kind in _GIVEN:
            self.ahead[kind] = max(
                (self._preview_steps(kind, i) for i in range(self.counts[kind])), default=0
            )
        return seconds.value

    def _preview_steps(self, kind: int, index: int) -> int:
        steps = c_size_t()
        check(self._library.pwq_preview_steps(self.number, kind, index, steps))
        return steps.value

    def _check(self, result: int) -> int:
        if result < 0 and self.closed:
            raise HandleError("the controller is closed")
        return check(result)

    def step(self, x: Any) -> tuple[Floats, int]:
        state, nx = None, self._c_nx
        if type(x) is np.ndarray:
            if x.dtype is _DOUBLE and x.shape == self._shape:
                state = x.tobytes()
        elif type(x) is list or type(x) is tuple:
            try:  # noqa: SIM105 (contextlib.suppress would cost a third of the step)
                state = self._pack(*x)
            except (struct.error, OverflowError):
                pass
        if state is None:
            vector = _arrays.vector("x", x)
            state, nx = vector.tobytes(), c_size_t(len(vector))
        u = self._new_input()
        status = self._step(self._c_number, state, nx, u, self._c_nu)
        if status < 0:
            self._check(status)
        return np.frombuffer(u), status

    def step_batch(self, x: ArrayLike) -> tuple[Floats, NDArray[np.intc]]:
        states = np.require(_arrays.floats("x", x), requirements="A")
        if states.ndim == 1 and (self.nx == 1 or states.size == 0):
            states = states.reshape(-1, self.nx)
        if states.ndim != 2 or states.shape[1] != self.nx:
            raise ArgumentError(f"x must have shape (steps, {self.nx}), but has shape {states.shape}")
        count = len(states)
        u, status = np.empty((count, self.nu)), np.empty(count, np.intc)
        x_at, u_at, status_at = (array.ctypes.data for array in (states, u, status))
        self._check(self._library.pwq_step_batch(self.number, count, x_at, self.nx, u_at, self.nu, status_at))
        return u, status

    def value(self, x: ArrayLike) -> float:
        state, value = _arrays.vector("x", x), c_double()
        self._check(self._library.pwq_value(self.number, state.tobytes(), len(state), value))
        return value.value

    def checked(
        self, kind: int, name: str, value: ArrayLike, takes_nan: Callable[[], bool] = bool
    ) -> list[float]:
        """Refuses what the library would, so that of several calls either all are made or none."""
        values: list[float] = _arrays.vector(name, value).tolist()
        if len(values) != (count := self.counts[kind]):
            has = f"{count} {_NOUNS[kind]}{'' if count == 1 else 's'}"
            raise ArgumentError(f"{name} has length {len(values)}, but the controller has {has}")
        for index, number in enumerate(values):
            if not math.isfinite(number) and not (math.isnan(number) and takes_nan()):
                raise ArgumentError(f"{name}[{index}] is not finite")
        return values

    def checked_rows(self, kind: int, name: str, value: ArrayLike) -> list[float]:
        """Is checked for a vector or a preview, whose rows it returns in one list."""
        if kind not in _GIVEN:
            return self.checked(kind, name, value)
        rows, count = _arrays.floats(name, value), self.counts[kind]
        if rows.ndim == 1 and count == 1 and self.ahead[kind]:
            rows = rows[:, None]
        if rows.ndim != 2 or rows.size == count or (rows.shape[1] != count and not self.ahead[kind]):
            return self.checked(kind, name, rows)
        if rows.shape[1] != count or len(rows) == 0:
            raise ArgumentError(
                f"{name} has shape {rows.shape}; expected a row for each sample, from the present one on, "
                f"and {count} column{'' if count == 1 else 's'}, one for each {_NOUNS[kind]}"
            )
        rows = rows[: self.ahead[kind] + 1]
        if not np.isfinite(rows).all():
            raise ArgumentError(f"{name}{np.argwhere(~np.isfinite(rows))[0].tolist()} is not finite")
        values: list[float] = rows.ravel().tolist()
        return values

    def set(self, kind: int, values: Sequence[float]) -> None:
        packed, width = struct.pack(f"{len(values)}d", *values), self.counts[kind]
        if kind in _SETTERS and len(values) == width:
            self._check(getattr(self._library, _SETTERS[kind])(self.number, packed, width))
        elif values and kind == SCHEDULE:
            self._check(self._library.pwq_set_schedule(self.number, values[0]))
        elif values:
            self._check(self._library.pwq_set_preview(self.number, kind, packed, len(values) // width, width))

    def get(self, kind: int) -> Floats:
        """What the controller has to tell of each signal of a kind."""
        call = getattr(self._library, _GETTERS[kind])
        values = np.empty(self.counts[kind])
        self._check(call(self.number, values.ctypes.data, len(values)))
        return values

    def name(self, kind: int, index: int) -> str:
        text = c_char_p()
        self._check(self._library.pwq_name(self.number, kind, index, text))
        return (text.value or b"").decode()

    def set_input_limits(self, low: Floats, high: Floats) -> None:
        self._check(self._library.pwq_set_input_limits(self.number, low.tobytes(), high.tobytes(), self.nu))

    def reset(self) -> None:
        self._check(self._library.pwq_reset(self.number))

    def set_option(self, option: int, value: int) -> None:
        within_int = max(-(2**31), min(operator.index(value), 2**31 - 1))  # ctypes would wrap it round
        self._check(self._library.pwq_set_option(self.number, option, within_int))

    def get_state(self) -> bytes:
        size = c_size_t()
        self._check(self._library.pwq_state_size(self.number, size))
        buffer = create_string_buffer(size.value)
        self._check(self._library.pwq_get_state(self.number, buffer, size.value, size))
        return buffer.raw[: size.value]

    def set_state(self, saved: bytes) -> None:
        self._check(self._library.pwq_set_state(self.number, saved, len(saved)))

    def close(self) -> None:
        if not self.closed:
            result = self._library.pwq_terminate(self.number)
            if result != ERROR_FORKED:  # a forked child has nothing to free
                check(result)
            self.closed = True

    def __del__(self) -> None:
        if self.number and not self.closed:
            self._library.pwq_terminate(self.number)
