"""Writes a problem or a network that is given as Python values. The command does all the checking."""

import difflib
import json
import math
import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _command, _systems
from ._command import PathLike
from ._errors import ArgumentError, ProblemError
from ._systems import System

Limit = ArrayLike | Sequence[float | None] | None
Polynomials = ArrayLike | Sequence[Sequence[ArrayLike]]
Network = PathLike | Mapping[str, ArrayLike] | tuple[ArrayLike, ArrayLike, ArrayLike]


class Keys(TypedDict, total=False):
    """The keys of the problem file."""

    A: ArrayLike
    B: ArrayLike
    f: ArrayLike
    gain: ArrayLike
    time_constant: ArrayLike
    num: Polynomials
    den: Polynomials
    dead_time: ArrayLike
    sample_time: float
    continuous: bool
    states: Sequence[str]
    inputs: Sequence[str]
    state_units: Sequence[str]
    input_units: Sequence[str]
    x_op: ArrayLike
    u_op: ArrayLike
    Q: ArrayLike
    R: ArrayLike
    u_min: Limit
    u_max: Limit
    x_min: Limit
    x_max: Limit
    C: ArrayLike
    y_min: Limit
    y_max: Limit
    G: ArrayLike
    g_min: Limit
    g_max: Limit
    region_min: Limit
    region_max: Limit
    d_min: Limit
    d_max: Limit
    successor_set: Literal["auto", "stabilizable", "limits", "none"]
    max_horizon: int
    max_work: float
    units: int
    seed: int
    sampling: Literal["trajectories", "grid"]
    x0: ArrayLike
    steps: int
    D: ArrayLike
    outputs: Sequence[str]
    output_units: Sequence[str]
    E: ArrayLike
    disturbances: Sequence[str]
    disturbance_units: Sequence[str]
    input_delay: ArrayLike
    d_op: ArrayLike
    y_op: ArrayLike
    Qy: ArrayLike
    R_rate: ArrayLike
    N: ArrayLike
    du_min: Limit
    du_max: Limit
    limits_C: ArrayLike
    limits_D: ArrayLike
    x_soft: Limit
    y_soft: Limit
    tracked: bool | Sequence[str]
    setpoint_min: Limit
    setpoint_max: Limit
    offset_free: bool
    measured: bool | Sequence[str]
    measurement_noise: ArrayLike
    process_noise: ArrayLike
    disturbance_model: Literal["auto", "input", "output", "none"]
    disturbance_noise: ArrayLike
    Bd: ArrayLike
    Cd: ArrayLike
    setpoint_schedule: ArrayLike
    disturbance_schedule: ArrayLike
    moving: Sequence[str]
    limit_schedule: ArrayLike
    preview_steps: int
    preview_signals: Sequence[str]
    parameter: str
    parameter_unit: str
    points: "Mapping[float, Keys] | Mapping[int, Keys]"


_TABLES = {
    "plant": "A B f gain time_constant num den dead_time sample_time continuous states inputs "
    "state_units input_units C D outputs output_units E disturbances disturbance_units input_delay",
    "cost": "Q R Qy R_rate N",
    "limits": "u_min u_max du_min du_max x_min x_max y_min y_max G g_min g_max x_soft y_soft moving",
    "setpoint": "offset_free",
    "observer": "measured measurement_noise process_noise disturbance_noise Bd Cd",
    "policy": "successor_set max_horizon max_work",
    "training": "units seed sampling",
    "simulation": "x0 steps",
}
_PLACES = {key: f"{table}.{key}" for table, keys in _TABLES.items() for key in keys.split()} | {
    "x_op": "operating_point.x",
    "u_op": "operating_point.u",
    "region_min": "region.x_min",
    "region_max": "region.x_max",
    "d_min": "region.d_min",
    "d_max": "region.d_max",
    "d_op": "operating_point.d",
    "y_op": "operating_point.y",
    "limits_C": "limits.C",
    "limits_D": "limits.D",
    "tracked": "setpoint.outputs",
    "setpoint_min": "setpoint.min",
    "setpoint_max": "setpoint.max",
    "disturbance_model": "observer.disturbance",
    "setpoint_schedule": "simulation.setpoints",
    "disturbance_schedule": "simulation.disturbances",
    "limit_schedule": "simulation.limits",
    "preview_steps": "preview.steps",
    "preview_signals": "preview.signals",
    "parameter": "schedule.parameter",
    "parameter_unit": "schedule.unit",
    "points": "schedule.points",
}
_SELECTIONS = ("tracked", "measured")
_OUTPUT_KEYS = ("Qy", "outputs", "output_units", "y_op")
_TABLE_KEYWORDS = {
    "preview": "for a controller that looks ahead, give preview_steps",
    "setpoint": "for a controller that takes setpoints, give tracked, setpoint_min and setpoint_max",
    "observer": "for a controller that takes measured outputs, give measured=True or their names",
}


