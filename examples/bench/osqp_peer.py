"""OSQP on the recorded runs, by the solve time that it reports."""

import numpy as np
import osqp
from peers import Form, program, with_states
from recording import Recording
from scipy import sparse


def condensed(r: Recording, horizon: int) -> Form:
    p = program(r.model(), horizon, simple_bounds=False)
    return sparse.identity(p.G.shape[1], format="csc"), sparse.csc_matrix(p.G), p.S, p.low, p.high


def mean_solve_time(r: Recording, form: Form, to_beat: float) -> float:
    """Returns nanoseconds, or infinity as soon as it is clear that they exceed to_beat."""
    H, rows, S, low, high = form
    solver = osqp.OSQP()
    solver.setup(H, np.zeros(H.shape[0]), rows, low, high, verbose=False)
    mean = 0.0
    for run in r.runs:
        solver.warm_start(x=np.zeros(H.shape[0]), y=np.zeros(len(low)))
        for shift in (run - r.x_op) @ S.T:
            solver.update(l=low - shift, u=high - shift)
            mean += 1e9 * solver.solve(raise_error=False).info.solve_time / r.steps
        if mean > to_beat:
            return np.inf
    return mean


def osqp_time(r: Recording, horizon: int) -> float:
    """Returns the mean in the faster of two forms."""
    first = mean_solve_time(r, with_states(r, horizon), np.inf)
    return min(first, mean_solve_time(r, condensed(r, horizon), first))
