"""What goes to `pwq simulate`, and what comes back."""

import csv
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays
from ._errors import ArgumentError
from ._results import Simulation

Schedule = ArrayLike | Mapping[float, ArrayLike] | Mapping[int, ArrayLike]

_SIGNALS = ("y", "setpoint", "target", "disturbance", "schedule", "estimate", "margins", "gaps", "limits")


class Conditions(TypedDict, total=False):
    """What a simulated loop meets; see Controller.simulate."""

    setpoint: Schedule | None
    measured_disturbance: Schedule | None
    limits: Schedule | None
    preview: bool
    schedule: Schedule | None
    load: Schedule | None
    noise: ArrayLike | None
    disturbance: ArrayLike | None
    pushes: Mapping[int, ArrayLike] | None
    plant_error: float | None
    missing: Sequence[tuple[float, float] | tuple[float, float, str]]


def _changes(schedule: Schedule) -> list[tuple[float, ArrayLike]]:
    if isinstance(schedule, Mapping):
        return [(float(time), schedule[time]) for time in sorted(schedule)]  # type: ignore[index]
    return [(0.0, schedule)]


def _schedule_flags(name: str, schedule: Schedule | None) -> list[str]:
    changes = [] if schedule is None else _changes(schedule)
    return [f"--{name}={time!r}:{_arrays.flag(name, values)}" for time, values in changes]


def flags(
    policy: str, x0: ArrayLike | None, steps: int | None, seed: int | None, given: Conditions
) -> list[str]:
    for key in given.keys() - Conditions.__optional_keys__:
        raise TypeError(f"simulate() got an unexpected keyword argument {key!r}")
    vectors = {"x0": x0, "noise": given.get("noise"), "disturbance": given.get("disturbance")}
    plain = {"policy": policy, "steps": steps, "plant-error": given.get("plant_error"), "seed": seed}
    return [
        "--json",
        *(f"--{key}={_arrays.flag(key, value)}" for key, value in vectors.items() if value is not None),
        *(f"--{key}={value}" for key, value in plain.items() if value is not None),
        *(f"--push={step}:{_arrays.flag('push', by)}" for step, by in (given.get("pushes") or {}).items()),
        *("--missing=" + ":".join(map(str, outage)) for outage in given.get("missing", ())),
        *([] if given.get("preview", True) else ["--no-preview"]),
        *_schedule_flags("setpoint", given.get("setpoint")),
        *_schedule_flags("measured", given.get("measured_disturbance")),
        *_schedule_flags("limits", given.get("limits")),
        *_schedule_flags("schedule", given.get("schedule")),
        *_schedule_flags("load", given.get("load")),
    ]


def signals_file(names: list[str], schedule: Schedule, folder: Path) -> Path:
    rows = [
        [time, *_arrays.vector("measured_disturbance", values).tolist()]
        for time, values in _changes(schedule)
    ]
    if any(len(row) != 1 + len(names) for row in rows):
        raise ArgumentError(f"measured_disturbance must have one entry for each of {names}")
    with open(folder / "signals.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["time", *names], *rows])
    return folder / "signals.csv"


def from_json(run: dict[str, Any], inputs: int) -> Simulation:
    return Simulation(
        time=np.array(run["time"], dtype=float),
        x=np.array(run["x"], dtype=float),
        u=np.array(run["u"], dtype=float).reshape(len(run["u"]), inputs),
        status=np.array(run["status"], dtype=np.intc),
        cost=math.inf if run["cost"] is None else float(run["cost"]),
        optimal_cost=None if run["optimal_cost"] is None else float(run["optimal_cost"]),
        max_violation=math.inf if run["max_violation"] is None else float(run["max_violation"]),
        diverged=run["diverged"],
        settled=run["settled"],
        limited=run.get("limited"),
        **{key: np.array(run[key], dtype=float) for key in _SIGNALS if run.get(key)},
    )