def problem_file(problem: PathLike | System | None, given: Mapping[str, object], folder: Path) -> Path:
    """The path of the problem: the user's own file, or one written into folder."""
    for key in given.keys() - _PLACES.keys():
        raise _unknown(key, folder)
    keys = {key: value for key, value in given.items() if value is not None}
    if isinstance(problem, str | os.PathLike):
        if keys:
            raise TypeError(f"{', '.join(keys)} cannot be given beside a problem file; put it in the file")
        return Path(problem).absolute()
    points = keys.pop("points", None)
    lines = _lines(_with_outputs(problem, keys))
    if points is not None:
        lines["schedule.points"] = _points(points, problem, keys, folder)
    return _write(folder / "problem", lines)


def _points(points: Any, system: System | None, shared: dict[str, object], folder: Path) -> str:
    """Each point has the lines in which its whole problem differs from the shared one."""
    if not isinstance(points, Mapping) or not all(isinstance(own, Mapping) for own in points.values()):
        raise ProblemError("points must map each value of the parameter to keywords, as in {8: {'A': A8}}")
    common, tables = _lines(_with_outputs(system, shared)), []
    for value, own in sorted(points.items()):
        for key in own.keys() - _PLACES.keys():
            raise _unknown(key, folder)
        lines = _lines(_with_outputs(system, shared | dict(own)))
        differing = [f"{place} = {text}" for place, text in lines.items() if common.get(place) != text]
        tables.append("{" + ", ".join([f"value = {_toml('points', value)}", *differing]) + "}")
    return "[" + ", ".join(tables) + "]"


def network_file(network: Network, folder: Path) -> Path:
    if isinstance(network, str | os.PathLike):
        return Path(network).absolute()
    if not isinstance(network, Mapping):
        if len(network) != 3:
            raise ArgumentError("network must be a file, a mapping with W, b and r, or the tuple (W, b, r)")
        network = dict(zip("Wbr", network, strict=True))
    lines = {f"network.{_toml('network', key)}": _toml(key, value) for key, value in network.items()}
    return _write(folder / "network", lines)


def _unknown(key: str, folder: Path) -> TypeError:
    if key in _TABLE_KEYWORDS:
        return TypeError(f"unknown keyword {key!r}; {_TABLE_KEYWORDS[key]}")
    near = [known for known in _PLACES if known.lower() == key.lower()]
    if not near and (sentence := _equivalent(key, folder)):
        return TypeError(f"unknown keyword {key!r}; {sentence}")
    near = near or difflib.get_close_matches(key, _PLACES, 1)
    return TypeError(f"unknown keyword {key!r}" + (f"; did you mean {near[0]!r}?" if near else ""))


def _equivalent(key: str, folder: Path) -> str:
    """What the command says of a key that it knows from other tools."""
    try:
        probe = _write(folder / "problem", {f"policy.{_toml(key, key)}": "0"})
        _command.run(["solve", probe, "--x=0"], folder, ProblemError)
    except ProblemError as error:
        sentence = str(error).partition("unknown key; ")[2]
        return "" if sentence.startswith("the nearest known") else sentence
    return ""


def _with_outputs(system: System | None, keys: dict[str, object]) -> dict[str, object]:
    """Settles whose C is whose. Where nothing speaks of outputs, C only serves y_min and y_max."""
    if system is not None and _systems.is_transfer_function(system):
        keys = {"tracked": not keys.keys() & {"region_min", "region_max"}} | keys
    keys = {key: value for key, value in keys.items() if not (key in _SELECTIONS and value is False)}
    has_outputs = any(
        key in _OUTPUT_KEYS or _PLACES[key].startswith(("setpoint", "observer")) for key in keys
    )
    if system is not None or not (has_outputs or "D" in keys or "limits_C" in keys):
        for key in keys.keys() & {"C", "D"}:
            if f"limits_{key}" in keys:
                raise ProblemError(f"{key} is given, but the system has its own")
            keys[f"limits_{key}"] = keys.pop(key)
    if system is None:
        return keys
    limits_outputs = "limits_C" not in keys and bool(keys.keys() & {"y_min", "y_max"})
    return _systems.with_system(system, keys, has_outputs or limits_outputs)


def _lines(keys: Mapping[str, object]) -> dict[str, str]:
    """A selection of True has no key of its own: it is its table, which may be empty."""
    lines = {_PLACES[key]: _toml(key, value) for key, value in keys.items()}
    for key in _SELECTIONS:
        if lines.get(_PLACES[key]) == "true":
            del lines[_PLACES[key]]
            table = _PLACES[key].partition(".")[0]
            if not any(place.startswith(f"{table}.") for place in lines):
                lines[table] = "{}"
    return lines


def _toml(key: str, value: Any) -> str:
    if hasattr(value, "toarray"):
        value = value.toarray()
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if value is None and key.endswith(("_min", "_max", "_soft")):
        value = -math.inf if key.endswith("_min") else math.inf
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Integral) and -(2**63) <= int(value) < 2**63:
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Sequence):
        return "[" + ", ".join(_toml(key, item) for item in value) + "]"
    raise ProblemError(f"{key} must hold real numbers or text, not {type(value).__name__}")


def _write(path: Path, values: Mapping[str, str]) -> Path:
    path.write_text("".join(f"{key} = {value}\n" for key, value in values.items()), encoding="utf-8")
    return path
