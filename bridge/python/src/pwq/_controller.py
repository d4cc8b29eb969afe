"""The controller."""

import contextlib
import functools
import json
import os
import re
import secrets
import shutil
from pathlib import Path
from typing import Any, Literal, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _command, _contents, _simulation
from ._arrays import Floats
from ._command import PathLike
from ._errors import ArgumentError, Error, FileError, ForkedError
from ._handle import Handle
from ._iosystem import make_iosystem
from ._library import (
    DISTURBANCES,
    INPUTS,
    LIMITS,
    MARGINS,
    MEASUREMENTS,
    OPTION_ALGORITHM,
    OPTION_GUARD,
    SCHEDULE,
    SETPOINTS,
    STATES,
)
from ._results import Simulation, Status
from ._simulation import Conditions

_MAX_BYTES = 64 << 20
_KINDS = {
    "setpoint": SETPOINTS,
    "disturbance": DISTURBANCES,
    "limits": LIMITS,
    "schedule": SCHEDULE,
    "applied": INPUTS,
    "estimate": STATES,
}

# An empty file, or one whose first key is a controller file's.
_REPLACEABLE = re.compile(rb"\Z|(\xef\xbb\xbf)?(\s|#.*\n)*format\s*=\s*\d")


class Controller:
    """A controller loaded in the pwq library. All signals are absolute.

    It remembers its last step, to warm-start the next and for its observer. One thread may use it at a time;
    copy.copy gives an independent one that shares the read-only data.
    """

    _step_time: dict[str, float] | None = None  # as design or certify measured it
    off_model: dict[str, Any] | None = None
    """The key of `pwq design --json`, like loop_margins. Only design and certify give them."""
    loop_margins: list[dict[str, Any]] | None = None

    def __init__(self, path: PathLike, *, guard: bool = True, algorithm: int = 2) -> None:
        try:
            with open(os.fspath(path), "rb") as file:
                text = file.read(_MAX_BYTES + 1)
        except OSError as error:
            raise FileError(str(error)) from error
        try:
            self._open(text, Path(path).stem, guard, algorithm)
        except FileError as error:
            raise FileError(str(error).replace("controller text", os.fspath(path), 1)) from None

    @classmethod
    def from_bytes(cls, text: bytes, *, guard: bool = True, algorithm: int = 2) -> Self:
        """Loads the content of a controller file."""
        self = cls.__new__(cls)
        self._open(bytes(memoryview(text)), "controller", guard, algorithm)
        return self

    def _open(self, text: bytes, name: str, guard: bool, algorithm: int) -> None:
        self._text, self._name = text, name
        self._status: int | None = None
        self._held: dict[int, list[float]] = {}  # the library has no call that reads these back
        self._input_limits: tuple[Floats, Floats] | None = None
        self._handle = Handle()
        self._sample_time = self._handle.open(text)
        self.guard, self.algorithm = guard, algorithm

    def step(
        self,
        x: ArrayLike,
        *,
        setpoint: ArrayLike | None = None,
        disturbance: ArrayLike | None = None,
        limits: ArrayLike | None = None,
        schedule: ArrayLike | None = None,
        applied: ArrayLike | None = None,
    ) -> Floats:
        """The input for the measurement x, as a new array. status then tells how it was reached.

        x is the state or, with an observer, the measured outputs, where NaN is a missing reading. setpoint,
        the measured disturbance, the moving limits and a schedule's parameter hold until they are given
        again. The first three may be a preview: a matrix with a row for each sample, from the present one on.
        applied is the input that really acted since the last step, if not ours.
        """
        if not (setpoint is disturbance is limits is schedule is applied is None):
            x = self._handle.checked(MEASUREMENTS, "x", x, lambda: "observer" in self._tables)
            # The limits go first, since they are all that the library may still refuse.
            self._set(
                limits=limits, setpoint=setpoint, disturbance=disturbance, schedule=schedule, applied=applied
            )
        u, self._status = self._handle.step(x)
        return u

    def _set(self, **given: ArrayLike | None) -> None:
        vectors = {
            _KINDS[name]: self._handle.checked_rows(_KINDS[name], name, value)
            for name, value in given.items()
            if value is not None
        }
        for kind, values in vectors.items():
            self._handle.set(kind, values)
            self._held[kind] = values[: self._handle.counts[kind]]

    def step_batch(self, x: ArrayLike) -> tuple[Floats, NDArray[np.intc]]:
        """Steps through the rows of x in order, in one call. Returns a row of u and a status for each."""
        u, status = self._handle.step_batch(x)
        if len(status):
            self._status = int(status[-1])
        return u, status

    def value(self, x: ArrayLike) -> float:
        """The network's estimate of the cost to go from the state x."""
        return self._handle.value(x)

    def reset(self) -> None:
        """Forgets the estimate, the last input and the margins. Setpoint and limits stay."""
        self._handle.reset()
        self._status = None

    @property
    def status(self) -> Status | None:
        """How the last step reached its input; None before the first."""
        return None if self._status is None else Status(self._status)

    @property
    def setpoint(self) -> Floats:
        """The setpoint as it was last given, or its preview's first row; at first the operating point."""
        return _arrays.read_only(self._held.get(SETPOINTS) or _contents.resting_setpoint(self._tables))

    @setpoint.setter
    def setpoint(self, values: ArrayLike) -> None:
        self._set(setpoint=values)

    @property
    def target(self) -> Floats:
        """The setpoint really aimed at: the nearest that the limits allow."""
        return self._handle.get(SETPOINTS)

    @property
    def disturbance(self) -> Floats:
        """The measured disturbance as it was last given; at first the operating point."""
        return _arrays.read_only(self._held.get(DISTURBANCES) or self._tables["operating_point"].get("d", []))

    @disturbance.setter
    def disturbance(self, values: ArrayLike) -> None:
        self._set(disturbance=values)

    @property
    def limits(self) -> Floats:
        """The moving limits as they were last given; at first the problem file's."""
        return _arrays.read_only(self._held.get(LIMITS) or _contents.widest_limits(self._tables))

    @limits.setter
    def limits(self, values: ArrayLike) -> None:
        self._set(limits=values)

    @property
    def moving(self) -> list[str]:
        """The names of the moving limits."""
        return [self._handle.name(LIMITS, i) for i in range(self._handle.counts[LIMITS])]

    @property
    def preview_steps(self) -> int:
        """How many samples beyond the present one a preview may tell."""
        return max(self._handle.ahead.values())

    @property
    def schedule(self) -> float | None:
        """A schedule's parameter as it was last given, at first its first point; None without a schedule."""
        values = self._held.get(SCHEDULE) or [point["value"] for point in _contents.points(self._tables)]
        return values[0] if values else None

    @schedule.setter
    def schedule(self, value: float) -> None:
        self._set(schedule=value)

    @property
    def parameter(self) -> str | None:
        """The name of a schedule's parameter, as the other hosts have it."""
        return self._handle.name(SCHEDULE, 0) if self._handle.counts[SCHEDULE] else None

    @property
    def estimate(self) -> Floats:
        """The estimate of the plant's state at the last measurement. One that is set is for the next."""
        return _arrays.read_only(self._handle.get(STATES))

    @estimate.setter
    def estimate(self, values: ArrayLike) -> None:
        self._set(estimate=values)

    @property
    def limited(self) -> list[str]:
        """The names of the signals with a hard limit."""
        return [self._handle.name(MARGINS, i) for i in range(self._handle.counts[MARGINS])]

    @property
    def margins(self) -> Floats:
        """How far the loop stays inside the limits of each of limited, because of the errors it has met."""
        return self._handle.get(MARGINS)

    @property
    def gaps(self) -> NDArray[np.intc]:
        """For each measurement, the number of steps in a row at which its reading was left out."""
        return self._handle.get(MEASUREMENTS).astype(np.intc)

    @property
    def input_limits(self) -> tuple[Floats, Floats]:
        """The pair (low, high), which may be narrowed. Each is a vector, a number, or None for the file's."""
        return self._input_limits or (self._input_limit("u_min", None), self._input_limit("u_max", None))

    @input_limits.setter
    def input_limits(self, pair: tuple[ArrayLike | None, ArrayLike | None] | None) -> None:
        low, high = (None, None) if pair is None else pair
        limits = self._input_limit("u_min", low), self._input_limit("u_max", high)
        self._handle.set_input_limits(*limits)
        self._input_limits = limits

    def _input_limit(self, key: str, value: ArrayLike | None) -> Floats:
        side = _arrays.vector(key, self._tables["limits"][key] if value is None else value)
        if len(side) not in (1, self.nu):
            raise ArgumentError(
                f"an input limit has length {len(side)}, but the controller has {self.nu} inputs"
            )
        return _arrays.read_only(np.broadcast_to(side, self.nu))

    @property
    def guard(self) -> bool:
        """False runs the network's policy alone."""
        return self._guard

    @guard.setter
    def guard(self, on: bool) -> None:
        self._handle.set_option(OPTION_GUARD, int(bool(on)))
        self._guard = bool(on)

    @property
    def algorithm(self) -> int:
        """2 or 1. Both find the same move."""
        return self._algorithm

    @algorithm.setter
    def algorithm(self, number: int) -> None:
        self._handle.set_option(OPTION_ALGORITHM, number)
        self._algorithm = int(number)

    @property
    def nx(self) -> int:
        """The number of states."""
        return self._handle.counts[STATES]

    @property
    def ny(self) -> int:
        """The number of measurements, which a step takes."""
        return self._handle.counts[MEASUREMENTS]

    @property
    def nu(self) -> int:
        return self._handle.nu

    @property
    def sample_time(self) -> float:
        return self._sample_time

    @functools.cached_property
    def _tables(self) -> dict[str, Any]:
        return _contents.parse(self._text)

    @property
    def states(self) -> list[str]:
        return list(self._tables["plant"]["states"])

    @property
    def inputs(self) -> list[str]:
        return list(self._tables["plant"]["inputs"])

    @property
    def outputs(self) -> list[str]:
        return list(self._tables["plant"].get("outputs", self.states))

    @property
    def measurements(self) -> list[str]:
        """The names of what a step takes."""
        return _contents.measurements(self._tables)

    @property
    def tracked(self) -> list[str]:
        """The names of the outputs that take a setpoint."""
        return _contents.tracked(self._tables)

    @property
    def disturbances(self) -> list[str]:
        return list(self._tables["plant"].get("disturbances", []))

    @property
    def operating_point(self) -> dict[str, Floats]:
        """x and u, with y and d where there are any. With a constant term f, design has found them.

        This and network are those of a schedule's first point.
        """
        return {key: _arrays.read_only(value) for key, value in self._tables["operating_point"].items()}

    @property
    def network(self) -> dict[str, Floats]:
        """W, b and r of J(d) = d'Pd + sum(r * max(0, W d + b)**2), where for a regulator d = x - x_op."""
        arrays = {key: np.array(self._tables["network"][key], dtype=float) for key in "Wbr"}
        return arrays if len(arrays["W"]) else arrays | {"W": np.empty((0, self.nx))}

    @property
    def certificate(self) -> dict[str, Any]:
        """What is known of the network's own policy: the keys of `pwq certify --json`."""
        return _contents.certificate(self._tables)

    def simulate(
        self,
        x0: ArrayLike | None = None,
        steps: int | None = None,
        *,
        policy: Literal["pwq", "mpc", "lqr"] = "pwq",
        seed: int | None = None,
        **conditions: Unpack[Conditions],
    ) -> Simulation:
        """Closes the loop on the model, from a fresh copy of this controller with its options.

        policy "mpc" is the exact optimum and "lqr" is clipped LQR. noise and disturbance are standard
        deviations, of the measurement and of the state; pushes adds a vector to the state at given steps;
        plant_error is the share by which the true plant may be off the model.

        setpoint, measured_disturbance and load, an offset on the inputs that nobody measures, are each one
        vector, or a mapping from times in seconds to the vectors that hold from then on. So are the moving
        limits, and schedule, the value of a schedule's parameter. preview=False tells no change in advance.

        missing lists times without readings, in seconds: (start, end), or (start, end, name) for one sensor.
        """
        measured = conditions.pop("measured_disturbance", None)  # a long record would not fit a command line
        flags = _simulation.flags(policy, x0, steps, seed, conditions)
        if policy == "pwq":
            flags += [f"--algorithm={self.algorithm}", f"--no-guard={not self.guard}"]
        with _command.workspace() as folder:
            if measured is not None:
                flags.append(f"--signals={_simulation.signals_file(self.disturbances, measured, folder)}")
            printed = self._run(["simulate"], flags, Error)
        return _simulation.from_json(json.loads(printed), self.nu)

    def to_bytes(self) -> bytes:
        """The content of the controller file."""
        return self._text

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Writes the controller file. After a failure, an old file is still whole.

        Like the exports and the report, it replaces only a file of its own kind, unless overwrite is true.
        """
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".pwq-{secrets.token_hex(8)}.tmp")
        try:
            if target.exists() and not target.is_file():
                raise OSError(0, "it is not a regular file")
            if target.exists() and not overwrite and not _REPLACEABLE.match(target.read_bytes()):
                raise OSError(0, "it exists and is not a controller file; overwrite=True replaces it")
            with open(temporary, "xb") as file:
                file.write(self._text)
                file.flush()
                os.fsync(file.fileno())
            with contextlib.suppress(OSError):
                shutil.copymode(target, temporary)
            temporary.replace(target)
        except OSError as error:
            raise FileError(f"cannot write {os.fspath(path)}: {error.strerror}") from error
        finally:
            with contextlib.suppress(OSError):
                temporary.unlink()

    def export_c(
        self,
        folder: PathLike,
        *,
        name: str = "",
        single: bool = False,
        guard: Literal["full", "light", "off"] = "full",
        max_work: float | None = None,
        overwrite: bool = False,
    ) -> str:
        """Writes the controller as plain C99, in float if single is true.

        Returns what the header says of its memory, its bound on work and its promise.
        """
        budget = {} if max_work is None else {"max-work": max_work}
        printed = self._export("c", folder, overwrite, name=name, float=bool(single), guard=guard, **budget)
        return printed.partition("\n")[2]

    def export_fmu(
        self, path: PathLike, *, fmi: Literal[2, 3] = 2, source: bool = False, overwrite: bool = False
    ) -> None:
        """Writes a co-simulation FMU: with source, one that the importer compiles."""
        self._export("fmu", path, overwrite, fmi=fmi, source=bool(source))

    def export_simulink(
        self, folder: PathLike, *, name: str = "", source: bool = False, overwrite: bool = False
    ) -> None:
        """Writes a Simulink block and a class for MATLAB and Octave, or with source a block in plain C."""
        self._export("simulink", folder, overwrite, name=name, source=bool(source))

    def export_modelica(
        self, folder: PathLike, *, name: str = "", source: bool = False, overwrite: bool = False
    ) -> None:
        """Writes a Modelica package into a folder of that name under folder: with source, in plain C."""
        self._export("modelica", folder, overwrite, name=name, source=bool(source))

    def _export(self, target: str, output: PathLike, overwrite: bool, **options: object) -> str:
        options["overwrite"] = bool(overwrite)
        flags = [f"--{key}={value}" for key, value in options.items()]
        return self._run(["export", target], [f"--output={os.fspath(output)}", *flags], FileError)

    def report(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Writes one self-contained HTML page."""
        self._run(["report"], [f"--output={os.fspath(path)}", f"--overwrite={bool(overwrite)}"], FileError)

    def _run(self, command: list[str], flags: list[str], failure: type[Error]) -> str:
        with _command.workspace() as folder:
            path = folder / f"{self._name}.pwq"
            path.write_bytes(self._text)
            return _command.run([*command, path, *flags], folder, failure)

    def iosystem(self, **names: Any) -> Any:
        """A copy of this controller as a discrete I/O system of python-control.

        It takes the measurements, NAME_setpoint for each tracked output, the measured disturbances, a
        schedule's parameter and the moving limits, without a preview. It gives the plant's inputs, with the
        problem's names. name, inputs and outputs go to control.nlsys.
        """
        twin = self.from_bytes(self._text, guard=self.guard, algorithm=self.algorithm)
        if self._input_limits:
            twin.input_limits = self._input_limits
        return make_iosystem(twin, names)

    def close(self) -> None:
        """Frees the library's memory now. Only what calls the library stops working."""
        self._handle.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        return {
            "text": self._text,
            "name": self._name,
            "guard": self._guard,
            "algorithm": self._algorithm,
            "status": self._status,
            "counts": self._handle.counts,
            "held": dict(self._held),
            "input_limits": self._input_limits and [side.tolist() for side in self._input_limits],
            "sample_time": self._sample_time,
            "memory": None if self._handle.closed else self._handle.get_state(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        try:
            self._open(state["text"], state["name"], state["guard"], state["algorithm"])
            if state["memory"] is not None:
                self._handle.set_state(state["memory"])
        except ForkedError:
            # A pool whose worker fails in unpickling waits for ever. The first use raises instead.
            counts = state.get("counts") or (*state["sizes"], state["sizes"][0], 0, 0)
            self._handle, self._sample_time = Handle(counts), state["sample_time"]
            self._guard, self._algorithm = state["guard"], state["algorithm"]
        self._status, self._held = state["status"], state.get("held", {})
        if limits := state.get("input_limits"):
            self._input_limits = _arrays.read_only(limits[0]), _arrays.read_only(limits[1])

    def __repr__(self) -> str:
        return (
            f"<pwq.Controller: nx={self.nx}, nu={self.nu}, sample_time={self.sample_time:g}, "
            f"guard={self.guard}, verdict_without_guard={self.certificate['verdict']!r}>"
        )

    def _repr_html_(self) -> str:
        return _contents.summary(self._tables, self.guard, self._step_time)
