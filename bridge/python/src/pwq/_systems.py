"""Takes a plant from a system of python-control or scipy.signal."""

from typing import Any, Protocol

import numpy as np

from ._arrays import Floats
from ._errors import ProblemError

_NEGLIGIBLE = 1e-10  # a coupling between states, relative to the norm of A


class System(Protocol):
    """A StateSpace or a transfer function."""

    @property
    def dt(self) -> Any: ...


def is_transfer_function(system: object) -> bool:
    return not hasattr(system, "A") and (hasattr(system, "den") or hasattr(system, "to_ss"))


def with_system(system: Any, keys: dict[str, object], with_outputs: bool) -> dict[str, object]:
    """The keys with the system's matrices, time base and names."""
    if is_transfer_function(system):
        fixed: dict[str, object] = dict(zip("ABCD", _realization(system), strict=True))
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
    for kind in ("state", "input", "output") if "C" in fixed else ("state", "input"):
        if labels := getattr(system, f"{kind}_labels", None):
            defaults[f"{kind}s"] = labels
    if "disturbances" in keys and "E" not in keys:
        inputs = list(getattr(system, "input_labels", []))
        defaults["inputs"] = _split_off_disturbances(fixed, inputs, keys["disturbances"])
    return defaults | keys | fixed


def _split_off_disturbances(matrices: dict[str, Any], inputs: list[str], named: Any) -> list[str]:
    """Moves the columns of the named inputs from B to E, and returns the names of the others."""
    names = [named] if isinstance(named, str) else list(named)
    if unknown := [name for name in names if name not in inputs]:
        raise ProblemError(f"without E, a disturbance must be one of the inputs {inputs}, not {unknown[0]!r}")
    columns = [inputs.index(name) for name in names]
    if "D" in matrices:
        if np.any(matrices["D"][:, columns]):
            raise ProblemError("a measured disturbance must act on the states, but its column of D is not 0")
        matrices["D"] = np.delete(matrices["D"], columns, axis=1)
    matrices["E"], matrices["B"] = matrices["B"][:, columns], np.delete(matrices["B"], columns, axis=1)
    return [name for name in inputs if name not in names]


def _realization(system: Any) -> tuple[Floats, Floats, Floats, Floats]:
    """A minimal realisation. python-control has none for several inputs or outputs without Slycot."""
    try:
        a, b, c, d = _entry_by_entry(system)
    except ValueError as error:
        raise ProblemError(f"the transfer function has no state-space form: {error}") from None
    reached = _span(a, b)
    a, b, c = reached.T @ a @ reached, reached.T @ b, c @ reached
    seen = _span(a.T, c.T)
    if not seen.size:
        raise ProblemError("the transfer function is a constant gain; a plant needs at least one pole")
    return seen.T @ a @ seen, seen.T @ b, c @ seen, d


def _entry_by_entry(system: Any) -> tuple[Floats, Floats, Floats, Floats]:
    from scipy import linalg, signal  # whoever has a transfer function has SciPy

    if hasattr(system, "to_tf"):
        system = system.to_tf()
    if isinstance(system.den, np.ndarray) and system.den.dtype != object:  # SciPy's, with one input
        fractions = [[(numerator, system.den)] for numerator in np.atleast_2d(system.num)]
    else:
        fractions = [list(zip(*row, strict=True)) for row in zip(system.num, system.den, strict=True)]
    d = np.zeros((len(fractions), len(fractions[0])))
    a, b, c = np.empty((0, 0)), np.empty((0, d.shape[1])), np.empty((d.shape[0], 0))
    for i, j in np.ndindex(*d.shape):
        numerator, denominator = fractions[i][j]
        if not (size := np.abs(numerator).max() / abs(denominator[0])):
            continue
        # SciPy drops small leading coefficients, so it gets a numerator whose largest is 1.
        own_a, own_b, own_c, own_d = signal.tf2ss(np.divide(numerator, size), denominator)
        d[i, j] = size * own_d.item()
        if own_c.any():
            own_a, (scales, _) = linalg.matrix_balance(own_a, permute=False, separate=True)
            own_b, own_c = own_b / scales[:, None], size * own_c * scales
            share = np.sqrt(np.linalg.norm(own_c) / np.linalg.norm(own_b))
            a = linalg.block_diag(a, own_a)
            b = np.vstack([b, share * own_b * np.eye(1, d.shape[1], j)])
            c = np.hstack([c, np.eye(d.shape[0], 1, -i) * own_c / share])
    return a, b, c, d


def _span(a: Floats, b: Floats) -> Floats:
    """An orthonormal basis of b, ab, a²b, ...; the identity where that is everything."""
    basis = np.empty((len(a), 0))
    waiting = [column / np.linalg.norm(column) for column in b.T if column.any()]
    while waiting:
        direction = waiting.pop(0)
        for _ in range(2):
            direction = direction - basis @ (basis.T @ direction)
        if (size := np.linalg.norm(direction)) > _NEGLIGIBLE:
            basis = np.column_stack([basis, direction / size])
            waiting.append(a @ basis[:, -1] / (np.linalg.norm(a) or 1))
    return np.eye(len(a)) if basis.shape[1] == len(a) else basis
