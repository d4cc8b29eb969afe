"""A controller as a system of python-control."""

from typing import Any

from ._arrays import Floats
from ._handle import Handle
from ._library import DISTURBANCES, MEASUREMENTS, SETPOINTS


class _Output:
    """An interconnection evaluates an output many times at one instant, on trial inputs at first, until it
    repeats exactly. So each evaluation starts from the memory that the controller had before that instant."""

    def __init__(self, handle: Handle, sample_time: float) -> None:
        self.handle, self.sample_time = handle, sample_time
        self.instant = float("nan")
        self.before = b""

    def __call__(self, time: float, no_state: Floats, taken: Floats, parameters: object) -> Floats:
        samples = (time - self.instant) / self.sample_time
        if abs(samples) < 0.5:
            self.handle.set_state(self.before)
        else:
            if not abs(samples - 1) < 0.5:  # a new run
                self.handle.reset()
            self.instant, self.before = time, self.handle.get_state()
        start = measured = self.handle.counts[MEASUREMENTS]
        for kind, name in (SETPOINTS, "setpoint"), (DISTURBANCES, "disturbance"):
            if count := self.handle.counts[kind]:
                self.handle.set(kind, self.handle.checked(kind, name, taken[start : start + count]))
                start += count
        return self.handle.step(taken[:measured])[0]


def make_iosystem(
    handle: Handle, sample_time: float, taken: list[str], inputs: list[str], names: dict[str, Any]
) -> Any:
    try:
        import control
    except ImportError as error:
        raise ImportError("iosystem needs python-control: pip install control") from error
    # python-control keeps the dot for system.signal.
    signals = {
        "inputs": [name.replace(".", "_") for name in taken],
        "outputs": [name.replace(".", "_") for name in inputs],
    }
    return control.nlsys(None, _Output(handle, sample_time), dt=sample_time, **signals | names)
