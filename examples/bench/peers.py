"""Linear MPC with P as its terminal cost, in the forms that suit the peers."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from recording import Model, Plant
from scipy import sparse
from tools import Array

# A terminal set lists pairs (j, i): the model's limit i, after j more steps of LQR.
Terminal = Sequence[Sequence[int]]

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
    stage: Array  # of each row


def responses(A: Array, B: Array, horizon: int) -> tuple[Array, Array]:
    """Returns the states 0 to horizon of x+ = Ax + Bw as maps of the first state and of all w."""
    n, m = B.shape
    free, forced = np.zeros((horizon + 1, n, n)), np.zeros((horizon + 1, n, horizon * m))
    free[0] = np.eye(n)
    for k in range(horizon):
        free[k + 1], forced[k + 1] = A @ free[k], A @ forced[k]
        forced[k + 1, :, k * m : (k + 1) * m] = B
    return free, forced


def under_lqr(model: Model, pairs: Terminal) -> Array:
    """Returns the rows on the state that the pairs of a terminal set stand for."""
    rows, closed = (
        model.limits.rows @ np.vstack([np.eye(len(model.A)), -model.K]),
        model.A - model.B @ model.K,
    )
    return np.array([rows[i] @ np.linalg.matrix_power(closed, j) for j, i in pairs])


def program(model: Model, horizon: int, simple_bounds: bool, terminal: Terminal = ()) -> Program:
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
    stage, limit = np.array(names).T
    G, S = on_w[stage, limit][len(box) :], on_x[stage, limit]
    if terminal:
        on_last = under_lqr(model, terminal)
        G, S = np.vstack([G, on_last @ states[-1]]), np.vstack([S, on_last @ free[-1]])
        names += [(horizon + j, i) for j, i in terminal]
    places = {name: place for place, name in enumerate(names)}
    earlier = np.array([places.get((k - 1, i), -1) for k, i in names], dtype=float)
    stage, limit = np.array(names).T
    rows = limits[limit]
    return Program(
        H, G, S, rows.low, rows.high, inputs[0], earlier, limit, (limit >= model.hard).astype(float), stage
    )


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
