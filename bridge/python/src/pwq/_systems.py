"""Takes a plant from a system of python-control or scipy.signal."""

from typing import Any, Protocol

import numpy as np

from ._errors import ProblemError


class System(Protocol):
    """A StateSpace or a transfer function."""

    @property
    def dt(self) -> Any: ...


def is_transfer_function(system: object) -> bool:
    return not hasattr(system, "A") and (hasattr(system, "den") or hasattr(system, "to_ss"))


def with_system(system: Any, keys: dict[str, object], with_outputs: bool) -> dict[str, object]:
    """The keys with the system's matrices, time base and names."""
    if is_transfer_function(system):
        fixed: dict[str, object] = _fractions(system)
    elif all(hasattr(system, name) for name in ("A", "B", "dt")):
        fixed = {name: getattr(system, name) for name in ("ABCD" if with_outputs else "AB")}
    else:
        raise TypeError(
            f"the problem must be a file, a StateSpace or a transfer function, not {type(system).__name__}; "
            "give matrices as A=..., B=..."
        )
    if system.dt is not None:
        fixed["continuous"] = not system.dt
    if system.dt and system.dt is not True:
        fixed["sample_time"] = system.dt
    for key in fixed.keys() & keys.keys():
        if not np.array_equal(fixed[key], keys[key]):  # type: ignore[arg-type]
            raise ProblemError(f"{key} is given, but the system has its own")

    defaults: dict[str, object] = {"continuous": True}
    for kind, matrices in {"state": {"A"}, "input": {"B", "num"}, "output": {"C", "num"}}.items():
        if fixed.keys() & matrices and (labels := getattr(system, f"{kind}_labels", None)):
            defaults[f"{kind}s"] = labels
    if "disturbances" in keys and "E" not in keys:
        inputs = list(getattr(system, "input_labels", []))
        measured = _columns_of(keys["disturbances"], inputs)
        controlled = [j for j in range(len(inputs)) if j not in measured]
        defaults["inputs"] = [inputs[j] for j in controlled]
        if "num" in fixed:
            fixed |= _reordered(keys | fixed, controlled + measured)
        else:
            _split_off_disturbances(fixed, measured)
    return defaults | keys | fixed


def _columns_of(named: Any, inputs: list[str]) -> list[int]:
    names = [named] if isinstance(named, str) else list(named)
    if unknown := [name for name in names if name not in inputs]:
        raise ProblemError(f"without E, a disturbance must be one of the inputs {inputs}, not {unknown[0]!r}")
    return [inputs.index(name) for name in names]


def _split_off_disturbances(matrices: dict[str, Any], columns: list[int]) -> None:
    """Moves those columns from B to E."""
    if "D" in matrices:
        if np.any(matrices["D"][:, columns]):
            raise ProblemError("a measured disturbance must act on the states, but its column of D is not 0")
        matrices["D"] = np.delete(matrices["D"], columns, axis=1)
    matrices["E"], matrices["B"] = matrices["B"][:, columns], np.delete(matrices["B"], columns, axis=1)


def _reordered(keys: dict[str, Any], columns: list[int]) -> dict[str, object]:
    """The transfer matrix with its columns in another order, and its dead times, if each path has one."""
    paths = {key: keys[key] for key in ("num", "den")}
    if np.ndim(dead_time := keys.get("dead_time", 0)):
        paths["dead_time"] = np.atleast_2d(dead_time)
        if paths["dead_time"].shape != (shape := (len(paths["num"]), len(columns))):
            raise ProblemError(f"dead_time must be one number or have the system's shape, {shape}")
    return {key: [[row[j] for j in columns] for row in rows] for key, rows in paths.items()}


def _fractions(system: Any) -> dict[str, object]:
    """num and den as the problem file has them. The command realises them."""
    if hasattr(system, "to_tf"):
        system = system.to_tf()
    if isinstance(system.den, np.ndarray) and system.den.dtype != object:  # SciPy's, with one input
        return {"num": [[numerator] for numerator in np.atleast_2d(system.num)], "den": system.den}
    return {"num": [list(row) for row in system.num], "den": [list(row) for row in system.den]}
