"""Linearising a plant FMU."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _command
from ._arrays import Floats
from ._command import PathLike
from ._errors import ProblemError
from ._problem import _PLACES

Names = str | Sequence[str] | None


@dataclass(frozen=True, eq=False, repr=False)
class Linearization:
    """A plant near its equilibrium x, u, d, y.

    In deviations from there, dx/dt (or, unless continuous, the next x) is Ax + Bu + Ed, and y is Cx + Du.
    """

    A: Floats
    B: Floats
    C: Floats
    D: Floats
    E: Floats
    continuous: bool
    sample_time: float
    states: list[str]
    inputs: list[str]
    outputs: list[str]
    disturbances: list[str]
    x: Floats
    u: Floats
    y: Floats
    d: Floats
    poles: NDArray[np.complex128]
    uncontrollable: NDArray[np.complex128]
    """The poles of the modes that no input moves."""
    residual: float
    """The fastest that a state changes at the equilibrium, each second."""
    method: str
    problem: str
    """The text of the problem file."""

    def keywords(self, **changes: Any) -> dict[str, Any]:
        """The problem as keywords for design and solve, with these added or replaced."""
        keywords = _keywords(tomllib.loads(self.problem))
        if "points" in keywords:
            keywords["points"] = {point.pop("value"): _keywords(point) for point in keywords["points"]}
        return keywords | changes

    def __repr__(self) -> str:
        return (
            f"<pwq.Linearization: states={self.states}, inputs={self.inputs}, residual={self.residual:.2g}>"
        )


def linearize(
    plant: PathLike,
    output: PathLike | None = None,
    *,
    sample_time: float,
    overwrite: bool = False,
    states: Names = None,
    inputs: Names = None,
    outputs: Names = None,
    disturbances: Names = None,
    hold: Mapping[str, ArrayLike | None] | Names = None,
    set: Mapping[str, ArrayLike] | None = None,
    schedule: Mapping[str, ArrayLike] | None = None,
    interface: Literal["cs", "me"] | None = None,
    substeps: int | None = None,
) -> Linearization:
    """Finds an equilibrium of a plant FMU and linearises it there. The problem file goes to output, if given.

    The keywords are the flags of pwq linearize. hold maps states, inputs or outputs to their values at the
    equilibrium; None, or a name alone, keeps the start value. set gives parameters and start values.
    schedule maps one name to its values; the matrices of the result are then those of the first.
    An output that exists is refused, unless overwrite is true.
    """
    flags = [f"--sample-time={float(sample_time)!r}", f"--overwrite={bool(overwrite)}"]
    lists = {"states": states, "inputs": inputs, "outputs": outputs, "disturbances": disturbances}
    flags += [f"--{flag}={name}" for flag, names in lists.items() for name in _listed(names)]
    held = hold if isinstance(hold, Mapping) else dict.fromkeys(_listed(hold))
    flags += [
        f"--hold={name}" + ("" if value is None else f"={_text(value)}") for name, value in held.items()
    ]
    flags += [f"--set={name}={_text(value)}" for name, value in (set or {}).items()]
    flags += [f"--schedule={name}={_text(values)}" for name, values in (schedule or {}).items()]
    choices = {"interface": interface, "substeps": substeps}
    flags += [f"--{flag}={choice}" for flag, choice in choices.items() if choice is not None]
    with _command.workspace() as folder:
        path = folder / "problem" if output is None else Path(output).absolute()
        command: list[PathLike] = [
            "linearize",
            Path(plant).absolute(),
            "-o",
            path,
            "--json",
            "--progress=none",
        ]
        found = json.loads(_command.run([*command, *flags], folder, ProblemError))
        return _result(found, path.read_text("utf-8"))


def _keywords(tables: dict[str, Any]) -> dict[str, Any]:
    given = {f"{table}.{key}": value for table, keys in tables.items() for key, value in keys.items()}
    return {keyword: given[place] for keyword, place in _PLACES.items() if place in given}


def _listed(names: Names) -> Sequence[str]:
    return [names] if isinstance(names, str) else () if names is None else names


def _text(value: ArrayLike) -> str:
    """A scalar, or an array row by row."""
    return ",".join(str(entry) for entry in np.ravel(value).tolist())


def _result(found: dict[str, Any], problem: str) -> Linearization:
    found.pop("points", None)
    n, m, p, q = (len(found[key]) for key in "xuyd")
    shapes = {"A": (n, n), "B": (n, m), "C": (p, n), "D": (p, m), "E": (n, q)}
    arrays: dict[str, Any] = {key: np.array(found[key], float) for key in "xuyd"}
    arrays |= {key: np.array(found[key], float).reshape(shape) for key, shape in shapes.items()}
    for key in ("poles", "uncontrollable"):
        arrays[key] = np.array([complex(*pair) for pair in found[key]], complex)
    numbers: dict[str, Any] = {key: float(found[key]) for key in ("sample_time", "residual")}
    return Linearization(**found | arrays | numbers, problem=problem)
