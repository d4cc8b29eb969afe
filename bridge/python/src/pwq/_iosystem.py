"""A controller as a system of python-control."""

import traceback
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Floats
from ._errors import ArgumentError
from ._library import DISTURBANCES, LIMITS, MEASUREMENTS, SCHEDULE, SETPOINTS

if TYPE_CHECKING:
    from ._controller import Controller

_TAKEN = {SETPOINTS: "setpoint", DISTURBANCES: "disturbance", SCHEDULE: "schedule", LIMITS: "limits"}


def _remembers(tables: dict[str, Any]) -> bool:
    """Whether a move near the operating point depends on earlier samples."""
    estimates = "observer" in tables or tables.get("setpoint", {}).get("offset_free", False)
    return bool(
        estimates or np.any(tables["plant"].get("input_delay")) or np.any(tables["cost"].get("R_rate"))
    )


def _is_being_linearised() -> bool:
    """python-control differences a whole interconnection, and tells its parts nothing of that."""
    callers = (
        (frame.f_globals.get("__name__"), frame.f_code.co_name) for frame, _ in traceback.walk_stack(None)
    )
    return ("control.nlsys", "linearize") in callers


class _Output:
    """An interconnection evaluates an output many times at one instant, on trial inputs at first, until it
    repeats exactly. So each evaluation starts from the memory that the controller had before that instant."""

    def __init__(self, controller: "Controller") -> None:
        self.controller, self.remembers = controller, _remembers(controller._tables)
        self.instant = float("nan")
        self.before = b""

    def __call__(self, time: float, no_state: Floats, taken: Floats, parameters: object) -> Floats:
        if self.remembers and _is_being_linearised():
            raise ArgumentError(
                "control.linearize would leave out the controller's observer and earlier moves, "
                "which are no states of the block; simulate the loop with control.input_output_response"
            )
        handle = self.controller._handle
        samples = (time - self.instant) / self.controller.sample_time
        if abs(samples) < 0.5:
            handle.set_state(self.before)
        else:
            if not abs(samples - 1) < 0.5:  # a new run
                handle.reset()
            self.instant, self.before = time, handle.get_state()
        start = measured = handle.counts[MEASUREMENTS]
        for kind, name in _TAKEN.items():
            if count := handle.counts[kind]:
                handle.set(kind, handle.checked(kind, name, taken[start : start + count]))
                start += count
        return handle.step(taken[:measured])[0]


def make_iosystem(controller: "Controller", names: dict[str, Any]) -> Any:
    """The system takes the controller over."""
    try:
        import control
    except ImportError as error:
        raise ImportError("iosystem needs python-control: pip install control") from error
    setpoints = [f"{name}_setpoint" for name in controller.tracked]
    taken = controller.measurements + setpoints + controller.disturbances
    if controller.parameter is not None:
        taken.append(controller.parameter)
    taken += controller.moving
    # python-control keeps the dot for system.signal.
    signals = {
        "inputs": [name.replace(".", "_") for name in taken],
        "outputs": [name.replace(".", "_") for name in controller.inputs],
    }
    return control.nlsys(None, _Output(controller), dt=controller.sample_time, **signals | names)
