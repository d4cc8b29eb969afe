"""PIQP on one long plan, with the states as variables."""

from time import perf_counter

import numpy as np
import piqp
from peers import with_states
from recording import Plant
from tools import Array, BenchError


def piqp_solve(plant: Plant, x: Array, horizon: int) -> tuple[float, float]:
    """Returns the least cost from x, and the seconds of PIQP's setup and solve."""
    H, rows, S, low, high = with_states(plant, horizon)
    x, dynamics = x - plant.x_op, horizon * len(x)
    equalities, limits = rows[:dynamics], rows[dynamics:].tocsr()
    if limits.nnz != limits.shape[0] or np.any(limits.data != 1):
        raise BenchError("PIQP is set up for limits on single states and inputs only")
    least, most = np.full(H.shape[0], -np.inf), np.full(H.shape[0], np.inf)
    least[limits.indices], most[limits.indices] = low[dynamics:], high[dynamics:]
    linear, right = np.zeros(H.shape[0]), -S[:dynamics] @ x
    scaled = H / plant.P.max()  # with the cost as it stands, PIQP runs out of iterations

    solver, began = piqp.SparseSolver(), perf_counter()
    solver.setup(scaled, linear, equalities, right, x_l=least, x_u=most)
    status = solver.solve()
    seconds = perf_counter() - began
    if status != piqp.PIQP_SOLVED:
        raise BenchError(f"PIQP ends with {status} at horizon {horizon}")
    return float(x @ plant.Q @ x + solver.result.x @ H @ solver.result.x), seconds
