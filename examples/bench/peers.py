"""Linear MPC with P as its terminal cost, in the forms that suit the peers."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from recording import Model, Plant, Recording, Runs, Side
from scipy import sparse
from tools import Array, BenchError, write_matrices

AGREEMENT = 1e-4  # on the first move, as a share of the largest
LONGEST_HORIZON = 400

# The Hessian, the rows, and S, low and high of low <= rows @ w + S x <= high.
Form = tuple[sparse.csc_matrix, sparse.csc_matrix, Array, Array, Array]


@dataclass(frozen=True)
class Program:
    """Minimise w'Hw subject to low <= [I 0; G] w + S x <= high; the move is -Kx + Fw. An empty H is I."""

    H: Array
    G: Array
    S: Array
    low: Array
    high: Array
    F: Array
    earlier: Array  # for each row, the same limit a stage earlier, or -1
    limit: Array  # for each row, the model's limit that it is a stage of
    soft: Array  # for each row, 1 if it is soft


def responses(A: Array, B: Array, horizon: int) -> tuple[Array, Array]:
    """Returns the states 0 to horizon of x+ = Ax + Bw as maps of the first state and of all w."""
    n, m = B.shape
    free, forced = np.zeros((horizon + 1, n, n)), np.zeros((horizon + 1, n, horizon * m))
    free[0] = np.eye(n)
    for k in range(horizon):
        free[k + 1], forced[k + 1] = A @ free[k], A @ forced[k]
        forced[k + 1, :, k * m : (k + 1) * m] = B
    return free, forced


def program(model: Model, horizon: int, simple_bounds: bool) -> Program:
    """With simple bounds w is the inputs less LQR's. Without, u = -Kx + Lw makes the Hessian I."""
    A, B, K, limits, m = model.A, model.B, model.K, model.limits, len(model.H)
    free, _ = responses(A - B @ K, B, horizon)
    picks = np.eye(horizon * m).reshape(horizon, m, -1)
    if simple_bounds:
        _, states = responses(A, B, horizon)
        offsets = picks + K @ states[:-1]
        H, inputs = np.concatenate(offsets).T @ np.concatenate(model.H @ offsets), picks
    else:
        L = np.linalg.inv(np.linalg.cholesky(model.H)).T
        _, states = responses(A - B @ K, B @ L, horizon)
        H, inputs = np.zeros((0, 0)), L @ picks - K @ states[:-1]
    on_w = limits.rows @ np.concatenate([states[:-1], inputs], axis=1)
    on_x = limits.rows @ np.concatenate([free[:-1], -K @ free[:-1]], axis=1)

    boxed = m if simple_bounds else 0
    box = list(product(range(horizon), range(boxed)))
    others = product(range(horizon), range(boxed, len(limits.low)))
    bounded = limits.bounded()
    names = box + [(k, i) for k, i in others if bounded[i] and on_w[k, i].any()]
    places = {name: place for place, name in enumerate(names)}
    earlier = np.array([places.get((k - 1, i), -1) for k, i in names], dtype=float)
    stage, limit = np.array(names).T
    G, S, rows = on_w[stage, limit][len(box) :], on_x[stage, limit], limits[limit]
    return Program(H, G, S, rows.low, rows.high, inputs[0], earlier, limit, 1.0 * (limit >= model.hard))


def with_states(r: Plant, horizon: int) -> Form:
    """The variables are the states 1 to horizon, then the inputs."""
    n, each, inputs = len(r.A), sparse.identity(horizon), r.inputs.finite()
    H = sparse.block_diag([r.Q] * (horizon - 1) + [r.P] + [r.R] * horizon, format="csc")
    dynamics = sparse.kron(sparse.eye(horizon, k=-1), r.A) - sparse.identity(horizon * n)
    limits = sparse.block_diag([r.states.rows] * horizon + [inputs.rows] * horizon)
    rows = sparse.vstack([sparse.hstack([dynamics, sparse.kron(each, r.B)]), limits], format="csc")
    for matrix in (H, rows):
        matrix.eliminate_zeros()
    S = np.zeros((rows.shape[0], n))
    S[:n] = r.A
    low, high = (
        np.concatenate([np.zeros(horizon * n), np.tile(on_states, horizon), np.tile(on_inputs, horizon)])
        for on_states, on_inputs in ((r.states.low, inputs.low), (r.states.high, inputs.high))
    )
    return H, rows, S, low, high


def daqp_side(r: Runs, horizon: int, simple_bounds: bool) -> Side:
    p = program(r.model(), horizon, simple_bounds)
    path = r.path.with_stem(f"{r.path.stem}-{horizon}-{'simple' if simple_bounds else 'general'}")
    return "daqp", write_matrices(path, [p.H, p.G, p.S, p.low, p.high, p.F, p.earlier, p.limit, p.soft])


def checked_daqp_sides(r: Runs, horizon: int, *kinds: str) -> tuple[list[Side], float]:
    """Returns the forms in which DAQP gives our exact MPC's moves, and the largest difference in them."""
    exact = r.exact_mpc(horizon)
    moves, feasible = np.array(exact["Moves"]), np.array(exact["Feasible"])
    size = np.abs(moves - r.u_op).max()
    differences = {}
    for side in product(kinds, [daqp_side(r, horizon, simple)[1] for simple in (False, True)]):
        [theirs] = r.replay("moves", [side], {"DAQP_EXACT": "1"})
        gaps = np.abs(np.reshape(theirs["moves"], moves.shape) - moves).max(axis=1) / size
        solved = np.array(theirs["statuses"]) == 0
        differences[side] = float(gaps[feasible].max()) if np.array_equal(solved, feasible) else np.inf
    good = [side for side, difference in differences.items() if difference <= AGREEMENT]
    if not good:
        least = min(differences.values())
        raise BenchError(f"{r.controller}: DAQP and exact MPC differ by {least:.1e} at horizon {horizon}")
    return good, max(differences[side] for side in good)


def shortest_horizon(r: Recording) -> int:
    """Returns the first horizon with which DAQP loses no start and costs within 0.5% of optimal."""
    for horizon in range(1, LONGEST_HORIZON + 1):
        side = daqp_side(r, horizon, False)
        cost = r.cost(side)
        side[1].unlink()
        if cost.lost == 0 and cost.excess is not None and cost.excess <= 0.005:
            return horizon
    raise BenchError(f"{r.controller}: no horizon up to {LONGEST_HORIZON} is good enough for DAQP")
