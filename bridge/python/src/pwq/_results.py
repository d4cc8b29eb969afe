"""What steps, solves and simulations return."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ._arrays import Floats


class Status(IntEnum):
    """How a step reached its input, which is always finite and within the input limits."""

    OK = 0
    """The network's move, or the LQR move where that is optimal."""
    FALLBACK = 1
    """The guard turned that move down; the input starts an optimal or verified plan."""
    INFEASIBLE = 2
    """The best plan passes a hard limit."""
    UNVERIFIED = 3
    """No plan is known to keep the limits, the solver is still at work, or a reading is long missing."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The exact infinite-horizon optimum at one state. Where it is not feasible, only reason is set."""

    feasible: bool
    reason: str | None = None
    value: float | None = None
    u: Floats | None = None
    gradient: Floats | None = None
    horizon: int | None = None
    target: Floats | None = None


@dataclass(frozen=True, eq=False)
class Simulation:
    """A closed-loop run, a row for each step. time, x and y have one row more than the rest.

    y, setpoint, target, disturbance, estimate, schedule and limits are None where there is no such signal.
    margins, of the signals named in limited, and gaps are as a Controller gives them, and None for a rival.
    """

    time: Floats
    x: Floats
    u: Floats
    status: NDArray[np.intc]
    cost: float
    optimal_cost: float | None
    max_violation: float
    diverged: bool
    settled: bool | None = None
    y: Floats | None = None
    setpoint: Floats | None = None
    target: Floats | None = None
    disturbance: Floats | None = None
    estimate: Floats | None = None
    schedule: Floats | None = None
    limited: list[str] | None = None
    margins: Floats | None = None
    gaps: Floats | None = None
    limits: Floats | None = None

    def __repr__(self) -> str:
        return (
            f"<pwq.Simulation: {len(self.u)} steps, cost={self.cost:.6g}, "
            f"optimal_cost={self.optimal_cost}, max_violation={self.max_violation:.3g}>"
        )
